"""Helpers for routes whose body is a file: previews, hints and the wording of errors."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.routing import APIRoute
from sqlalchemy.orm import Session

from flexoffer.advice import as_query_parameter, hint_style
from flexoffer.errors import InputError, full_message
from flexoffer.fields import Instant, Model
from flexoffer.formats.hints import Hints
from servicekit.database import Database

TAKES_FILE: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "The file itself, recognised by its content. Any Content-Type will do.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""Give it to a POST route as `openapi_extra`, and take the body as `File`."""


class PreviewQuery(Model):
    preview: bool = False
    """Check the file and say what was understood, but store nothing."""


class SeriesQuery(PreviewQuery, Hints):
    start: Instant | None = None
    """Leave out what lies before."""
    end: Instant | None = None
    """The first instant that is left out."""

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        return (self.start, self.end) if self.start and self.end else None


async def _body(request: Request) -> bytes:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(415, "send the file itself as the body, as curl --data-binary does")
    return await request.body()


File = Annotated[bytes, Depends(_body)]


def file_paths(routers: Iterable[APIRouter]) -> list[re.Pattern[str]]:
    """The path patterns of the routes that take a file, without their `/v1`."""
    routes = (route for router in routers for route in router.routes if isinstance(route, APIRoute))
    return [route.path_regex for route in routes if route.openapi_extra == TAKES_FILE]


@contextmanager
def reading_file() -> Iterator[None]:
    """Report a reader's errors under the field `file`, with its hints as query parameters."""
    try:
        with hint_style(as_query_parameter):
            yield
    except InputError as error:
        raise InputError(full_message(error), code=error.code, field="file") from None


class _RollBack(Exception):
    pass


@contextmanager
def write_unless_preview(database: Database, trial: PreviewQuery) -> Iterator[Session]:
    """A write transaction that a preview rolls back, so that it meets every check of an upload."""
    with suppress(_RollBack), database.write() as db:
        yield db
        if trial.preview:
            raise _RollBack
