"""Run the day once in each mode, on fresh services: an agent, and a manager for each cell."""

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
from flexoffer.simulator.case import DeviceKey
from flexoffer.simulator.recorder import Twins
from fmts.simulation.demo.cells import paper
from fmts.simulation.demo.cells.town import CELLS, OUTER_CELL, base_load_kw, homes_of
from fmts.simulation.demo.day import Day
from fmts.simulation.demo.deployment import STEP, CellClient, Deployment, Progress, RunningService

Mode = Literal["local", "peer", "nested"]
MODES: tuple[Mode, ...] = get_args(Mode)

_LEAD_IN_SLICES = 2
_MIN_HOMES_FOR_PROCESSES = 6
_SEARCH_SECONDS = 10
_SETTLING_STEPS = 3


@dataclass(frozen=True)
class ModeRecord:
    """What the devices did in one mode, and what the services hold at the day's end."""

    twins: dict[DeviceKey, Twins]
    readings: dict[DeviceKey, Floats]
    ledgers: dict[str, list[dict[str, Any]]]
    """Each cell's entries."""
    awards: list[dict[str, Any]]
    """The market's result for each bid."""
    fallbacks: dict[str, int]


def simulate(day: Day, progress: Progress) -> dict[Mode, ModeRecord]:
    if len(day.homes) < _MIN_HOMES_FOR_PROCESSES:
        return {mode: _run(day, mode, partial(_report_progress, progress, mode)) for mode in MODES}
    # The modes share nothing, and each keeps one core busy. Forking would break numba's threads.
    context = get_context("spawn")
    with context.Manager() as shared, ProcessPoolExecutor(len(MODES), context) as pool:
        done = shared.dict(dict.fromkeys(MODES, 0.0))
        jobs = {
            mode: pool.submit(_run, day, mode, partial(_store_progress, done, mode))
            for mode in MODES
        }
        while wait(jobs.values(), timeout=0.5).not_done:
            progress("Simulating the three modes", fmean(done.values()))
        return {mode: job.result() for mode, job in jobs.items()}


def _report_progress(progress: Progress, mode: Mode, doing: str, share: float) -> None:
    progress(f"{doing}, {mode}", (MODES.index(mode) + share) / len(MODES))


def _store_progress(
    done: MutableMapping[Mode, float], mode: Mode, _doing: str, share: float
) -> None:
    done[mode] = share


def _run(day: Day, mode: Mode, progress: Progress) -> ModeRecord:
    with Deployment(day, _LEAD_IN_SLICES) as deployment:
        agent = deployment.start_agent(
            ceil(day.grid.slices * day.grid.slice_hours), day.grid.slices
        )
        inner = [_start_inner_cell(deployment, agent, name) for name in CELLS]
        market = _start_market(deployment, inner) if mode == "peer" else None
        cells = [*inner, _start_outer_cell(deployment, inner)] if mode == "nested" else inner
        # Offers travel outwards, and schedules back in.
        outwards = [cell.manager for cell in cells] + ([market] if market else [])
        turns = [*outwards, *(cell.manager for cell in inner), agent]
        deployment.run(lambda now: turns if _managers_act(day, now) else [agent], progress)
        twins = deployment.recorder.compare()  # The devices run on during settlement.
        _settle(deployment, cells, turns)
        return ModeRecord(
            twins,
            deployment.readings(*inner),
            {cell.id: list(cell.items("/ledger")) for cell in cells},
            list(market.admin.items("/v1/awards")) if market else [],
            deployment.fallback_counts(*inner),
        )


def _period_minutes(day: Day) -> int:
    return gcd(day.period_minutes, day.grid.start.minute)


def _lead_minutes(day: Day, *, inner: bool) -> int:
    """Agents offer a step before their cell plans, and the market or C12 follows a step after."""
    return min(15, _period_minutes(day) - 5) - (0 if inner else 5)


def _managers_act(day: Day, now: datetime) -> bool:
    """Whether managers have work: plans and trades at their lead times, or a slice to settle."""
    ahead = -(now - day.grid.start) // timedelta(minutes=1) % _period_minutes(day)
    leads = (_lead_minutes(day, inner=True), _lead_minutes(day, inner=False))
    return ahead in leads or not ahead % day.grid.slice_minutes


def _start_balancing_cell(deployment: Deployment, name: str, lead_minutes: int) -> CellClient:
    return deployment.start_cell(
        name,
        period_minutes=_period_minutes(deployment.day),
        lead_minutes=lead_minutes,
        goal={"objective": "balance", "worth_eur": paper.ELECTRICITY_EUR_PER_KWH},
        method={"time_limit_seconds": _SEARCH_SECONDS},
    )


def _sign_contract(cell: CellClient, prosumer: str, day: Day, factor: Decimal = Decimal(1)) -> None:
    terms = {
        "prosumer_id": prosumer,
        "valid_from": day.grid.start,
        "valid_until": day.grid.end,
        "rewards": {name: factor * rate for name, rate in paper.TABLE_2.items()},
    }
    cell.call("PUT", f"/contracts/{prosumer}", terms)


def _start_inner_cell(deployment: Deployment, agent: RunningService, name: str) -> CellClient:
    cell = _start_balancing_cell(deployment, name, _lead_minutes(deployment.day, inner=True))
    homes = homes_of(deployment.day, name)
    deployment.put_series(cell, "base_load_kw", base_load_kw(deployment.day, name))
    deployment.enrol(agent, cell, homes)
    for home in homes:
        _sign_contract(cell, home, deployment.day)
    return cell


def _start_market(deployment: Deployment, traders: list[CellClient]) -> RunningService:
    market, period = deployment.start_market(), _period_minutes(deployment.day)
    timetable = {
        "period_minutes": period,
        "opens_minutes_before": period,
        "closes_minutes_before": _lead_minutes(deployment.day, inner=False),
    }
    market.admin.request("PUT", f"/v1/timetables/{OUTER_CELL}", timetable)
    for cell in traders:
        access = market.access(role="participant", participant_id=cell.id)
        cell.call("PUT", "/market", access | {"area": OUTER_CELL})
    return market


def _start_outer_cell(deployment: Deployment, inner: list[CellClient]) -> CellClient:
    outer = _start_balancing_cell(
        deployment, OUTER_CELL, _lead_minutes(deployment.day, inner=False)
    )
    for cell in inner:
        outer.call("PUT", f"/prosumers/{cell.id}", {})
        _sign_contract(outer, cell.id, deployment.day, paper.BETWEEN_CELLS)
        as_prosumer = {"prosumer_id": cell.id}
        cell.call("PUT", "/outer-cell", outer.access(**as_prosumer) | as_prosumer)
    return outer


def _settle(deployment: Deployment, cells: list[CellClient], turns: list[RunningService]) -> None:
    """Readings go up and payments come down one level at each step."""
    for _ in range(_SETTLING_STEPS):
        for cell in cells:
            cell.call("POST", "/settlements")
        for running in turns:
            running.service.run_due()
        deployment.clock.advance(STEP)
