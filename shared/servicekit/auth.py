"""Authorisation: the dependency by which a route admits roles and checks a token's scope."""

from collections.abc import Iterable, Iterator
from typing import Any

from fastapi import APIRouter, Request
from fastapi.dependencies.models import Dependant
from fastapi.openapi.models import HTTPBearer
from fastapi.routing import APIRoute
from fastapi.security.base import SecurityBase

from servicekit.audit import CURRENT_REQUEST
from servicekit.callers import Caller
from servicekit.errors import Forbidden
from servicekit.tokens import ADMIN, READ_ONLY

__all__ = ["Caller", "allow", "document_roles"]


class _RoleCheck(SecurityBase):
    model = HTTPBearer()
    scheme_name = "token"

    def __init__(self, roles: tuple[str, ...], unscoped: bool, audit_reads: bool) -> None:
        self._readers, self._writers = roles, tuple(role for role in roles if role != READ_ONLY)
        self._unscoped, self._audit_reads = unscoped, audit_reads

    def roles(self, method: str) -> tuple[str, ...]:
        return self._readers if method == "GET" else self._writers

    async def __call__(self, request: Request) -> Caller:
        audited = CURRENT_REQUEST.get()
        assert audited, "only routes under /v1 have a caller"
        caller, admitted = audited.caller, self.roles(request.method)
        if caller.role not in admitted:
            raise Forbidden(f"this needs the role {' or '.join(admitted)}, not {caller.role}")
        caller.require(**(dict.fromkeys(caller.scope) if self._unscoped else request.path_params))
        if request.method != "GET" or self._audit_reads:
            audited.operation, audited.ids = request.scope["route"].name, dict(request.path_params)
            audited.due = (
                audited.operation not in request.app.state.service.blueprint.sampled_operations
            )
        return caller


def allow(
    *roles: str, admin: bool = True, unscoped: bool = False, audit_reads: bool = False
) -> _RoleCheck:
    """A dependency that admits admins and these roles: `Annotated[Caller, Depends(allow(...))]`.

    The role `read_only` passes only with GET. Any other method is entered in the audit log.
    Path parameters are held to the token's scope of the same name; with `unscoped`, a token with
    any scope is refused. Ids in a body or a query are for the route to check, with
    `Caller.require` or `Caller.scope`.
    """
    return _RoleCheck((ADMIN, *roles) if admin else roles, unscoped, audit_reads)


def document_roles(spec: dict[str, Any], routers: Iterable[APIRouter]) -> None:
    """Give each operation of an OpenAPI spec its `x-roles`."""
    checks = {
        route.name: list(_role_checks(route.dependant))
        for router in routers
        for route in router.routes
        if isinstance(route, APIRoute)
    }
    for operations in spec["paths"].values():
        for method, operation in operations.items():
            if own := checks.get(operation["operationId"]):
                each = (set(check.roles(method.upper())) for check in own)
                operation["x-roles"] = sorted(set.intersection(*each))


def _role_checks(dependant: Dependant) -> Iterator[_RoleCheck]:
    if isinstance(dependant.call, _RoleCheck):
        yield dependant.call
    for inner in dependant.dependencies:
        yield from _role_checks(inner)
