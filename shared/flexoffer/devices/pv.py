"""Solar panels, whose inverter may be told to produce less than the sun allows."""

from datetime import datetime
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictBool

from flexoffer.devices.base import (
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
from flexoffer.devices.presentation import Form, Question, Wording
from flexoffer.devices.sunlight import on_plane_w_per_m2, sun_over
from flexoffer.fields import Floats

_INVERTER_EFFICIENCY, _REFERENCE_EFFICIENCY = 0.96, 0.9637
_COOLING_W_PER_M2_K = 25 + 6.84
"""Faiman's, in a wind of 1 m/s."""
_ROUNDING_KWH = 1e-4


_COMPASS = (
    "North",
    "North-east",
    "East",
    "South-east",
    "South",
    "South-west",
    "West",
    "North-west",
)
_FORM = Form(
    questions=(
        Question("peak_kw", "Size of the panels", unit="kWp", suggested=6, usual=(0.2, 100)),
        Question(
            "azimuth_deg",
            "They face",
            choices=(
                (None, "Towards the midday sun"),
                *zip(range(0, 360, 45), _COMPASS, strict=True),
            ),
        ),
        Question("latitude_deg", "Latitude", "Press on your house in a map app.", "° north"),
        Question(
            "longitude_deg", "Longitude", "Its second number. Negative in the west.", "° east"
        ),
    ),
    advanced=(
        Question("tilt_deg", "Slope", "0 is flat."),
        Question("inverter_kw", "The inverter's power", "If it is less than the panels'."),
        Question("curtailable", "They may be turned down"),
    ),
)


class Photovoltaics(Device):
    """Solar panels, whose inverter may be told to produce less than the sun allows."""

    wording = Wording(
        "Solar panels",
        "Can be turned down when feeding in costs money.",
        uses="Not producing",
        rests="Not producing",
        gives="Producing",
        produces=True,
        rank=80,
    )
    form = _FORM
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
        sun = sun_over(outlook.grid, self.latitude_deg, self.longitude_deg)
        on_panels = on_plane_w_per_m2(sun, outlook.ghi_w_per_m2, self.tilt_deg, self.facing_deg)
        cells_c = outlook.outdoor_c + on_panels / _COOLING_W_PER_M2_K
        direct_kw = self.peak_kw * on_panels / 1000 * (1 + self.power_per_k * (cells_c - 25))
        load = direct_kw * (1 - self.loss_share) * _INVERTER_EFFICIENCY / self.max_power_kw
        output = np.polyval([-0.0162, 0.9858, -0.0059], load) / _REFERENCE_EFFICIENCY
        return np.asarray(self.max_power_kw * np.clip(output, 0, 1))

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
