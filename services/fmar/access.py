"""FMAR's roles. Bids are sealed, so this is the one service where an admin may not do all."""

from typing import Annotated, Literal, Self

from fastapi import Depends
from pydantic import model_validator

from flexoffer.fields import Key
from servicekit import tokens
from servicekit.auth import Caller, allow
from servicekit.errors import Forbidden

OPERATORS = Depends(allow("operator"))
MEMBERS = Depends(allow("operator", "participant"))

Member = Annotated[Caller, MEMBERS]


class Grant(tokens.Grant):
    """What a token allows."""

    role: Literal["admin", "operator", "participant"]
    participant_id: Key | None = None
    """For whom a participant's token bids."""

    @model_validator(mode="after")
    def _scope_fits_role(self) -> Self:
        if (self.role == "participant") != bool(self.participant_id):
            raise ValueError("a participant needs a participant_id, and no other role has one")
        return self


def _participant_id(caller: Member) -> str:
    if "participant_id" not in caller.scope:
        raise Forbidden(f"bids are sealed, so this needs the role participant, not {caller.role}")
    return caller.scope["participant_id"]


ParticipantId = Annotated[str, Depends(_participant_id)]
