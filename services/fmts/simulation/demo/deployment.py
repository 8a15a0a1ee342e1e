"""Run the real services on loopback, under a simulated clock and with simulated devices."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from fastapi import FastAPI

import fman.app
import fman.settings
import fmar.app
import fmar.settings
import foa.app
import foa.settings
from flexoffer.fields import Floats
from flexoffer.simulator.case import DeviceKey
from flexoffer.simulator.recorder import Recorder
from fmts.simulation.demo.day import Day
from foa.drivers.simulator import Simulator
from servicekit.client import ServiceClient
from servicekit.clock import ManualClock
from servicekit.ids import seeded_ids
from servicekit.server import serve
from servicekit.service import Service

STEP = timedelta(minutes=5)
_WEATHER_ID = "demo"
Progress = Callable[[str, float], None]
"""Takes what is being done, and the share of the whole that is finished."""


def display_name(key: str) -> str:
    return key[0].upper() + key[1:].replace("-", " ")


@dataclass(frozen=True)
class RunningService:
    """A service that is being served, with a client that has its admin's token."""

    service: Service
    url: str
    admin: ServiceClient

    def access(self, **grant: str) -> dict[str, str]:
        """The address and a new token, as another service's link takes them."""
        return {"url": self.url, "token": self.admin.request("POST", "/v1/tokens", grant)["token"]}


@dataclass(frozen=True)
class CellClient:
    """Calls the routes of one cell as its manager's admin."""

    manager: RunningService
    id: str

    def call(self, method: str, path: str = "", body: object = None) -> Any:
        return self.manager.admin.request(method, f"/v1/cells/{self.id}{path}", body)

    def items(self, path: str) -> Iterator[Any]:
        return self.manager.admin.items(f"/v1/cells/{self.id}{path}")

    def access(self, **grant: str) -> dict[str, str]:
        return self.manager.access(role="agent", cell_id=self.id, **grant) | {"cell_id": self.id}


class Deployment(ExitStack):
    """A demo's services and their data, which last until it is closed.

    The clock starts some slices early, so that the day's first slice is offered and planned too.
    """

    def __init__(self, day: Day, lead_in_slices: int) -> None:
        super().__init__()
        self.day, self._lead_in = day, lead_in_slices
        self.recorder = Recorder(day, lead_in_slices)
        self.clock = ManualClock(day.grid.time(-lead_in_slices))
        self.enter_context(seeded_ids(day.seed))

    def start_agent(self, horizon_hours: int, forecast_slices: int) -> RunningService:
        settings = foa.settings.Settings(
            **self._isolated_settings(), step_seconds=10, horizon_hours=horizon_hours
        )
        agent = self._serve(
            foa.app.create_app(settings, self.clock, Simulator(self.recorder.world))
        )
        temp_c, sun = zip(
            *map(self.day.weather, range(-self._lead_in, forecast_slices)), strict=True
        )
        forecast = {"temp_c": temp_c, "ghi_w_per_m2": None if None in sun else sun}
        agent.admin.request("PUT", f"/v1/weather/{_WEATHER_ID}", self._series() | forecast)
        return agent

    def start_market(self) -> RunningService:
        settings = fmar.settings.Settings(**self._isolated_settings(), timezone=str(self.day.zone))
        return self._serve(fmar.app.create_app(settings, self.clock))

    def start_cell(
        self, name: str, manager: RunningService | None = None, /, **settings: object
    ) -> CellClient:
        """Create a cell with the day's prices, by default with a manager of its own."""
        if not manager:
            own = fman.settings.Settings(**self._isolated_settings())
            manager = self._serve(fman.app.create_app(own, self.clock))
        cell = CellClient(manager, name)
        cell.call(
            "PUT", "", {"name": display_name(name), "timezone": str(self.day.zone), **settings}
        )
        self.put_series(cell, "price_eur_per_mwh", self.day.price_eur_per_mwh)
        return cell

    def put_series(self, cell: CellClient, quantity: str, values: Floats) -> None:
        padded = np.pad(values, (self._lead_in, 0), "edge").tolist()
        cell.call("PUT", f"/series/{quantity}", self._series() | {"values": padded})

    def enrol(self, agent: RunningService, cell: CellClient, homes: Iterable[str]) -> None:
        put, site = agent.admin.request, {"link_id": cell.id, "weather_id": _WEATHER_ID}
        put("PUT", f"/v1/links/{cell.id}", cell.access())
        for home in homes:
            named = {"name": display_name(home)}
            cell.call("PUT", f"/prosumers/{home}", named)
            put("PUT", f"/v1/sites/{home}", site | named)
            for device in self.day.homes[home]:
                put("PUT", f"/v1/sites/{home}/devices/{device.id}", device)

    def run(
        self,
        turns: Callable[[datetime], Sequence[RunningService]],
        progress: Progress,
        until: datetime | None = None,
    ) -> None:
        """Move the clock in steps, by default to the day's end.

        At each step, the services that `turns` names for that time do the jobs that are due.
        """
        grid, end = self.day.grid, until or self.day.grid.end
        while (now := self.clock.now()) <= end:
            doing = f"Simulating {now.astimezone(self.day.zone):%H:%M}"
            share = max((now - grid.start) / (end - grid.start), 0)
            progress(doing if now >= grid.start else "Compiling the planner", share)
            for running in turns(now):
                running.service.run_due()
            self.recorder.advance_to((now - grid.start) // grid.step)
            self.clock.advance(STEP)

    def readings(self, *cells: CellClient) -> dict[DeviceKey, Floats]:
        """Each device's kWh in each slice as the managers hold them, or NaN where they do not."""
        slices = self.day.grid.slices
        readings = {key: np.full(slices, np.nan) for key in self.day.devices}
        for reading in (reading for cell in cells for reading in cell.items("/readings")):
            if 0 <= (t := self.day.slice_of(reading["start"])) < slices:
                readings[reading["prosumer_id"], reading["device_id"]][t] = reading["energy_kwh"]
        return readings

    def fallback_counts(self, *cells: CellClient) -> dict[str, int]:
        """How often the agent left a schedule, by cause."""
        return Counter(fallback["cause"] for cell in cells for fallback in cell.items("/fallbacks"))

    def _series(self) -> dict[str, Any]:
        grid = self.day.grid
        return {"start": grid.time(-self._lead_in), "slice_minutes": grid.slice_minutes}

    def _isolated_settings(self) -> dict[str, Any]:
        """Settings that the user's environment must not override."""
        folder = Path(self.enter_context(TemporaryDirectory()))
        return {"data_dir": folder, "database_url": None, "broker_url": None, "background": False}

    def _serve(self, app: FastAPI) -> RunningService:
        service, url = app.state.service, self.enter_context(serve(app))
        return RunningService(
            service, url, self.enter_context(ServiceClient(url, service.first_admin_token))
        )


def count_missing(readings: Mapping[DeviceKey, Floats]) -> int:
    return sum(int(np.isnan(kwh).sum()) for kwh in readings.values())
