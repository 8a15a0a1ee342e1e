"""Convert offers and schedules between heat and electricity.

This is Algorithm 5 of Lilliu et al., "Heat FlexOffers" (e-Energy 2023), extended to a COP that
varies by slice.
"""

from typing import Any

import numpy as np

from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.timegrid import TimeGrid


def to_electricity(offer: FlexOffer) -> FlexOffer:
    """The same flexibility, counted in electricity."""
    if offer.vector == "electricity":
        return offer
    return _scaled(offer, 1 / _cop(offer), "electricity")


def to_heat(offer: FlexOffer) -> FlexOffer:
    """The same flexibility, counted in heat. The offer needs its `cop`."""
    return offer if offer.vector == "heat" else _scaled(offer, _cop(offer), "heat")


def heat_factor(offer: FlexOffer) -> float | Floats:
    """The kWh of the offer's own vector for one kWh of electricity: its COP, or 1."""
    return offer.cop if offer.vector == "heat" and offer.cop is not None else 1.0


def electricity_kwh(offer: FlexOffer, schedule: Schedule) -> Floats:
    """What a schedule for this offer draws from the grid in each slice."""
    return schedule.energy_kwh / _cop(offer) if offer.vector == "heat" else schedule.energy_kwh


def electricity_between(offer: FlexOffer, schedule: Schedule, edges: Ints) -> Floats:
    """What a schedule draws from each edge to the next. They are in seconds since 1970."""
    own_edges = TimeGrid(schedule.start, offer.slices, offer.slice_minutes).edges
    drawn = np.append(0.0, np.cumsum(electricity_kwh(offer, schedule)))
    return np.diff(np.interp(edges, own_edges, drawn))


def _cop(offer: FlexOffer) -> float | Floats:
    if offer.cop is None:
        raise InputError(f'offer "{offer.id}" has no cop, so it cannot be counted in heat')
    return offer.cop


def _scaled(offer: FlexOffer, factor: float | Floats, vector: str) -> FlexOffer:
    """Every energy times `factor`. Sums keep their meaning through `sum_weight`."""
    fields = offer.model_dump(exclude_none=True) | {"vector": vector}
    steady = isinstance(factor, float)
    sum_factor = float(factor) if steady else 1.0

    def scale(part: dict[str, Any], by: float | Floats, *names: str) -> None:
        part.update({name: np.multiply(part[name], by).tolist() for name in names if name in part})

    if offer.min_active_energy_kwh and not steady:
        raise InputError(f'offer "{offer.id}": min_active_energy_kwh needs one cop for all slices')
    scale(fields, factor, "min_energy_kwh", "max_energy_kwh")
    scale(fields, sum_factor, "min_active_energy_kwh")
    scale(fields.get("total_energy", {}), sum_factor, "min_kwh", "max_kwh")
    if offer.total_energy or offer.polygons:
        scale(fields, sum_factor / factor, "sum_weight")
    for schedule in ("default_schedule", "unsteered_schedule"):
        scale(fields.get(schedule, {}), factor, "energy_kwh")
    scale(fields.get("state", {}), 1 / factor, "gain", "discharge_gain")
    asked = fields.get("deviation_prices", {})
    scale(asked, 1 / factor, "increase_eur_per_kwh", "decrease_eur_per_kwh")
    if offer.polygons:
        factors = np.broadcast_to(factor, offer.slices).tolist()
        fields["polygons"] = [
            [(x * sum_factor, y * by) for x, y in points]
            for points, by in zip(offer.polygons, factors, strict=True)
        ]
    return FlexOffer(**fields)
