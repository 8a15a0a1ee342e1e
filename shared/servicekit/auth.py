"""What a caller may do."""

from collections.abc import Iterable, Iterator
from typing import Any

from fastapi import APIRouter, Request
from fastapi.dependencies.models import Dependant
from fastapi.openapi.models import HTTPBearer
from fastapi.routing import APIRoute
from fastapi.security.base import SecurityBase

from servicekit.audit import ACT
from servicekit.callers import Caller
from servicekit.errors import Forbidden
from servicekit.tokens import ADMIN, READ_ONLY

__all__ = ["Caller", "allow", "document_roles"]


class _Admission(SecurityBase):
    model = HTTPBearer()
    scheme_name = "token"

    def __init__(self, roles: tuple[str, ...], unscoped: bool, audit_reads: bool) -> None:
        self._readers, self._writers = roles, tuple(role for role in roles if role != READ_ONLY)
        self._unscoped, self._audit_reads = unscoped, audit_reads

    def roles(self, method: str) -> tuple[str, ...]:
        return self._readers if method == "GET" else self._writers

    async def __call__(self, request: Request) -> Caller:
        act = ACT.get()
        assert act, "only routes under /v1 have a caller"
        caller, admitted = act.caller, self.roles(request.method)
        if caller.role not in admitted:
            raise Forbidden(f"this needs the role {' or '.join(admitted)}, not {caller.role}")
        caller.require(**(dict.fromkeys(caller.scope) if self._unscoped else request.path_params))
        if request.method != "GET" or self._audit_reads:
            act.operation, act.ids = request.scope["route"].name, dict(request.path_params)
            act.due = act.operation not in request.app.state.service.blueprint.routine_posts
        return caller


def allow(
    *roles: str, admin: bool = True, unscoped: bool = False, audit_reads: bool = False
) -> _Admission:
    """A dependency that admits admins and these roles: `Annotated[Caller, Depends(allow(...))]`.

    The role `read_only` passes only with GET. Any other method is entered in the audit log.
    Path parameters are held to the token's scope of the same name; with `unscoped`, a token with
    any scope is refused. Ids in a body or a query are for the route to check, with
    `Caller.require` or `Caller.scope`.
    """
    return _Admission((ADMIN, *roles) if admin else roles, unscoped, audit_reads)


def document_roles(spec: dict[str, Any], routers: Iterable[APIRouter]) -> None:
    """Give each operation of an OpenAPI spec its `x-roles`."""
    admissions = {
        route.name: list(_admissions(route.dependant))
        for router in routers
        for route in router.routes
        if isinstance(route, APIRoute)
    }
    for operations in spec["paths"].values():
        for method, operation in operations.items():
            if own := admissions.get(operation["operationId"]):
                each = (set(admission.roles(method.upper())) for admission in own)
                operation["x-roles"] = sorted(set.intersection(*each))


def _admissions(dependant: Dependant) -> Iterator[_Admission]:
    if isinstance(dependant.call, _Admission):
        yield dependant.call
    for inner in dependant.dependencies:
        yield from _admissions(inner)
