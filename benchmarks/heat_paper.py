"""The experiments of Lilliu et al., "Heat FlexOffers" (2023), each beside our default method."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks import paper_rooms
from benchmarks.data import generated_files
from benchmarks.harness import Sheet
from benchmarks.paper_rooms import GRID, WINDOWS_A_BATCH, PaperRoom, Replay, Window
from flexoffer import FlexOffer, Goal, Schedule, plan
from flexoffer.aggregation import aggregate
from flexoffer.devices.room import Curve
from flexoffer.fields import Floats

CURVES: tuple[Curve, ...] = ("constant", "optimal")
TABLE_4_EUR = {
    ("constant", "optimum"): 131.86,
    ("constant", "HFO"): 133.96,
    ("optimal", "optimum"): 131.83,
    ("optimal", "HFO"): 133.32,
}
TABLE_5_HOURS = (8112, 333, 273, 42, 0)
RETAINED = {"constant": 0.977, "optimal": 0.981}
"""The optimum's cost over the aggregated HFOs', from §4.2."""
BATCH_START_C = 300 - paper_rooms.ZERO_CELSIUS_K
SHORTEST_MODE_HOURS = 1 / 3600
"""Anything shorter is a solver's rounding."""

Planner = Callable[[float, Window], Floats]


def run(sheet: Sheet) -> None:
    windows = paper_rooms.windows()
    runs = _table_4(sheet, windows[:16] if sheet.small else windows)
    _table_5(sheet, {method: runs["optimal", method] for method in ("optimum", "HFO", "default")})
    if sheet.small:
        _aggregation(sheet, windows[::512], [40])
    else:
        _aggregation(sheet, windows[::32], [40, 60, 80, 100])


def _table_4(sheet: Sheet, windows: Sequence[Window]) -> dict[tuple[str, str], list[Replay]]:
    runs: dict[tuple[str, str], list[Replay]] = {}
    for curve in CURVES:
        room = replace(paper_rooms.FIRST_ROOM, curve=curve)
        runs[curve, "optimum"] = _year(room, room.optimum, windows)
        runs[curve, "HFO"] = _year(room, partial(_planned_heat, room, True), windows)
        runs[curve, "default"] = _year(room, partial(_planned_heat, room, False), windows)
    rows = []
    for key, replays in runs.items():
        spot, total = sum(replay.spot_eur for replay in replays), _cost(replays)
        paper = f"{TABLE_4_EUR[key]:.2f}" if key in TABLE_4_EUR else ""
        rows.append([", ".join(key), f"{spot:.2f}", f"{total - spot:.2f}", f"{total:.2f}", paper])
    sheet.say(f"Table 4: one pump, {len(windows):,} windows of three hours, EUR")
    sheet.table(["curve, method", "spot", "imbalance", "cost", "paper"], rows)
    if paper_rooms.PRICES in generated_files:
        sheet.say("The paper's costs hold for its own prices, so they are not compared.")
        return runs
    for (name, method), paper_eur in TABLE_4_EUR.items():
        error = abs(_cost(runs[name, method]) - paper_eur)
        if method == "optimum":
            sheet.at_most(f"{name} optimum, EUR from the paper", error, 0.05, ".3f")
        else:
            sheet.at_most(f"{name} HFO, from the paper", error / paper_eur, 0.005, ".2%")
    return runs


def _table_5(sheet: Sheet, runs: dict[str, list[Replay]]) -> None:
    counts = {
        f"{method}, {what}": np.concatenate([count(replay) for replay in replays])
        for what, count in (("moving slices", _moving_slices), ("mode changes", _mode_changes))
        for method, replays in runs.items()
    }
    rows = [["paper, moving slices", *map(str, TABLE_5_HOURS)]]
    for name, hourly in counts.items():
        rows.append([name, *(str(np.sum(hourly.clip(max=4) == n)) for n in range(5))])
    sheet.say("\nTable 5: hours by their number of changes, on the optimal curve")
    sheet.table(["", "0", "1", "2", "3", "4+"], rows)
    paper_most = max(n for n, hours in enumerate(TABLE_5_HOURS) if hours)
    for name, hourly in counts.items():
        if name.startswith("default"):
            sheet.at_most(f"{name} in one hour", hourly.max(), paper_most, "d")
        else:
            sheet.finding(f"{name} in one hour: up to {hourly.max()}; Table 5 has {paper_most}")


def _aggregation(sheet: Sheet, windows: Sequence[Window], sizes: Sequence[int]) -> None:
    rows, least = [], {}
    for curve in CURVES:
        pair = [replace(r, curve=curve) for r in (paper_rooms.FIRST_ROOM, paper_rooms.SECOND_ROOM)]
        kept = []
        for size in sizes:
            optimum, hfo, default = _fleet_costs(pair * (size // 2), windows)
            kept.append(optimum / hfo)
            costs = (f"{cost:.2f}" for cost in (optimum, hfo, default))
            rows.append([f"{curve}, {size}", *costs, f"{kept[-1]:.1%}", f"{optimum / default:.1%}"])
        least[curve] = min(kept)
    sheet.say(f"\nAggregation: {len(windows)} of the windows, each from the lower limit, EUR")
    sheet.table(["curve, pumps", "optimum", "HFO", "default", "HFO keeps", "default keeps"], rows)
    if paper_rooms.PRICES in generated_files:
        return
    for curve, share in least.items():
        sheet.at_least(f"{curve} HFO, optimum's cost over its own", share, RETAINED[curve], ".1%")


def _year(room: PaperRoom, planner: Planner, windows: Sequence[Window]) -> list[Replay]:
    """Each window starts where the room's physics left the one before."""
    replays: list[Replay] = []
    for number, window in enumerate(windows):
        temp_c = replays[-1].temps_c[-1] if number % WINDOWS_A_BATCH else BATCH_START_C
        replays.append(room.replay(temp_c, planner(temp_c, window), window))
    return replays


def _fleet_costs(rooms: list[PaperRoom], windows: Sequence[Window]) -> list[float]:
    """Of the optimum, of one aggregate of all the HFOs, and of the default method."""
    hfos, defaults = (
        [
            room.offer(room.physics.min_temp_c, polygons=polygons).model_copy(update={"id": str(n)})
            for n, room in enumerate(rooms)
        ]
        for polygons in (True, False)
    )
    (joint,) = aggregate(hfos, method="polygon", groups=1)
    runs: tuple[list[Replay], ...] = ([], [], [])
    for window in windows:
        parts = joint.disaggregate(_planned([joint.offer], window)[joint.offer.id])
        pooled = _planned(defaults, window)
        for n, room in enumerate(rooms):
            temp_c = room.physics.min_temp_c
            heats = (
                room.optimum(temp_c, window),
                parts[str(n)].energy_kwh,
                pooled[str(n)].energy_kwh,
            )
            for replays, heat in zip(runs, heats, strict=True):
                replays.append(room.replay(temp_c, heat, window))
    return [_cost(replays) for replays in runs]


def _planned_heat(room: PaperRoom, polygons: bool, temp_c: float, window: Window) -> Floats:
    offer = room.offer(temp_c, polygons=polygons)
    return _planned([offer], window)[offer.id].energy_kwh


def _planned(offers: list[FlexOffer], window: Window) -> dict[str, Schedule]:
    result = plan(offers, Goal(grid=GRID, price_eur_per_mwh=window.spot_eur_per_mwh))
    if result.unplanned:
        raise RuntimeError(f"not every offer got a checked schedule: {result.unplanned}")
    return dict(result.schedules)


def _cost(replays: Sequence[Replay]) -> float:
    return sum(replay.spot_eur + replay.imbalance_eur for replay in replays)


def _moving_slices(replay: Replay) -> list[int]:
    """What the authors' script counts in each hour: slices in which the temperature moves."""
    moves = np.abs(np.diff(replay.temps_c)) > 0.02
    return [int(hour.sum()) for hour in moves.reshape(-1, 4)]


def _mode_changes(replay: Replay) -> list[int]:
    """What the pump's relays would do in each hour. A change on the hour counts for the new one."""
    modes = [
        (t // 4, phase.mode)
        for t, phases in enumerate(replay.phases)
        for phase in phases
        if phase.hours > SHORTEST_MODE_HOURS
    ]
    hours = [hour for (_, before), (hour, mode) in pairwise(modes) if mode != before]
    return [hours.count(hour) for hour in range(GRID.slices // 4)]
