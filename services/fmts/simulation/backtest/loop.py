"""Take one agent and one planner through a backtest, with no service or storage between them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Self

import numpy as np

from flexoffer import Goal, Method, TimeGrid, plan
from flexoffer.devices.signals import Command, Measurement
from flexoffer.fields import Floats
from flexoffer.simulator.case import DeviceKey
from flexoffer.simulator.recorder import Recorder, Twins
from flexoffer.simulator.sg_ready_audit import sg_ready_breaches
from flexoffer.simulator.world import World
from flexoffer.sites.loads import load_kwh
from fmts.simulation.backtest.learning import HouseLearning
from fmts.simulation.backtest.setup import Backtest, key_of
from foa.control.controller import LOOK_AHEAD, is_steady_for_the_slice
from foa.control.device_state import ActiveSchedule, DeviceState
from foa.control.steering import steer
from foa.control.step_log import StepLog
from foa.core.memory import Memory
from foa.drivers.base import Target
from foa.offers.building import Outlooks, build_offers

_MINUTE = timedelta(minutes=1)


@dataclass
class BacktestRecord:
    """What happened in a backtest. The plans' loads are for all devices together."""

    last_plan_kwh: Floats
    """For each slice, by the last plan before it."""
    day_plan_kwh: Floats
    """By the plan for the first period of its local day."""
    twins: dict[DeviceKey, Twins] = field(default_factory=dict)
    corrected_slices: int = 0
    """How often the agent left a device's schedule for comfort."""
    sg_ready_breaches: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """Each device's first, by its id."""

    def add(self, other: Self) -> None:
        """Take in the record of other homes of the same backtest."""
        for name, own in vars(self).items():
            more = getattr(other, name)
            setattr(self, name, own | more if isinstance(own, dict) else own + more)


def simulate(backtest: Backtest, after_slice: Callable[[], None] = lambda: None) -> BacktestRecord:
    return _Loop(backtest).run(after_slice)


class _Driver:
    """Connects the agent to the world's devices.

    Unlike the agent's own `Simulator`, it passes on neither the agent's model nor its forecast,
    which in a backtest differ from the truth.
    """

    def __init__(self, world: World) -> None:
        self._world = world

    def measure(self, target: Target, now: datetime) -> Measurement:
        return self._world[key_of(target.device.id)].advance(now).measure()

    def send(self, target: Target, command: Command) -> None:
        self._world[key_of(target.device.id)].send(command)


class _Loop:
    def __init__(self, backtest: Backtest) -> None:
        self._backtest, self._recorder = backtest, Recorder(backtest, lead_in_slices=1)
        self._driver = _Driver(self._recorder.world)
        self._record = BacktestRecord(*np.full((2, backtest.grid.slices), np.nan))
        self._commands: dict[DeviceKey, list[dict[str, Any]]] = defaultdict(list)
        self._fleet = [
            DeviceState(
                site_id=home.name,
                device=backtest.initial_models.get(device.id, device),
                memory=Memory(backtest.grid.time(-1)),
                zone=backtest.zone,
                step=backtest.grid.step,
                energy_manager=home.site,
            )
            for home in backtest.homes
            for device in home.devices
        ]
        self._learning = HouseLearning(backtest, self._fleet)

    def run(self, after_slice: Callable[[], None]) -> BacktestRecord:
        backtest, grid = self._backtest, self._backtest.grid
        period = backtest.period_minutes // grid.slice_minutes
        next_schedules: dict[str, ActiveSchedule] = {}
        # In the slice before each period the agent measures, and the cell plans.
        for t in range(-1, grid.slices):
            now, plans = grid.time(t), (t + 1) % period == 0
            forecast = backtest.forecast(t)
            weather = forecast.at(now)
            for state in self._fleet:
                state.forecast, state.weather = forecast, weather
                state.active_schedule = next_schedules.pop(state.device.id, state.active_schedule)
                if state.active_schedule and state.active_schedule.offer.latest_end <= now:
                    state.active_schedule = None
            journal = StepLog()
            corrected = self._steer(self._fleet, now, journal)
            self._learning.record(t, weather)
            if plans and t + 1 < grid.slices:
                next_schedules = self._plan(now, t + 1)
            self._finish_slice(now, journal, corrected)
            self._recorder.advance_to(t + 1)
            after_slice()
        self._record.twins = self._recorder.compare()
        self._record.sg_ready_breaches = [
            f"{device_id}: {rule}"
            for (_, device_id), rule in sg_ready_breaches(backtest, self._commands)
        ]
        return self._record

    def _steer(self, fleet: list[DeviceState], now: datetime, journal: StepLog) -> set[str]:
        """Steer each device once, and return the ids of those that were corrected for comfort."""
        return {
            state.device.id
            for state in fleet
            if steer(self._driver, state, now, journal).fallback == "comfort"
        }

    def _finish_slice(self, start: datetime, journal: StepLog, corrected: set[str]) -> None:
        """Each device is steered as often as its setting can change."""
        busy = [
            (state, _minutes_between_steps(state))
            for state in self._fleet
            if not is_steady_for_the_slice(state, start)
        ]
        for minute in range(1, self._backtest.grid.slice_minutes if busy else 0):
            due = [state for state, minutes in busy if minute % minutes == 0]
            corrected |= self._steer(due, start + minute * _MINUTE, journal)
        self._record.corrected_slices += len(corrected)
        for command in journal.commands:
            if command["contacts"]:
                self._commands[key_of(command["device_id"])].append(command)

    def _plan(self, now: datetime, first: int) -> dict[str, ActiveSchedule]:
        backtest, record = self._backtest, self._record
        grid = backtest.horizon(now, first)
        span = slice(first, first + grid.slices)
        prices = backtest.price_eur_per_mwh[span]
        made = build_offers(self._fleet, Outlooks(grid, backtest.zone), now, lambda _: prices)
        offers = [offer for offer, _ in made if offer]
        best = plan(offers, Goal(grid=grid, price_eur_per_mwh=prices), Method(threads=1))
        load = best.load_kwh
        for state, (offer, warnings) in zip(self._fleet, made, strict=True):
            name = state.device.id
            if offer and (why := best.unplanned.get(name) or (warnings and warnings[0])):
                record.warnings.setdefault(name, why)
            elif not offer and (active := state.active_schedule):
                load = load + load_kwh(active.offer, active.schedule, grid)
        record.last_plan_kwh[span] = load
        # A day of 25 hours outlasts its first plan.
        renewed = np.isnan(record.day_plan_kwh[span]) | _starts_a_day(grid, backtest)
        record.day_plan_kwh[span][renewed] = load[renewed]
        return {
            o.id: ActiveSchedule(None, o, best.schedules.get(o.id, o.default_schedule))
            for o in offers
        }


def _minutes_between_steps(state: DeviceState) -> int:
    return max(min(state.device.control_step, LOOK_AHEAD) // _MINUTE, 1)


def _starts_a_day(grid: TimeGrid, backtest: Backtest) -> bool:
    """Whether the period before this grid began on another local day."""
    before = grid.start - backtest.period_minutes * _MINUTE
    return before.astimezone(backtest.zone).date() != grid.start.astimezone(backtest.zone).date()
