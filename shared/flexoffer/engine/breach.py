"""The kernel's verdict on a schedule, put into words that name the offer's own field."""

from dataclasses import dataclass

from flexoffer.engine import rules
from flexoffer.engine.batch import as_answers, pack
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer, Schedule

_BELOW, _ABOVE = "{0:g} is below {1:g}", "{0:g} is above {1:g}"
_WORDING = {
    rules.START: ("start", "it is not one of the offer's starts"),
    rules.UNDER: ("min_energy_kwh", _BELOW),
    rules.OVER: ("max_energy_kwh", _ABOVE),
    rules.UNDER_ACTIVE: ("min_active_energy_kwh", _BELOW),
    rules.UNDER_TOTAL: ("total_energy", _BELOW),
    rules.OVER_TOTAL: ("total_energy", _ABOVE),
    rules.OUTSIDE_POLYGON: ("polygons", "{0:g} kWh after {1:g} is outside"),
    rules.STATE_UNDER: ("state.low", _BELOW),
    rules.STATE_OVER: ("state.high", _ABOVE),
    rules.FINAL_UNDER: ("state.final_low", _BELOW),
    rules.MEAN_UNDER: ("state.means", _BELOW),
    rules.NO_MODE: ("switching.modes", "each slice needs one of the offer's modes"),
    rules.OTHER_DRAW: ("switching.modes", "the mode draws {1:g} kWh, not {0:g}"),
    rules.SHORT_RUN: ("switching.min_run_minutes", "the mode before it ran only {0:g} min"),
    rules.LONG_BLOCK: ("switching.blocks.max_minutes", "the block has lasted {0:g} min"),
    rules.MANY_BLOCKS: ("switching.blocks.max_per_day", "it is block {0:g} of the day"),
    rules.MANY_MINUTES: ("switching.blocks.max_minutes_per_day", "{0:g} min are blocked"),
}


@dataclass(frozen=True)
class Breach:
    """A broken constraint, named as the offer's field is."""

    constraint: str
    detail: str
    slice_index: int | None = None

    def __str__(self) -> str:
        where = "" if self.slice_index is None else f" in slice {self.slice_index}"
        return f"{self.constraint}{where}: {self.detail}"


def breach_of(verdict: Floats) -> Breach | None:
    rule, index, value, limit = verdict.tolist()
    if rule == rules.VALID:
        return None
    constraint, detail = _WORDING[int(rule)]
    return Breach(constraint, detail.format(value, limit), None if index < 0 else int(index))


def first_breach(offer: FlexOffer, schedule: Schedule) -> Breach | None:
    if (slices := len(schedule.energy_kwh)) != offer.slices:
        return Breach("slices", f"the schedule has {slices}, the offer {offer.slices}")
    batch = pack([offer])
    return breach_of(rules.check(batch.records, batch.values, as_answers([offer], [schedule]))[0])
