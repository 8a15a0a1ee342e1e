"""Solar panels, whose inverter may be told to produce less than the sun allows."""

from datetime import datetime
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, StrictBool

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from foa.devices.base import (
    Condition,
    Device,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    Weather,
)

_INVERTER_EFFICIENCY = 0.96
_ROUNDING_KWH = 1e-4


class _Sun(NamedTuple):
    zenith_deg: Floats
    azimuth_deg: Floats
    extraterrestrial_w_per_m2: Floats
    day_of_year: Floats


@lru_cache(maxsize=256)
def _sun(grid: TimeGrid, latitude_deg: float, longitude_deg: float) -> _Sun:
    """In the middle of each slice."""
    import pandas as pd
    from pvlib import irradiance, solarposition

    times = pd.to_datetime(grid.edges[:-1] + 30 * grid.slice_minutes, unit="s", utc=True)
    position, day = (
        solarposition.get_solarposition(times, latitude_deg, longitude_deg),
        times.day_of_year.to_numpy(),
    )
    return _Sun(
        position["apparent_zenith"].to_numpy(),
        position["azimuth"].to_numpy(),
        irradiance.get_extra_radiation(day),
        day,
    )


class Photovoltaics(Device):
    level_is_power = True
    needs_weather = True

    type: Literal["pv"] = "pv"
    peak_kw: Positive
    """The panels' rating."""
    latitude_deg: Annotated[Quantity, Field(ge=-90, le=90)]
    longitude_deg: Annotated[Quantity, Field(ge=-180, le=180)]
    tilt_deg: Annotated[Quantity, Field(ge=0, le=90)] = 30.0
    azimuth_deg: Annotated[Quantity, Field(ge=0, le=360)] | None = None
    """Where the panels face, clockwise from north. By default the equator."""
    inverter_kw: Positive | None = None
    """The most that it feeds in. By default `peak_kw`."""
    loss_share: Annotated[Quantity, Field(ge=0, le=0.9)] = 0.14
    """Dirt, shade, wiring and age."""
    power_per_k: Annotated[Quantity, Field(ge=-0.01, le=0)] = -0.004
    """The share by which the power changes for each kelvin that the cells are over 25 °C."""
    curtailable: StrictBool = True

    @property
    def needs_sun(self) -> bool:
        return True

    @property
    def facing_deg(self) -> float:
        equator = 180.0 if self.latitude_deg >= 0 else 0.0
        return equator if self.azimuth_deg is None else self.azimuth_deg

    @property
    def max_power_kw(self) -> float:
        return self.inverter_kw or self.peak_kw

    def available_kw(self, outlook: Outlook) -> Floats:
        """Erbs's split of the light, Hay and Davies's sky, Faiman's cell temperature, PVWatts."""
        from pvlib import inverter, irradiance, pvsystem, temperature

        ghi, sun = outlook.ghi_w_per_m2, _sun(outlook.grid, self.latitude_deg, self.longitude_deg)
        light = irradiance.erbs(ghi, sun.zenith_deg, sun.day_of_year)
        on_panels = irradiance.get_total_irradiance(
            self.tilt_deg,
            self.facing_deg,
            sun.zenith_deg,
            sun.azimuth_deg,
            # An hour's mean, set against a slice's low sun, can imply more than the sun gives.
            np.minimum(light["dni"], sun.extraterrestrial_w_per_m2),
            ghi,
            light["dhi"],
            dni_extra=sun.extraterrestrial_w_per_m2,
            model="haydavies",
        )["poa_global"]
        cells_c = temperature.faiman(on_panels, outlook.outdoor_c)
        direct_kw = pvsystem.pvwatts_dc(on_panels, cells_c, self.peak_kw, self.power_per_k)
        rating_kw = self.max_power_kw / _INVERTER_EFFICIENCY
        return np.asarray(
            inverter.pvwatts(direct_kw * (1 - self.loss_share), rating_kw, _INVERTER_EFFICIENCY)
        )

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid = outlook.grid
        full = 0.0 - self.available_kw(outlook) * grid.slice_hours
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            min_energy_kwh=full,
            max_energy_kwh=np.zeros(grid.slices) if self.curtailable else full,
            default_schedule={"start": grid.start, "energy_kwh": full},
        )
        return Offered(offer)

    def setting(self, moment: Moment) -> Setting:
        """A cap only where the schedule curtails, since the sun may beat its forecast."""
        if not moment.running:
            return Setting()
        t = moment.slice_index
        energy = float(moment.schedule.energy_kwh[t])
        full = moment.offer.unsteered_schedule or moment.offer.default_schedule
        curtailed = energy > full.energy_kwh[t] + _ROUNDING_KWH
        return Setting(power_kw=energy / moment.slice_hours) if curtailed else Setting()

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        return level
