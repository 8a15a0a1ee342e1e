"""Answers every error with an RFC 9457 problem document that has a stable code."""

import logging
from collections.abc import Mapping, Sequence
from decimal import Decimal
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from starlette.exceptions import HTTPException

from flexoffer.advice import hints_in, parts_of
from flexoffer.errors import InputError, validation_cause
from flexoffer.lifecycle import LifecycleError
from fmts_client.errors import FieldError, Problem
from servicekit.errors import Refusal

MEDIA_TYPE = "application/problem+json"
_MAX_FIELD_ERRORS = 20
_BOUNDS = ("ge", "gt", "le", "lt", "min_length", "max_length")
# Spelt out, since Python renames statuses between versions.
_CODES = {
    400: "bad_request",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    412: "precondition_failed",
    413: "too_large",
    415: "unsupported_media_type",
    422: "invalid_input",
    429: "too_many_requests",
    500: "internal_error",
    503: "unavailable",
}

logger = logging.getLogger(__name__)


def problem_response(
    status: int,
    detail: str,
    errors: Sequence[FieldError] = (),
    headers: Mapping[str, str] | None = None,
    code: str | None = None,
) -> Response:
    title, code = HTTPStatus(status).phrase, code or _CODES.get(status, "error")
    problem = Problem(title=title, status=status, detail=detail, code=code, errors=errors)
    return Response(problem.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def refusal_response(error: Refusal) -> Response:
    code = error.code or _CODES[error.status]
    errors = [FieldError(field=error.field, cause=error.cause, code=code)] if error.field else []
    return problem_response(error.status, str(error), errors, error.headers, code)


def outage_response(error: OperationalError | PoolTimeout) -> Response:
    logger.error("The database is not available: %s", getattr(error, "orig", error))
    return problem_response(503, "the database is not available", headers={"Retry-After": "5"})


def answer_errors_with_problems(app: FastAPI) -> None:
    @app.exception_handler(Refusal)
    async def refused(_request: Request, error: Refusal) -> Response:
        return refusal_response(error)

    @app.exception_handler(InputError)
    async def unusable(_request: Request, error: InputError) -> Response:
        status = 409 if isinstance(error, LifecycleError) else 422
        errors = [_field_error(error.field, error)] if error.field else []
        return problem_response(status, str(error), errors, code=error.code)

    @app.exception_handler(RequestValidationError)
    async def invalid(_request: Request, error: RequestValidationError) -> Response:
        errors = [_validation_error(item) for item in error.errors()[:_MAX_FIELD_ERRORS]]
        return problem_response(422, "; ".join(f"{e.field}: {e.cause}" for e in errors), errors)

    @app.exception_handler(HTTPException)
    async def unrouted(_request: Request, error: HTTPException) -> Response:
        return problem_response(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(OperationalError)
    @app.exception_handler(PoolTimeout)
    async def unavailable(_request: Request, error: OperationalError | PoolTimeout) -> Response:
        return outage_response(error)

    @app.exception_handler(Exception)
    async def failed(_request: Request, _error: Exception) -> Response:
        return problem_response(500, "the service failed; its log has the cause")


def _field_error(field: str, error: InputError, bound: float | None = None) -> FieldError:
    parts = parts_of(error.cause) if hints_in(error.cause) else None
    return FieldError(field=field, cause=error.cause, code=error.code, bound=bound, parts=parts)


def _validation_error(error: Mapping[str, Any]) -> FieldError:
    source, *path = error["loc"]
    cause = validation_cause({**error, "loc": path})
    limits = (error.get("ctx", {}).get(name) for name in _BOUNDS)
    bound = next((float(n) for n in limits if isinstance(n, int | float | Decimal)), None)
    return _field_error(cause.field or source, cause, bound)


def document_problems(spec: dict[str, Any]) -> None:
    """Replace FastAPI's own error schema in an OpenAPI spec with the problem document."""
    schemas = spec["components"]["schemas"]
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas.update(problem.pop("$defs"), Problem=problem)
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    spec["components"]["responses"] = {"Problem": {"description": "An error", "content": content}}
    for operations in spec["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            for statuses in ("4XX", "5XX"):
                operation["responses"][statuses] = {"$ref": "#/components/responses/Problem"}
