from datetime import datetime

from pydantic import ConfigDict

from flexoffer.fields import Model
from flexoffer.messages import Fallback
from fman.core.bulk import Unchecked


class FallbackBatch(Model):
    fallbacks: Unchecked[Fallback]


class StoredFallback(Fallback):
    model_config = ConfigDict(from_attributes=True)

    prosumer_id: str
    device_id: str | None
    received_at: datetime
