"""The heat paper's two rooms and its prices, and what a schedule costs there."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from benchmarks.data import data_file
from flexoffer import FlexOffer, TimeGrid
from flexoffer.devices.base import Condition, Outlook
from flexoffer.devices.heat_flexoffer import schedule_phases
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.room import Curve, Phase, Room
from flexoffer.fields import Floats

GRID = TimeGrid(datetime(2024, 1, 1, tzinfo=UTC), 12)
"""One window. The paper's prices have no dates, so every window is planned on this grid."""
PRICES = "prices/heat_flexoffer_paper_hourly.csv"
BATCHES, WINDOWS_A_BATCH = 8, 368
ZERO_CELSIUS_K = 273.15
_DKK_PER_EUR = 7.44
_WALL_KW_PER_M2_K = 0.006
_AIR_KWH_PER_M3_K = 1005 * 1.225 / 3.6e6
_TEMPERATURES = 41


class Window(NamedTuple):
    spot_eur_per_mwh: Floats
    imbalance_eur_per_mwh: Floats


def windows() -> list[Window]:
    """Three hours of every six. As in the authors' script, every price is kept above zero."""
    path = data_file(PRICES)
    hours = np.loadtxt(
        path, delimiter=",", skiprows=1, usecols=(1, 2), max_rows=6 * BATCHES * WINDOWS_A_BATCH
    )
    slices = (
        hours.clip(min=1e-4).repeat(4, axis=0).reshape(-1, 2 * GRID.slices, 2)[:, : GRID.slices]
    )
    return [Window(*prices.T) for prices in slices / _DKK_PER_EUR]


class Replay(NamedTuple):
    spot_eur: float
    imbalance_eur: float
    """For the heat that the room had to take more or less than scheduled, to keep its limits."""
    temps_c: list[float]
    """At the start, and after each slice."""
    phases: list[list[Phase]]


@dataclass(frozen=True)
class PaperRoom:
    """A column of Table 3."""

    wall_m2: float
    volume_m3: float
    max_heat_kw: float
    cop: float
    min_k: float
    max_k: float
    outdoor_k: float
    curve: Curve = "constant"

    @cached_property
    def physics(self) -> Room:
        return Room(
            1 / (self.wall_m2 * _WALL_KW_PER_M2_K),
            self.volume_m3 * _AIR_KWH_PER_M3_K,
            self.max_heat_kw,
            *(kelvin - ZERO_CELSIUS_K for kelvin in (self.min_k, self.max_k, self.outdoor_k)),
        )

    def offer(self, temp_c: float, *, polygons: bool) -> FlexOffer:
        """The paper's heat FlexOffer, which has polygons and no state, or our default offer."""
        room = self.physics
        pump = HeatPump(
            id="pump",
            resistance_k_per_kw=room.resistance_k_per_kw,
            capacity_kwh_per_k=room.capacity_kwh_per_k,
            cop=self.cop,
            max_power_kw=self.max_heat_kw / self.cop,
            min_temp_c=room.min_temp_c,
            max_temp_c=room.max_temp_c,
            initial_temp_c=room.min_temp_c,
            curve=self.curve,
            polygons=polygons,
        )
        outlook = Outlook(GRID, None, np.full(GRID.slices, room.outdoor_c))
        offer = pump.offer(outlook, Condition(temp_c)).offer
        assert offer is not None
        return offer.model_copy(update={"state": None}) if polygons else offer

    def optimum(self, temp_c: float, window: Window) -> Floats:
        """The cheapest heat by dynamic programming on the physics, without any FlexOffer."""
        temps, heat = self._transitions
        to_go, choices = np.zeros(len(temps)), []
        for price in window.spot_eur_per_mwh[::-1]:
            costs = price * heat + to_go
            to_go = costs.min(axis=1)
            choices.append(costs.argmin(axis=1))
        path = [int(np.abs(temps - temp_c).argmin())]
        for choice in reversed(choices):
            path.append(choice[path[-1]])
        return np.asarray(heat[path[:-1], path[1:]])

    def replay(self, temp_c: float, heat_kwh: Floats, window: Window) -> Replay:
        room, hours = self.physics, GRID.slice_hours
        phases = list(schedule_phases([room] * GRID.slices, self.curve, temp_c, heat_kwh, hours))
        taken = np.array([sum(phase.hours * phase.heat_kw for phase in part) for part in phases])
        mwh_per_kwh = 1 / (1000 * self.cop)
        return Replay(
            float(window.spot_eur_per_mwh @ heat_kwh) * mwh_per_kwh,
            float(window.imbalance_eur_per_mwh @ np.abs(taken - heat_kwh)) * mwh_per_kwh,
            list(accumulate(phases, room.temp_after_phases, initial=temp_c)),
            phases,
        )

    @cached_property
    def _transitions(self) -> tuple[Floats, Floats]:
        """Temperatures, and the heat from each to each. These rooms cross their band in a slice."""
        room, hours = self.physics, GRID.slice_hours
        temps = np.linspace(room.min_temp_c, room.max_temp_c, _TEMPERATURES)
        heat = [[room.heat_kwh(self.curve, start, end, hours) for end in temps] for start in temps]
        return temps, np.array(heat)


FIRST_ROOM = PaperRoom(12, 60, 4.6, 3.65, 298, 302, 280)
SECOND_ROOM = PaperRoom(15, 75, 3.2, 3.53, 295, 299, 284)
