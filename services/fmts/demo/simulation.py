"""The real agent and manager on loopback, driven by a clock that is moved by hand."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from fastapi import FastAPI

import fman.app
import fman.settings
import foa.app
import foa.settings
from flexoffer.fields import Floats
from fmts.demo.scenario import Day
from foa.devices import Weather
from foa.drivers.base import Target
from foa.drivers.simulator import Simulator
from servicekit.client import ServiceClient
from servicekit.clock import ManualClock
from servicekit.server import serve

CELL = "/v1/cells/demo"
STEP = timedelta(minutes=5)
DeviceKey = tuple[str, str]


@dataclass(frozen=True)
class World:
    """A simulator, and each device's true level and meter at the edges of the slices."""

    simulator: Simulator
    levels: dict[DeviceKey, list[float]]
    meters: dict[DeviceKey, list[float]]

    def record(self, key: DeviceKey) -> None:
        physics = self.simulator.physics(*key)
        self.levels[key].append(physics.level)
        self.meters[key].append(physics.imported_kwh - physics.exported_kwh)


@dataclass(frozen=True)
class Run:
    steered: World
    twin: World
    """The same homes, left alone."""
    readings: dict[DeviceKey, Floats]
    """As the manager holds them. NaN where it has none."""
    plans: list[dict[str, Any]]
    commands: dict[DeviceKey, list[dict[str, Any]]]
    fallbacks: list[dict[str, Any]]


def simulate(day: Day, progress: Callable[[str, float], None]) -> Run:
    # One slice of lead-in lets the agent offer, and the manager plan, for the very first slice.
    clock, grid = ManualClock(day.grid.start - day.grid.step), day.grid
    steered, twin = (World(Simulator(day.seed), defaultdict(list), defaultdict(list)) for _ in "ab")
    with TemporaryDirectory() as folder, ExitStack() as running:
        own: dict[str, Any] = {"data_dir": Path(folder), "database_url": None, "background": False}
        manager_app = fman.app.create_app(fman.settings.Settings(**own), clock)
        agent_settings = foa.settings.Settings(**own, step_seconds=10, horizon_hours=49)
        agent_app = foa.app.create_app(agent_settings, clock, steered.simulator)
        manager_url, manager = running.enter_context(_served(manager_app))
        _, agent = running.enter_context(_served(agent_app))
        _set_up(day, manager, manager_url, agent)

        while (now := clock.now()) <= grid.end:
            doing = f"Simulating {now.astimezone(day.zone):%H:%M}"
            progress(
                doing if now >= grid.start else "Compiling the planner",
                (now - grid.start) / (grid.end - grid.start),
            )
            manager_app.state.service.run_due()
            agent_app.state.service.run_due()
            if not (now - grid.start) % grid.step:
                _observe(day, steered, twin, now)
            clock.advance(STEP)
        return _collect(day, steered, twin, manager, agent)


@contextmanager
def _served(app: FastAPI) -> Iterator[tuple[str, ServiceClient]]:
    with serve(app) as url, ServiceClient(url, app.state.service.first_admin_token) as client:
        yield url, client


def _set_up(day: Day, manager: ServiceClient, manager_url: str, agent: ServiceClient) -> None:
    series = {"start": day.grid.start - day.grid.step, "slice_minutes": day.grid.slice_minutes}
    prices, outdoor = day.price_eur_per_mwh.tolist(), day.outdoor_c.tolist()
    period = 15 if day.grid.start.minute else 60
    manager.request("PUT", CELL, {"timezone": str(day.zone), "period_minutes": period})
    manager.request("PUT", f"{CELL}/prices", series | {"eur_per_mwh": prices[:1] + prices})
    token = manager.request("POST", "/v1/tokens", {"role": "agent", "cell_id": "demo"})["token"]
    agent.request("PUT", "/v1/links/demo", {"url": manager_url, "cell_id": "demo", "token": token})
    forecast = series | {"temp_c": outdoor[:1] + outdoor + outdoor[-1:]}
    agent.request("PUT", "/v1/weather/demo", forecast)
    for home, devices in day.homes.items():
        manager.request("PUT", f"{CELL}/prosumers/{home}", {})
        agent.request("PUT", f"/v1/sites/{home}", {"link_id": "demo", "weather_id": "demo"})
        for device in devices:
            agent.request("PUT", f"/v1/sites/{home}/devices/{device.id}", device)


def _observe(day: Day, steered: World, twin: World, now: datetime) -> None:
    t = (now - day.grid.start) // day.grid.step
    outdoor_c = float(day.outdoor_c[np.clip(t, 0, day.grid.slices - 1)])
    for home, device in day.devices:
        twin.simulator.measure(Target(home, device, Weather(outdoor_c), None), now)
        for world in (steered, twin) if t >= 0 else ():
            world.record((home, device.id))


def _collect(
    day: Day, steered: World, twin: World, manager: ServiceClient, agent: ServiceClient
) -> Run:
    grid, commands = day.grid, defaultdict(list)
    readings = {key: np.full(grid.slices, np.nan) for key in steered.levels}
    for reading in manager.items(f"{CELL}/readings"):
        t = (datetime.fromisoformat(reading["start"]) - grid.start) // grid.step
        if t >= 0:
            readings[reading["prosumer_id"], reading["device_id"]][t] = reading["energy_kwh"]
    for home in day.homes:
        for command in agent.items(f"/v1/sites/{home}/commands"):
            commands[home, command["device_id"]].append(command)
    plans = [
        manager.request("GET", f"{CELL}/plans/{p['id']}") for p in manager.items(f"{CELL}/plans")
    ]
    return Run(steered, twin, readings, plans, commands, list(manager.items(f"{CELL}/fallbacks")))
