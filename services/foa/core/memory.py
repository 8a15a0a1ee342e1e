"""The controller's record of a device, which is stored from one step to the next."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter

from flexoffer.devices import sg_ready
from flexoffer.devices.base import Condition, HiddenStates, Setting
from foa.core.energy_counter import EnergyCounter
from foa.core.health import Health
from foa.core.metering import Meter
from foa.core.reasons import Reason

_HOUR = timedelta(hours=1)


@lru_cache(maxsize=16)
def _midnight_after(at: datetime, zone: ZoneInfo) -> datetime:
    tomorrow = at.astimezone(zone).date() + timedelta(days=1)
    return datetime.combine(tomorrow, time(), zone).astimezone(UTC)


@dataclass
class Memory:
    at: datetime
    """The time of `condition`."""
    condition: Condition = field(default_factory=lambda: Condition(0.0))
    meter: Meter | None = None
    """None while the device cannot be measured."""
    setting: Setting = field(default_factory=Setting)
    setting_until: datetime | None = None
    """When the device drops the setting by itself."""
    reason: str = "it has not been measured yet"
    guarded_until: datetime | None = None
    """A pump that was returned to normal for comfort stays there until this."""
    health: Health = field(default_factory=Health)
    send_error: str | None = None
    """Why the last step's command failed."""
    tally: EnergyCounter | None = None
    """Only a wired device has one."""
    paused: bool = False
    """Whether its steering is switched off in Home Assistant."""
    reason_code: str | None = None
    """That of `reason`. None until a step has set it."""

    @classmethod
    def loads(cls, text: str) -> "Memory":
        return _FORMAT.validate_json(text)

    def dumps(self) -> str:
        return _FORMAT.dump_json(self).decode()

    def set_reason(self, reason: Reason) -> None:
        self.reason_code, self.reason = reason

    def advanced(
        self, now: datetime, level: float, zone: ZoneInfo, hidden: HiddenStates = ()
    ) -> Self:
        """The memory at a later time, when the level has moved evenly to `level`."""
        condition, at, hidden = self.condition, self.at, hidden or self.condition.hidden
        mean_level = (condition.level + level) / 2
        while at < now:
            midnight = _midnight_after(at, zone)
            held = self.setting_until if self.setting_until and at < self.setting_until else None
            end = min(now, midnight, held or now)
            hours, mode = (end - at) / _HOUR, held and self.setting.mode
            condition = Condition(
                level,
                sg_ready.history_after(condition.history, mode or sg_ready.NORMAL, 60 * hours),
                condition.level_hours_today + mean_level * hours,
                condition.hours_today + hours,
                hidden,
            )
            if end == midnight:
                history = replace(condition.history, blocks_today=0, blocked_minutes_today=0)
                condition = Condition(level, history, hidden=hidden)
            at = end
        if condition is self.condition:
            condition = replace(condition, level=level, hidden=hidden)
        later = type(self)(**vars(self))  # Every step does this, and `replace` is slow.
        later.at, later.condition = max(now, at), condition
        if self.setting_until and self.setting_until <= now:
            later.setting, later.setting_until = Setting(), None
        return later


_FORMAT = TypeAdapter(Memory)
