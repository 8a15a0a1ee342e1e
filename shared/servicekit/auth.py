"""Who is calling, and what they may do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from servicekit import tokens
from servicekit.errors import Forbidden, Unauthorized
from servicekit.service import Running

_bearer = HTTPBearer(auto_error=False, scheme_name="token")


@dataclass(frozen=True)
class Caller:
    role: str
    scope: Mapping[str, str]
    """The ids that the token is limited to, such as `{"cell_id": "aarhus"}`."""

    def require(self, **ids: str | None) -> None:
        """Raise `Forbidden` if the token is limited to another id than one of these."""
        for name, own in self.scope.items():
            if ids.get(name, own) != own:
                raise Forbidden(f'this token is limited to {name} "{own}"')


def allow(*roles: str) -> Callable[..., Caller]:
    """A dependency that admits admins and these roles: `Annotated[Caller, Depends(allow(...))]`.

    It holds path parameters to the token's scope of the same name. Ids in a body or a query are
    for the route to check, with `Caller.require` or `Caller.scope`.
    """
    admitted = (tokens.ADMIN, *roles)

    def admit(
        request: Request,
        service: Running,
        credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
    ) -> Caller:
        if credentials is None:
            raise Unauthorized("send a token in the header Authorization: Bearer <token>")
        with service.database.read() as db:
            token = tokens.find_valid(db, credentials.credentials)
        if token is None:
            raise Unauthorized("the token is unknown or revoked")
        if token.role not in admitted:
            raise Forbidden(f"this needs the role {' or '.join(admitted)}, not {token.role}")
        caller = Caller(token.role, token.scope)
        caller.require(**request.path_params)
        return caller

    return admit
