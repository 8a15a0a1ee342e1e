from datetime import datetime

from flexoffer.messages import Reply
from foa.health.record import State


class DeviceHealth(Reply, from_attributes=True):
    state: State
    since: datetime | None
    detail: str | None
    last_seen: datetime | None
    """When every box of the device last answered."""
    ignored_commands: int
    """How often the state has become `ignored_command`."""
    last_ignored: datetime | None


class HealthEntry(Reply):
    site_id: str
    device_id: str
    device_name: str | None
    health: DeviceHealth
