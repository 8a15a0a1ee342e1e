"""FOA's roles: an admin, and the owner of one site."""

from typing import Literal, Self

from fastapi import Depends
from pydantic import model_validator

from flexoffer.fields import Key
from servicekit import tokens
from servicekit.auth import allow

ADMINS = Depends(allow())
OWNERS = Depends(allow("owner"))


class Grant(tokens.Grant):
    """What a token allows."""

    role: Literal["admin", "owner"]
    site_id: Key | None = None
    """The one site of an owner."""

    @model_validator(mode="after")
    def _scope_fits_role(self) -> Self:
        if (self.role == "owner") != bool(self.site_id):
            raise ValueError("an owner needs a site_id, and an admin takes none")
        return self
