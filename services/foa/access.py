"""FOA's roles: an admin, the owner of one site, and a reader of one site or of all."""

from typing import Literal, Self

from fastapi import Depends
from pydantic import model_validator

from flexoffer.fields import Key
from servicekit import tokens
from servicekit.auth import allow
from servicekit.tokens import READ_ONLY

ADMINS = Depends(allow(READ_ONLY, unscoped=True))
OWNERS = Depends(allow("owner", READ_ONLY))


class Grant(tokens.Grant):
    """What a token allows."""

    role: Literal["admin", "owner", "read_only"]
    site_id: Key | None = None
    """The one site of an owner. A read-only token without it reads every site."""

    @model_validator(mode="after")
    def _scope_fits_role(self) -> Self:
        if self.role != READ_ONLY and (self.role == "owner") != bool(self.site_id):
            raise ValueError("an owner needs a site_id, and an admin takes none")
        return self
