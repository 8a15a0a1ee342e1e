"""Serves a service's console: its page, its API reference, the shared assets and its scripts."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from starlette.staticfiles import StaticFiles

from servicekit.console.login_routes import router as login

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

    app.include_router(login)
    app.mount("/assets/kit", StaticFiles(directory=_HERE / "assets"))
    if pages:
        app.mount("/assets/app", StaticFiles(directory=pages))
