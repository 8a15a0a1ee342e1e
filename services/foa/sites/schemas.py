"""The requests and replies of the routes for sites and devices."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, Self

from pydantic import model_validator

from flexoffer import InputError
from flexoffer.devices.registry import AnyDevice
from flexoffer.fields import Key, Model, Name
from flexoffer.messages import Reply
from flexoffer.sites.connection import EnergyManager
from foa.core.health import HealthState
from foa.drivers.base import Fault


class SiteSettings(Model):
    name: Name | None = None
    link_id: Key
    weather_id: Key | None = None
    """Without it, heat pumps and PV use the forecast of the cell's weather feed."""
    control: Literal["simulated", "wired", "gateway"] = "simulated"
    """What stands behind the site: the simulator, hardware, or an outside energy manager."""
    energy_manager: EnergyManager | None = None
    """With it, the agent plans the site for its own bill, and keeps the cell within its fuse."""

    @model_validator(mode="after")
    def _one_manager(self) -> Self:
        if self.energy_manager and self.control == "gateway":
            raise InputError("a gateway has its own", field="energy_manager")
        return self


class Site(SiteSettings):
    id: Key
    """Also the site's prosumer id in its cell."""
    pseudonym: Key
    """Stands for it in the audit log."""
    timezone: str | None
    """Its cell's. Null until the agent has reached the manager."""
    last_contact: datetime | None
    """With the manager."""
    weather_until: datetime | None
    """The end of its forecast, if it has one."""
    device_health: dict[HealthState, int]
    """How many of its devices are in each state."""


class DeviceHealth(Reply, from_attributes=True):
    state: HealthState
    since: datetime | None
    detail: str | None
    fault: Fault | None = None
    """`detail` with its code. After an upgrade, it is null until the next step."""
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


class DeviceStatus(Reply):
    device: AnyDevice
    """With the values that the agent assumes filled in."""
    measured_at: datetime | None = None
    level: float | None = None
    """A temperature, a battery's or car's kWh, PV's or a pool pump's kW, or a session's kWh."""
    mode: str | None = None
    power_kw: float | None = None
    reason: str | None = None
    """Why it has this mode or power. With neither, it runs unsteered."""
    reason_code: str | None = None
    """`reason` for programs, such as `schedule`, `comfort` or `dry_run`. It never changes."""
    not_now_until: datetime | None = None
    """The end of its owner's last "not now"."""
    has_wiring: bool
    health: DeviceHealth
    warnings: list[str]
    """From its newest offer, or why it has none."""
    warning_codes: Sequence[str | None] = ()
    """For each warning, `unmeasured` if it only repeats the device's health, or else null."""
