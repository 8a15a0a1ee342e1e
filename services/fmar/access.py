"""FMAR's roles and what each may do. Bids are sealed, so not even an admin may do everything."""

from typing import Annotated, Literal, Self

from fastapi import Depends
from pydantic import model_validator

from flexoffer.fields import Key
from servicekit import tokens
from servicekit.auth import Caller, allow
from servicekit.tokens import READ_ONLY

OPERATORS = Depends(allow("operator", READ_ONLY))
MEMBERS = Depends(allow("operator", "participant", READ_ONLY))
_PARTICIPANTS = Depends(allow("participant", admin=False))

Member = Annotated[Caller, MEMBERS]


class Grant(tokens.Grant):
    """What a token allows."""

    role: Literal["admin", "operator", "participant", "read_only"]
    participant_id: Key | None = None
    """For whom a participant's token bids."""

    @model_validator(mode="after")
    def _scope_fits_role(self) -> Self:
        if (self.role == "participant") != bool(self.participant_id):
            raise ValueError("a participant needs a participant_id, and no other role has one")
        return self


async def _participant_id(caller: Annotated[Caller, _PARTICIPANTS]) -> str:
    return caller.scope["participant_id"]


ParticipantId = Annotated[str, Depends(_participant_id)]
