"""FMAN's roles. An admin may do whatever the others may, and `read_only` reads as an operator."""

from typing import Annotated, Literal, Self, TypeVar

from fastapi import Depends
from pydantic import model_validator
from sqlalchemy import Select

from flexoffer.fields import Key
from servicekit import tokens
from servicekit.auth import Caller, allow
from servicekit.tokens import READ_ONLY

Row = TypeVar("Row")

ADMINS = Depends(allow())
OPERATORS = Depends(allow("operator", READ_ONLY))
AGENTS = Depends(allow("agent"))
MEMBERS = Depends(allow("operator", "agent", READ_ONLY))

Operator = Annotated[Caller, OPERATORS]
Agent = Annotated[Caller, AGENTS]
Member = Annotated[Caller, MEMBERS]


class Grant(tokens.Grant):
    """What a token allows."""

    role: Literal["admin", "operator", "agent", "read_only"]
    cell_id: Key | None = None
    """The one cell of an operator or an agent. A read-only token without it reads every cell."""
    prosumer_id: Key | None = None
    """Limits an agent to one prosumer. Without it, the agent acts for all in its cell."""

    @model_validator(mode="after")
    def _scope_fits_role(self) -> Self:
        if self.role == "admin" and self.cell_id:
            raise ValueError("an admin cannot be limited to a cell_id; use the role operator")
        if self.role in ("operator", "agent") and not self.cell_id:
            raise ValueError(f"an {self.role} needs a cell_id")
        if self.role != "agent" and self.prosumer_id:
            raise ValueError("only an agent can be limited to a prosumer_id")
        return self


def visible(query: Select[Row], caller: Caller, **filters: object) -> Select[Row]:
    """The rows within the caller's scope that match every filter which is not None."""
    given = {name: value for name, value in filters.items() if value is not None}
    return query.filter_by(**caller.scope).filter_by(**given)
