from datetime import datetime

from pydantic import ConfigDict

from flexoffer.fields import Model
from flexoffer.messages import Reading
from fman.core.bulk import Unchecked


class ReadingBatch(Model):
    readings: Unchecked[Reading]


class StoredReading(Reading):
    model_config = ConfigDict(from_attributes=True)

    number: int
    """How settlements and statements refer to it."""
    version: int
    """1, and one more for each correction."""
    received_at: datetime
    corrected_at: datetime | None
    """When another value took its place."""
