"""One agent and one planner through a study, with no service and no storage between them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from flexoffer import Goal, Method, TimeGrid, plan
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats
from flexoffer.sites.loads import load_kwh
from fmts.demo.audit import broken_rules, modes_by_minute
from fmts.simulate.learning import Learning
from fmts.simulate.study import Study
from fmts.simulate.world import Trace, World
from foa.control.controller import LOOK_AHEAD, holds_for_the_slice
from foa.control.journal import Journal
from foa.control.memory import Memory
from foa.control.snapshot import ActiveSchedule, DeviceState
from foa.control.steering import steer
from foa.offers.fresh import Outlooks, fresh_offers

_MINUTE = timedelta(minutes=1)


@dataclass
class Run:
    """Devices are keyed by id, and the plans are for all of them together."""

    last_plan_kwh: Floats
    """For each slice, by the last plan before it."""
    day_plan_kwh: Floats
    """By the plan for the first period of its local day."""
    steered: dict[str, Trace] = field(default_factory=dict)
    unsteered: dict[str, Trace] = field(default_factory=dict)
    left_kwh: dict[str, float] = field(default_factory=dict)
    """The heat or charge that each ends with beyond its twin, as electricity."""
    corrected_slices: int = 0
    """In which the agent left a device's schedule for comfort."""
    broken_rules: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """Each device's first."""

    def add(self, other: "Run") -> None:
        for name, own in vars(self).items():
            more = getattr(other, name)
            setattr(self, name, own | more if isinstance(own, dict) else own + more)


def simulate(study: Study, advance: Callable[[], None] = lambda: None) -> Run:
    """`advance` is called after each slice."""
    return _Loop(study).run(advance)


class _Loop:
    def __init__(self, study: Study) -> None:
        self._study, self._world, self._twin = study, World(study), World(study)
        self._run = Run(*np.full((2, study.grid.slices), np.nan))
        self._commands: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._fleet = [
            DeviceState(
                site_id=home.name,
                device=study.first_models.get(device.id, device),
                memory=Memory(study.grid.time(-1)),
                zone=study.zone,
                step=study.grid.step,
                energy_manager=home.energy_manager,
            )
            for home in study.homes
            for device in home.devices
        ]
        self._learning = Learning(study, self._fleet)

    def run(self, advance: Callable[[], None]) -> Run:
        study, grid = self._study, self._study.grid
        period, coming = study.period_minutes // grid.slice_minutes, dict[str, ActiveSchedule]()
        # In the slice before each period the agent measures, and the cell plans.
        for t in range(-1, grid.slices):
            now, plans = grid.time(t), (t + 1) % period == 0
            forecast = study.forecast(t)
            weather = forecast.at(now)
            for watched in self._fleet:
                watched.forecast, watched.weather = forecast, weather
                watched.course = coming.pop(watched.device.id, watched.course)
                if watched.course and watched.course.offer.latest_end <= now:
                    watched.course = None
            journal = Journal()
            corrected = self._steer(self._fleet, now, journal)
            self._learning.note(t, weather)
            if plans and t + 1 < grid.slices:
                coming = self._plan(now, t + 1)
            self._finish_slice(now, journal, corrected)
            for world in (self._world, self._twin):
                world.enter(t + 1)
            advance()
        return self._summed_up()

    def _steer(self, fleet: list[DeviceState], now: datetime, journal: Journal) -> set[str]:
        """Returns the devices that were corrected for comfort."""
        return {
            watched.device.id
            for watched in fleet
            if steer(self._world, watched, now, journal).fallback == "comfort"
        }

    def _finish_slice(self, start: datetime, journal: Journal, corrected: set[str]) -> None:
        """Each device is steered as often as its setting can change."""
        busy = [(w, _step(w)) for w in self._fleet if not holds_for_the_slice(w, start)]
        for minute in range(1, self._study.grid.slice_minutes if busy else 0):
            due = [watched for watched, minutes in busy if minute % minutes == 0]
            corrected |= self._steer(due, start + minute * _MINUTE, journal)
        self._run.corrected_slices += len(corrected)
        for command in journal.commands:
            if command["contacts"]:
                self._commands[command["device_id"]].append(command)

    def _plan(self, now: datetime, first: int) -> dict[str, ActiveSchedule]:
        study, run = self._study, self._run
        grid = study.horizon(now, first)
        span = slice(first, first + grid.slices)
        prices = study.price_eur_per_mwh[span]
        made = fresh_offers(self._fleet, Outlooks(grid, study.zone), now, lambda _: prices)
        offers = [offer for offer, _ in made if offer]
        best = plan(offers, Goal(grid=grid, price_eur_per_mwh=prices), Method(threads=1))
        load = best.load_kwh
        for watched, (offer, warnings) in zip(self._fleet, made, strict=True):
            name = watched.device.id
            if offer and (why := best.unplanned.get(name) or (warnings and warnings[0])):
                run.warnings.setdefault(name, why)
            elif not offer and (course := watched.course):
                load = load + load_kwh(course.offer, course.schedule, grid)
        run.last_plan_kwh[span] = load
        # A day of 25 hours outlasts its first plan.
        renewed = np.isnan(run.day_plan_kwh[span]) | _is_another_day(grid, study)
        run.day_plan_kwh[span][renewed] = load[renewed]
        return {
            o.id: ActiveSchedule(None, o, best.schedules.get(o.id, o.default_schedule))
            for o in offers
        }

    def _summed_up(self) -> Run:
        study, run = self._study, self._run
        run.steered, run.unsteered = self._world.traces(), self._twin.traces()
        for device in study.devices:
            own, twin = self._world.physics(device.id), self._twin.physics(device.id)
            run.left_kwh[device.id] = own.kwh_beyond(twin, study.weather(study.grid.slices))
            if isinstance(device, HeatPump) and device.sg_ready:
                modes = modes_by_minute(self._commands[device.id], study.grid)
                broken = broken_rules(device, modes, study.grid.start, study.zone)
                run.broken_rules += [f"{device.id}: {rule}" for rule in broken]
        return run


def _step(watched: DeviceState) -> int:
    """In minutes."""
    device = watched.device
    if isinstance(device, HeatPump) and device.curve in ("optimal", "maximal"):
        return 1
    return max(min(device.setting_lasts, LOOK_AHEAD) // _MINUTE, 1)


def _is_another_day(grid: TimeGrid, study: Study) -> bool:
    """Than that of the period before."""
    before = grid.start - study.period_minutes * _MINUTE
    return before.astimezone(study.zone).date() != grid.start.astimezone(study.zone).date()
