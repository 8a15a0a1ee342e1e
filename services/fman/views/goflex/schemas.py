from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field

from flexoffer.fields import Key, Model, Name
from flexoffer.messages import Reply


class GoflexLogin(Model):
    user_name: Name
    password: Annotated[str, Field(min_length=8, max_length=256, repr=False)]
    """Only a salted hash of it is stored."""
    organisation: Key
    """The agent's name for this manager, and the prosumer whose meter is the agent's total."""


class GoflexAccess(Reply):
    path: str
    """The agent's address for this manager is FMAN's, followed by this."""
    user_name: str
    organisation: str
    last_login: datetime | None


class Credentials(BaseModel):
    user_name: str = Field(alias="userName", max_length=128)
    password: str = Field(max_length=256, repr=False)


class NewUser(BaseModel):
    """A user to register. Its password and e-mail are dropped, as prosumers do not log in here."""

    user_name: Key = Field(alias="userName")
