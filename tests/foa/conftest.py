"""A real agent with one site, and a real manager on loopback. The clock stands at 23:45."""

from contextlib import ExitStack
from datetime import datetime

import pytest
from fastapi.testclient import TestClient

import fman.app
import fman.settings
import foa.app
import foa.settings
from foa.drivers.simulator import Simulator
from servicekit.client import ServiceClient
from servicekit.clock import ManualClock
from servicekit.server import serve
from tests.foa.fleet import HOUR, MINUTE, START

CELL = "/v1/cells/north"
PRICES = [90, 300, 300, 20, 20, 90, 90]
"""By hour, from 23:00."""


class System:
    def __init__(self, folder, stack):
        self.clock, self.driver = ManualClock(START - 15 * MINUTE), Simulator()
        self.folder, self.stack = folder, stack
        manager = fman.app.create_app(
            fman.settings.Settings(data_dir=folder, background=False), self.clock
        )
        self.service, self.url = manager.state.service, stack.enter_context(serve(manager))
        self.manager = stack.enter_context(ServiceClient(self.url, self.service.first_admin_token))
        self.admin_token = None
        self.start_agent()
        hours = {"start": (START - HOUR).isoformat(), "slice_minutes": 60}
        self.manager.request("PUT", CELL, {"timezone": "UTC"})
        self.manager.request("PUT", f"{CELL}/prosumers/ann", {})
        self.manager.request("PUT", f"{CELL}/prices", hours | {"eur_per_mwh": PRICES})
        self.token = self.manager.request(
            "POST", "/v1/tokens", {"role": "agent", "cell_id": "north"}
        )["token"]
        self.link(self.token)
        self.put("/v1/weather/town", hours | {"temp_c": [0] * 9, "ghi_w_per_m2": [700] * 9})
        self.put("/v1/sites/ann", {"link_id": "north", "weather_id": "town"})

    def start_agent(self):
        settings = foa.settings.Settings(data_dir=self.folder, background=False)
        self.app = foa.app.create_app(settings, self.clock, self.driver)
        self.admin_token = self.admin_token or self.app.state.service.first_admin_token
        headers = {"Authorization": f"Bearer {self.admin_token}"}
        self.http = self.stack.enter_context(TestClient(self.app, headers=headers))

    def link(self, token):
        self.put("/v1/links/north", {"url": self.url, "cell_id": "north", "token": token})

    def put(self, path, body):
        reply = self.http.put(path, json=body)
        assert reply.is_success, reply.text

    def add(self, *devices):
        for device in devices:
            self.put(f"/v1/sites/ann/devices/{device['id']}", device)

    def run_until(self, hours, plans=True, step=5 * MINUTE):
        """Step through the time before `START` plus that many hours."""
        while self.clock.now() < START + hours * HOUR:
            if plans:
                self.service.run_due()
            self.app.state.service.run_due()
            self.clock.advance(step)

    def log(self, name, device):
        return self.http.get(
            f"/v1/sites/ann/{name}", params={"device_id": device, "limit": 1000}
        ).json()["items"]

    def status(self, device):
        return self.http.get(f"/v1/sites/ann/devices/{device}").json()

    def hourly_kwh(self, device):
        """What the manager has been told, by hour from `START`."""
        hours = {}
        for reading in self.manager.items(f"{CELL}/readings", device_id=device):
            hour = (datetime.fromisoformat(reading["start"]) - START) // HOUR
            hours[hour] = hours.get(hour, 0) + reading["energy_kwh"]
        return [hours.get(hour) for hour in range(max(hours, default=-1) + 1)]

    def fallbacks(self):
        return [fallback["cause"] for fallback in self.manager.items(f"{CELL}/fallbacks")]


@pytest.fixture
def system(tmp_path, caplog):
    with ExitStack() as stack:
        yield System(tmp_path, stack)
    assert [record.exc_text for record in caplog.get_records("call") if record.exc_info] == []
