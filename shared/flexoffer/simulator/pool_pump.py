"""A simulated pool pump with a timer of its own."""

from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

from flexoffer.devices.base import Weather
from flexoffer.devices.pool_pump import PoolPump
from flexoffer.devices.signals import Command
from flexoffer.simulator.base import Simulated


class SimulatedPoolPump(Simulated):
    """Its power is up to 3% off its rating."""

    device: PoolPump

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        return self.imported_kwh - twin.imported_kwh

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        running = command.mode == "on" if command and command.mode else self._timer(now)
        self.level = running * self.device.max_power_kw * (1 + 0.03 * self._errors[0])
        return self.level * hours

    def _timer(self, now: datetime) -> bool:
        pump = self.device
        clock = now.astimezone(ZoneInfo(pump.timezone or "UTC"))
        hour, minute = map(int, (pump.timer_start or pump.start).split(":"))
        return (60 * (clock.hour - hour) + clock.minute - minute) % 1440 < 60 * pump.hours_per_day
