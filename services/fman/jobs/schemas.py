from datetime import datetime

from pydantic import ConfigDict

from flexoffer.messages import Reply
from servicekit.jobs import JobStatus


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
