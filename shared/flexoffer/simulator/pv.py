"""Simulated solar panels, with an inverter that can be curtailed."""

from datetime import datetime
from math import cos, pi, radians, sin
from typing import Self

from flexoffer.devices.base import Weather
from flexoffer.devices.pv import Photovoltaics
from flexoffer.devices.signals import Command
from flexoffer.simulator.base import Simulated

_SOLAR_CONSTANT_W_PER_M2, _ALBEDO = 1361, 0.2


class SimulatedPanels(Simulated):
    """They are up to 4% off their rating. Clouds move the light up to 10% off the forecast."""

    device: Photovoltaics

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        return 0.0

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        pv = self.device
        clouds = 1 + 0.1 * sin(now.timestamp() / 900 + pi * self._errors[1])
        suns = self._on_panels(now, (weather.ghi_w_per_m2 or 0.0) * clouds) / 1000
        heat_factor = 1 + pv.power_per_k * (weather.outdoor_c + 30 * suns - 25)
        rating_kw = pv.peak_kw * (1 - pv.loss_share) * (0.96 + 0.04 * self._errors[0])
        self.level = min(rating_kw * suns * heat_factor, pv.max_power_kw)
        if pv.curtailable and command and command.power_kw is not None:
            self.level = min(self.level, max(-command.power_kw, 0.0))
        return -self.level * hours

    def _on_panels(self, now: datetime, ghi: float) -> float:
        """W/m², from a sun on a circular orbit and an evenly bright sky."""
        pv, days = self.device, now.timestamp() / 86_400
        declination = radians(-23.44) * cos(2 * pi * (days + 10) / 365.2422)
        hour_angle = 2 * pi * (days - 0.5) + radians(pv.longitude_deg)
        latitude, tilt, facing = map(radians, (pv.latitude_deg, pv.tilt_deg, pv.facing_deg))
        meridian = cos(declination) * cos(hour_angle)
        up = sin(latitude) * sin(declination) + cos(latitude) * meridian
        north = cos(latitude) * sin(declination) - sin(latitude) * meridian
        east = -cos(declination) * sin(hour_angle)
        incidence = up * cos(tilt) + (north * cos(facing) + east * sin(facing)) * sin(tilt)
        beam = 0.0
        if up > 0.05:
            clearness = ghi / (_SOLAR_CONSTANT_W_PER_M2 * up)
            beam = ghi * min(max(1.8 * (clearness - 0.3), 0.0), 0.85)
        sky_share = (1 + cos(tilt)) / 2
        scattered = (ghi - beam) * sky_share + _ALBEDO * ghi * (1 - sky_share)
        return scattered + (beam and min(beam / up, _SOLAR_CONSTANT_W_PER_M2) * max(incidence, 0.0))
