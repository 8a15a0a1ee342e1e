"""Cursor pagination. A cursor marks a row, so rows that come or go never shift a page."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import Depends, Path, Query
from pydantic import BaseModel, Field
from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute, Session

from flexoffer.errors import InputError
from flexoffer.messages import MAX_BATCH

Item = TypeVar("Item")
Row = TypeVar("Row")

RowId = Annotated[int, Path(ge=1, le=2**53)]
"""The number of a row, in a path."""


# Not a `Reply`: pydantic's search for attribute docstrings can crash on a generic model.
class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `after` to get the next page, unless null.")


@dataclass
class PageRequest:
    after: str | None
    limit: int
    descending: bool = False

    @property
    def after_number(self) -> int:
        """The cursor of a list that is ordered by a number from 1."""
        return int(_position(self.after, int)) if self.after else 0

    def fetch(
        self,
        db: Session,
        query: Select[Row],
        key: InstrumentedAttribute[Any],
        view: Callable[[Row], Item],
    ) -> Page[Item]:
        """One page of the query, ordered by `key`: an integer or text column, unique in it."""
        if self.after:
            position = _position(self.after, key.type.python_type)
            query = query.where(key < position if self.descending else key > position)
        ordered = query.order_by(key.desc() if self.descending else key)
        rows = db.scalars(ordered.limit(self.limit + 1)).all()
        shown = rows[: self.limit]
        cursor = str(getattr(shown[-1], key.key)) if len(rows) > self.limit else None
        return Page(items=[view(row) for row in shown], next=cursor)


_After = Annotated[str | None, Query(max_length=128, description="The `next` of the page before.")]
_Limit = Annotated[int, Query(ge=1, le=MAX_BATCH)]
_Order = Annotated[Literal["asc", "desc"], Query(description="`desc` lists from the last item.")]


# FastAPI would call anything that is not async in a thread.
async def _page_request(
    after: _After = None, limit: _Limit = 100, order: _Order = "asc"
) -> PageRequest:
    return PageRequest(after, limit, descending=order == "desc")


async def _news_request(after: _After = None, limit: _Limit = 100) -> PageRequest:
    return PageRequest(after, limit)


Paging = Annotated[PageRequest, Depends(_page_request)]
"""A route's `after`, `limit` and `order`: `return paging.fetch(db, select(Row), Row.id, view)`."""

Following = Annotated[PageRequest, Depends(_news_request)]
"""For a feed, which a client follows and so reads only forwards."""


def _position(cursor: str, kind: type) -> int | str:
    if kind is str and cursor.isprintable():
        return cursor
    if re.fullmatch(r"[0-9]{1,18}", cursor):
        return int(cursor)
    raise InputError("is not a cursor of this list", code="invalid_cursor", field="after")
