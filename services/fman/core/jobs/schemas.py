from datetime import datetime
from typing import Annotated

from fastapi import Header
from pydantic import ConfigDict

from flexoffer.fields import Name
from flexoffer.messages import Reply
from servicekit.jobs import JobStatus

IdempotencyKey = Annotated[Name | None, Header()]


class CellJob(Reply):
    model_config = ConfigDict(from_attributes=True)

    id: int
    """Once a plan's job has succeeded, this is also the id of the plan."""
    kind: str
    status: JobStatus
    attempts: int
    error: str | None
    created_at: datetime
    finished_at: datetime | None
