"""Build each device's offer for a period, from the condition that it will then be in."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.devices.base import Offered, Outlook
from flexoffer.fields import Floats
from flexoffer.sites.connection import EnergyManager
from flexoffer.sites.loads import load_kwh
from flexoffer.sites.offers import AGENTS_FUSE_SHARE, offers_for_cell
from foa.control.controller import expected_condition
from foa.control.device_state import DeviceState
from foa.weather.forecast import Forecast

Prices = Callable[[TimeGrid], Floats | None]
"""Gives the cell's prices in EUR/MWh, or None if they do not cover the grid."""


class Outlooks:
    """One outlook for each forecast. It ends where the grid or the forecast does."""

    def __init__(self, grid: TimeGrid, zone: ZoneInfo) -> None:
        self.grid, self.zone = grid, zone
        self._made: dict[int, Outlook] = {}

    def of(self, forecast: Forecast | None) -> Outlook:
        if id(forecast) not in self._made:
            grid, outlook = self.grid, Outlook(self.grid, self.zone)
            if forecast:
                known: timedelta = min(grid.end, forecast.grid().end) - grid.start
                outlook = forecast.outlook(
                    replace(grid, slices=max(known // grid.step, 1)), self.zone
                )
            self._made[id(forecast)] = outlook
        return self._made[id(forecast)]


def build_offers(
    fleet: Sequence[DeviceState], outlooks: Outlooks, now: datetime, prices: Prices
) -> list[Offered]:
    """One offer for each device, in order. A site with an energy manager must be there whole."""
    with _without_garbage_collection():
        made = [_device_offer(state, outlooks, now) for state in fleet]
    managed = defaultdict(list)
    for i, state in enumerate(fleet):
        if state.energy_manager:
            managed[state.site_id].append(i)
    for own in managed.values():
        manager = fleet[own[0]].energy_manager
        assert manager
        site = [(fleet[i], made[i]) for i in own]
        for i, offered in zip(own, _site_offers(manager, site, outlooks, prices), strict=True):
            made[i] = offered
    return made


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Offers hold no cycles, but making many sets off searches for them through the whole fleet."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _device_offer(state: DeviceState, outlooks: Outlooks, now: datetime) -> Offered:
    if state.memory.meter is None:
        return Offered(None, (state.memory.reason,))
    start = outlooks.grid.start
    try:
        outlook = outlooks.of(state.forecast if state.device.needs_weather else None)
        offered = state.device.offer(outlook, expected_condition(state, now, start))
    except ValueError as error:
        return Offered(None, (str(error),))
    if offered.offer and state.is_left_alone(start):
        return offered._replace(offer=_without_flexibility(offered.offer))
    return offered


def _site_offers(
    manager: EnergyManager,
    site: list[tuple[DeviceState, Offered]],
    outlooks: Outlooks,
    prices: Prices,
) -> list[Offered]:
    grid, warnings = outlooks.grid, tuple[str, ...]()
    cell_prices = prices(grid) if manager.needs_prices else np.zeros(grid.slices)
    if cell_prices is None:
        warnings += ("the cell has no prices, so the site is planned by its own tariff and limits",)
        cell_prices = np.zeros(grid.slices)
    connection = manager.connection(grid, outlooks.zone, cell_prices, AGENTS_FUSE_SHARE)
    # An appliance that has started makes no new offer, but draws on.
    running = [
        state.active_schedule for state, made in site if state.active_schedule and not made.offer
    ]
    base_kwh = sum(
        (load_kwh(c.offer, c.schedule, grid) for c in running if c.offer.step == grid.step),
        connection.base_kwh,
    )
    try:
        planned = offers_for_cell(
            [made.offer for _, made in site if made.offer], replace(connection, base_kwh=base_kwh)
        )
    except ValueError as error:
        return [Offered(None, (f"its site cannot be planned: {error}",))] * len(site)
    offers, warnings = iter(planned.offers), warnings + planned.warnings
    return [Offered(made.offer and next(offers), made.warnings + warnings) for _, made in site]


def _without_flexibility(offer: FlexOffer) -> FlexOffer:
    """A forecast of the unsteered load, so that the manager stops counting on an older schedule."""
    unsteered = offer.unsteered_schedule or offer.default_schedule
    kept = ("id", "device_id", "location", "slice_minutes", "vector", "cop")
    return FlexOffer(
        **{name: getattr(offer, name) for name in kept},
        earliest_start=unsteered.start,
        min_energy_kwh=unsteered.energy_kwh,
        max_energy_kwh=unsteered.energy_kwh,
        default_schedule=Schedule(start=unsteered.start, energy_kwh=unsteered.energy_kwh),
    )
