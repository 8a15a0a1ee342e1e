"""The same day three times, each on fresh services: an agent, and a manager for each cell."""

from collections.abc import MutableMapping
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from math import ceil, gcd
from multiprocessing import get_context
from statistics import fmean
from typing import Any, Literal, get_args

from flexoffer.fields import Floats
from fmts.demo.cells import paper
from fmts.demo.cells.town import CELLS, OUTER_CELL, base_load_kw, homes_of
from fmts.demo.day import Day, DeviceKey
from fmts.demo.stage import STEP, Cell, Progress, Served, Stage
from fmts.demo.world import World

Mode = Literal["local", "peer", "nested"]
MODES: tuple[Mode, ...] = get_args(Mode)

_LEAD_IN_SLICES = 2
_HOMES_WORTH_A_PROCESS = 6
_SEARCH_SECONDS = 10
_SETTLING_STEPS = 3


@dataclass(frozen=True)
class Run:
    """What the services hold after one mode's day."""

    world: World
    readings: dict[DeviceKey, Floats]
    ledgers: dict[str, list[dict[str, Any]]]
    """Each cell's entries."""
    outcomes: list[dict[str, Any]]
    """Of the market's bids."""
    fallbacks: list[dict[str, Any]]


@dataclass(frozen=True)
class Experiment:
    day: Day
    twin: World
    runs: dict[Mode, Run]


def simulate(day: Day, progress: Progress) -> Experiment:
    if len(day.homes) < _HOMES_WORTH_A_PROCESS:
        runs = {mode: _run(day, mode, partial(_in_turn, progress, mode)) for mode in MODES}
        return Experiment(day, World.left_alone(day, _LEAD_IN_SLICES), runs)
    # The modes share nothing, and each keeps one core busy. Forking would break numba's threads.
    context = get_context("spawn")
    with context.Manager() as shared, ProcessPoolExecutor(len(MODES), context) as pool:
        done = shared.dict(dict.fromkeys(MODES, 0.0))
        running = {mode: pool.submit(_run, day, mode, partial(_note, done, mode)) for mode in MODES}
        twin = World.left_alone(day, _LEAD_IN_SLICES)
        while wait(running.values(), timeout=0.5).not_done:
            progress("Simulating the three modes", fmean(done.values()))
        return Experiment(day, twin, {mode: run.result() for mode, run in running.items()})


def _in_turn(progress: Progress, mode: Mode, doing: str, share: float) -> None:
    progress(f"{doing}, {mode}", (MODES.index(mode) + share) / len(MODES))


def _note(done: MutableMapping[Mode, float], mode: Mode, _doing: str, share: float) -> None:
    done[mode] = share


def _run(day: Day, mode: Mode, progress: Progress) -> Run:
    with Stage(day, _LEAD_IN_SLICES) as stage:
        agent = stage.start_agent(ceil(day.grid.slices * day.grid.slice_hours), day.grid.slices)
        inner = [_start_inner_cell(stage, agent, name) for name in CELLS]
        market = _start_market(stage, inner) if mode == "peer" else None
        cells = [*inner, _start_outer_cell(stage, inner)] if mode == "nested" else inner
        # Offers travel outwards, and schedules back in.
        outwards = [cell.manager for cell in cells] + ([market] if market else [])
        turns = [*outwards, *(cell.manager for cell in inner), agent]
        stage.play(lambda now: turns if _managers_act(day, now) else [agent], progress)
        _settle(stage, cells, turns)
        return Run(
            stage.world,
            stage.readings(*inner),
            {cell.id: list(cell.items("/ledger")) for cell in cells},
            list(market.admin.items("/v1/awards")) if market else [],
            [fallback for cell in inner for fallback in cell.items("/fallbacks")],
        )


def _period_minutes(day: Day) -> int:
    return gcd(day.period_minutes, day.grid.start.minute)


def _lead_minutes(day: Day, *, inner: bool) -> int:
    """Agents offer a step before their cell plans, and the market or C12 follows a step after."""
    return min(15, _period_minutes(day) - 5) - (0 if inner else 5)


def _managers_act(day: Day, now: datetime) -> bool:
    """They plan and trade at their leads, and settle on the edge of a slice."""
    ahead = -(now - day.grid.start) // timedelta(minutes=1) % _period_minutes(day)
    leads = (_lead_minutes(day, inner=True), _lead_minutes(day, inner=False))
    return ahead in leads or not ahead % day.grid.slice_minutes


def _start_balancing_cell(stage: Stage, name: str, lead_minutes: int) -> Cell:
    return stage.start_cell(
        name,
        period_minutes=_period_minutes(stage.day),
        lead_minutes=lead_minutes,
        goal={"objective": "balance", "worth_eur": paper.ELECTRICITY_EUR_PER_KWH},
        method={"time_limit_seconds": _SEARCH_SECONDS},
    )


def _sign_contract(cell: Cell, prosumer: str, day: Day, factor: Decimal = Decimal(1)) -> None:
    terms = {
        "prosumer_id": prosumer,
        "valid_from": day.grid.start,
        "valid_until": day.grid.end,
        "rewards": {name: factor * rate for name, rate in paper.TABLE_2.items()},
    }
    cell.call("PUT", f"/contracts/{prosumer}", terms)


def _start_inner_cell(stage: Stage, agent: Served, name: str) -> Cell:
    cell = _start_balancing_cell(stage, name, _lead_minutes(stage.day, inner=True))
    homes = homes_of(stage.day, name)
    stage.put_series(cell, "base_load_kw", base_load_kw(stage.day, name))
    stage.enrol(agent, cell, homes)
    for home in homes:
        _sign_contract(cell, home, stage.day)
    return cell


def _start_market(stage: Stage, traders: list[Cell]) -> Served:
    market, period = stage.start_market(), _period_minutes(stage.day)
    timetable = {
        "period_minutes": period,
        "opens_minutes_before": period,
        "closes_minutes_before": _lead_minutes(stage.day, inner=False),
    }
    market.admin.request("PUT", f"/v1/timetables/{OUTER_CELL}", timetable)
    for cell in traders:
        access = market.access(role="participant", participant_id=cell.id)
        cell.call("PUT", "/market", access | {"area": OUTER_CELL})
    return market


def _start_outer_cell(stage: Stage, inner: list[Cell]) -> Cell:
    outer = _start_balancing_cell(stage, OUTER_CELL, _lead_minutes(stage.day, inner=False))
    for cell in inner:
        outer.call("PUT", f"/prosumers/{cell.id}", {})
        _sign_contract(outer, cell.id, stage.day, paper.BETWEEN_CELLS)
        as_prosumer = {"prosumer_id": cell.id}
        cell.call("PUT", "/outer-cell", outer.access(**as_prosumer) | as_prosumer)
    return outer


def _settle(stage: Stage, cells: list[Cell], turns: list[Served]) -> None:
    """Readings go up and payments come down one level at each step."""
    for _ in range(_SETTLING_STEPS):
        for cell in cells:
            cell.call("POST", "/settlements")
        for served in turns:
            served.service.run_due()
        stage.clock.advance(STEP)
