"""Builds a service's FastAPI app, and its OpenAPI spec, from its blueprint."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any, Literal

from fastapi import APIRouter, FastAPI
from sqlalchemy import select
from starlette.types import ASGIApp

from flexoffer.messages import Reply
from servicekit.audit_routes import router as audit
from servicekit.auth import document_roles
from servicekit.auth_middleware import AuthMiddleware
from servicekit.bodies import BodyMiddleware, reuse_parsed_bodies
from servicekit.console.headers import BrowserHeaders
from servicekit.console.pages import add_console
from servicekit.metric_routes import router as metrics
from servicekit.problems import answer_errors_with_problems, document_problems
from servicekit.request_log import RequestLog, request_histogram
from servicekit.service import Blueprint, CurrentService, Service
from servicekit.token_routes import token_router
from servicekit.uploads import file_paths


class Health(Reply):
    status: Literal["ok"]
    service: str


def build_app(service: Service) -> FastAPI:
    """Build the app. It starts the service's background thread, and closes the service on exit."""
    app = _App(service.blueprint)
    app.state.service = service
    app.add_middleware(
        BodyMiddleware,
        max_bytes=service.settings.max_body_bytes,
        file_paths=file_paths(service.blueprint.routers),
    )
    app.add_middleware(AuthMiddleware, service=service)
    app.add_middleware(BrowserHeaders)
    add_console(app, service.blueprint.pages)
    answer_errors_with_problems(app)
    return app


def openapi_json(blueprint: Blueprint) -> str:
    """The text of `openapi/<name>.json`. It needs no database."""
    return json.dumps(_App(blueprint).openapi(), indent=2) + "\n"


class _App(FastAPI):
    def __init__(self, blueprint: Blueprint) -> None:
        super().__init__(
            title=blueprint.title,
            version=version("flexoffer-fmts"),
            lifespan=_lifespan,
            # FastAPI's documentation pages load their scripts from the internet.
            docs_url=None,
            redoc_url=None,
            redirect_slashes=False,
            separate_input_output_schemas=False,
            generate_unique_id_function=lambda route: route.name,
        )

        @self.get("/healthz", tags=["health"])
        async def get_health() -> Health:
            return Health(status="ok", service=blueprint.name)

        @self.get("/readyz", tags=["health"])
        def get_readiness(service: CurrentService) -> Health:
            """Answers 503 while the database is not available."""
            with service.database.read() as db:
                db.execute(select(1))
            return Health(status="ok", service=blueprint.name)

        self._routers = (*blueprint.routers, token_router(blueprint.grant), audit, metrics)
        for router in self._routers:
            self.include_router(router, prefix="/v1")

    def include_router(self, router: APIRouter, **options: Any) -> None:
        reuse_parsed_bodies(router)
        super().include_router(router, **options)

    def build_middleware_stack(self) -> ASGIApp:
        # Outside even the handler of crashes, so that a 500 has an id too.
        self.state.request_seconds = request_histogram()
        return RequestLog(super().build_middleware_stack(), self.state.request_seconds)

    def openapi(self) -> dict[str, Any]:
        spec = super().openapi()
        document_problems(spec)
        document_roles(spec, self._routers)
        return spec


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    with service.resources:
        if service.settings.background:
            service.resources.enter_context(service.runner.in_background())
        yield
