"""Serves a service's console: its page, its API reference, the shared assets and its scripts."""

import mimetypes
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.responses import FileResponse
from starlette.staticfiles import StaticFiles

from flexoffer.errors import quoted
from servicekit.console.login_routes import router as login
from servicekit.errors import NotFound

_HERE = Path(__file__).parent


def add_console(app: FastAPI, pages: Path | None) -> None:
    # A system's own table may say text/plain, and a browser would then refuse the modules.
    mimetypes.add_type("text/javascript", ".js")

    @app.get("/", include_in_schema=False)
    async def get_console() -> FileResponse:
        return FileResponse(_HERE / "index.html")

    @app.get("/docs", include_in_schema=False)
    async def get_reference() -> FileResponse:
        return FileResponse(_HERE / "reference.html")

    @app.get("/schemas/{name}", include_in_schema=False)
    def get_schema(name: str) -> dict[str, Any]:
        """One schema of the OpenAPI spec and those that it refers to, for a page's form."""
        schemas = app.openapi()["components"]["schemas"]
        if name not in schemas:
            raise NotFound(f"there is no schema {quoted(name)}")
        names = [name]
        for known in names:
            names += {*_references(schemas[known])} - {*names}
        return {"components": {"schemas": {each: schemas[each] for each in names}}}

    app.include_router(login)
    app.mount("/assets/kit", StaticFiles(directory=_HERE / "assets"))
    if pages:
        app.mount("/assets/app", StaticFiles(directory=pages))


def _references(schema: Any) -> Iterator[str]:
    if isinstance(schema, dict):
        if isinstance(target := schema.get("$ref"), str):
            yield target.rpartition("/")[2]
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from _references(part)
