"""A battery with losses and wear."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import TimeGrid
from flexoffer.devices import questions
from flexoffer.devices.base import (
    Amount,
    Condition,
    Device,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    Weather,
    constant_limits,
    increments,
)
from flexoffer.devices.presentation import Answered, Form, Question, Values, Wording
from flexoffer.fields import Floats, require_order

Efficiency = Annotated[Quantity, Field(ge=0.1, le=1)]
ASSUMED_WEAR_EUR_PER_KWH = 0.02


def _derived(form: Answered) -> Values:
    return {"initial_kwh": form.answers.get("initial_kwh", form.answers["capacity_kwh"] / 2)}


_FORM = Form(
    questions=(
        questions.capacity(10),
        questions.power(5, "Charging power"),
        replace(questions.RESERVE, help="For a power cut, say."),
    ),
    advanced=(
        Question(
            "initial_kwh", "End each plan with at least", "Empty for half full.", required=False
        ),
        *questions.efficiencies(0.95),
        questions.WEAR,
    ),
    derived=_derived,
)


class Battery(Device):
    """A stationary battery with losses and wear."""

    wording = Wording(
        "Home battery",
        "Stores electricity for later.",
        uses="Charging",
        gives="Discharging",
        unsteered="Resting",
        level="charge",
        rank=70,
    )
    form = _FORM

    type: Literal["battery"] = "battery"
    capacity_kwh: Positive
    max_power_kw: Positive
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    initial_kwh: Amount
    """Every plan ends with at least this."""
    reserve_kwh: Amount = 0.0
    """It is never emptied below this."""
    wear_eur_per_kwh: Amount | None = None
    """For each kWh discharged. An agent assumes 0.02, and `fmts plan` none."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order("reserve_kwh", self.reserve_kwh, "capacity_kwh", self.capacity_kwh)
        return self

    @property
    def initial_level(self) -> float:
        return self.initial_kwh

    def level_limits(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        return constant_limits(grid, self.reserve_kwh, self.capacity_kwh)

    def _levels(self, states: Floats, grid: TimeGrid) -> Floats:
        return states

    def for_agent(self) -> Self:
        if self.wear_eur_per_kwh is not None:
            return self
        return self.model_copy(update={"wear_eur_per_kwh": ASSUMED_WEAR_EUR_PER_KWH})

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, level = outlook.grid, condition.level
        most = self.max_power_kw * grid.slice_hours
        gain, loss = self.charge_efficiency, 1 / self.discharge_efficiency
        elapsed = np.arange(1.0, grid.slices + 1)
        inside = self.reserve_kwh <= level <= self.capacity_kwh
        low: float | Floats = self.reserve_kwh
        high: float | Floats = self.capacity_kwh
        if not inside:
            low = np.minimum(low, level + gain * most * elapsed)
            high = np.maximum(high, level - loss * most * elapsed)
        final = min(self.initial_kwh, self.capacity_kwh, level + gain * most * grid.slices)
        default = np.zeros(grid.slices)
        least: float | Floats = -most
        wear: float | Floats = self.wear_eur_per_kwh or 0.0
        # By default it idles, but returns inside its limits at once, and refills at the very end.
        if moves := not inside or level < final - 1e-9:
            floor = np.maximum(low, final - gain * most * (grid.slices - elapsed))
            path = np.minimum(np.maximum(floor, level), high)
            change = increments(path, level)
            default = change / np.where(change > 0, gain, loss)
            # Wear is priced as a decrease from idling, which rules out discharge while it refills.
            least, wear = (np.where(default > 1e-9, 0.0, value) for value in (least, wear))
        idle = {"start": grid.start, "energy_kwh": np.zeros(grid.slices)}
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            min_energy_kwh=least,
            max_energy_kwh=np.full(grid.slices, most),
            state={
                "initial": level,
                "low": low,
                "high": high,
                "gain": gain,
                "discharge_gain": loss,
                "final_low": final,
                "unit": "kWh",
            },
            default_schedule={"start": grid.start, "energy_kwh": default},
            unsteered_schedule=idle if moves else None,
            deviation_prices={"decrease_eur_per_kwh": wear} if self.wear_eur_per_kwh else None,
        )
        limits = f"{self.reserve_kwh:g} to {self.capacity_kwh:g} kWh"
        warning = f"it starts at {level:g} kWh, outside {limits}, and returns as fast as it can"
        return Offered(offer, () if inside else (warning,))

    def setting(self, moment: Moment) -> Setting:
        if not moment.running:
            return Setting()
        energy = moment.scheduled_kwh
        return Setting(power_kw=energy / moment.slice_hours) if energy else Setting()

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        energy = (setting.power_kw or 0.0) * hours
        if energy > 0:
            return min(level + energy * self.charge_efficiency, self.capacity_kwh)
        return max(level + energy / self.discharge_efficiency, min(level, self.reserve_kwh))
