"""An electric vehicle that must draw a given energy while it is plugged in."""

from datetime import datetime, timedelta
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from flexoffer.devices import questions
from flexoffer.devices.base import (
    Amount,
    Condition,
    Device,
    Moment,
    Offered,
    Outlook,
    Positive,
    Setting,
    Weather,
    increments,
)
from flexoffer.devices.presentation import Answered, Form, Question, SessionWording, Values, Wording
from flexoffer.fields import Floats, Instant, require_order
from flexoffer.timegrid import stamp

NEGLIGIBLE_KWH = 1e-3
# Chargers deliver a little less than they are set to.
SURE_SHARE_OF_POWER = 0.97


def _derived(form: Answered) -> Values:
    if form.old:
        return {}
    # It always has a session. One that is long over stands in until its owner sets a time.
    session = {"arrival": form.now - timedelta(days=3), "departure": form.now - timedelta(days=2)}
    return questions.min_charging_power(form.answers) | session


_FORM = Form(
    questions=(
        questions.power(11, "Charging power"),
        Question(
            "energy_kwh",
            "A usual charge",
            questions.DRIVING_HELP,
            suggested=20,
            usual=(1, 150),
            only="new",
        ),
    ),
    advanced=(questions.MIN_CHARGING_POWER,),
    derived=_derived,
)


class ElectricVehicle(Device):
    """An electric vehicle that must draw `energy_kwh` between its `arrival` and `departure`."""

    wording = Wording(
        "Car charger",
        "For any car. When you plug in, you say when it must be ready.",
        uses="Charging",
        rests="Not charging",
        unsteered="Charging as usual",
        level="session",
        session=SessionWording(
            "No charging planned",
            "plugged in",
            "Plug the car in first. It charges at the best times before it must be ready.",
        ),
        rank=50,
    )
    form = _FORM

    type: Literal["ev"] = "ev"
    arrival: Instant
    departure: Instant
    energy_kwh: Amount
    """From the grid, losses included."""
    max_power_kw: Positive
    min_power_kw: Amount = 0.0
    """The charger draws nothing, or at least this."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.departure <= self.arrival:
            raise ValueError(
                f"departure ({stamp(self.departure)}) is not after arrival ({stamp(self.arrival)})"
            )
        require_order("min_power_kw", self.min_power_kw, "max_power_kw", self.max_power_kw)
        return self

    def level_counted_since(self, now: datetime) -> datetime:
        return self.arrival

    def _plugged_hours(self, start: datetime, end: datetime) -> float:
        return max((min(end, self.departure) - max(start, self.arrival)).total_seconds(), 0) / 3600

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, wanted = outlook.grid, self.energy_kwh - condition.level
        if wanted < NEGLIGIBLE_KWH:
            return Offered(None)
        least = self.min_power_kw * grid.slice_hours
        edges = np.minimum(
            np.maximum(grid.edges, self.arrival.timestamp()), self.departure.timestamp()
        )
        most = self.max_power_kw * ((edges[1:] - edges[:-1]) / 3600)
        (usable,) = (most >= max(least, 1e-12)).nonzero()
        if not len(usable):
            return Offered(None, ("it is not plugged in for long enough within the horizon",))
        most, start = most[usable[0] : usable[-1] + 1], grid.time(int(usable[0]))
        # If it stays beyond the horizon, it still draws as much within it as it would unsteered.
        at_once = increments(np.minimum(most.cumsum(), wanted))
        default = _at_least(at_once, least) if least else at_once
        total, warnings = float(default.sum()), []
        if total < wanted - NEGLIGIBLE_KWH and self.departure <= grid.end:
            warnings.append(f"it gets {total:.2f} of {wanted:.2f} kWh by its departure")
        if total > wanted + NEGLIGIBLE_KWH:
            warnings.append(f"min_power_kw lifts its {wanted:.2f} kWh to {total:.2f}")
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=start,
            max_energy_kwh=most,
            min_active_energy_kwh=least,
            total_energy={"min_kwh": total, "max_kwh": total},
            default_schedule={"start": start, "energy_kwh": default},
        )
        return Offered(offer, tuple(warnings))

    def setting(self, moment: Moment) -> Setting:
        if not moment.running:
            return Setting()
        start = moment.slice_start
        hours = self._plugged_hours(start, start + moment.offer.step)
        return Setting(power_kw=moment.scheduled_kwh / hours if hours else 0.0)

    def guarded(self, setting: Setting, moment: Moment, hours: float) -> Setting:
        if setting.power_kw is None or setting.power_kw >= self.max_power_kw:
            return setting
        later_hours = (self.departure - moment.now).total_seconds() / 3600 - hours
        later = SURE_SHARE_OF_POWER * self.max_power_kw * max(later_hours, 0)
        needed_kw = (self.energy_kwh - moment.level - later) / hours
        if needed_kw <= setting.power_kw + NEGLIGIBLE_KWH:
            return setting
        return Setting(power_kw=min(max(needed_kw, self.min_power_kw), self.max_power_kw))

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        power = self.max_power_kw if setting.power_kw is None else setting.power_kw
        plugged = self._plugged_hours(now, now + timedelta(hours=hours))
        return min(level + power * plugged, self.energy_kwh)


def _at_least(energy: Floats, least: float) -> Floats:
    """Lift a last small draw to the minimum, taking what it gains from the slices before."""
    energy = energy.copy()
    last = int(np.flatnonzero(energy)[-1])
    owed = max(least - energy[last], 0.0)
    energy[last] += owed
    for t in range(last - 1, -1, -1):
        spared = min(owed, energy[t] - least)
        energy[t], owed = energy[t] - spared, owed - spared
    return energy
