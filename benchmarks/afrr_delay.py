"""From an activation's request to the devices' commands, through a real manager and agent."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

import fman.app
import fman.settings
import foa.app
import foa.settings
from benchmarks.harness import Sheet
from flexoffer.devices.signals import Command
from fmts_client import Client
from foa.drivers.base import Target
from foa.drivers.simulator import Simulator
from servicekit.clock import ManualClock
from servicekit.server import serve

CELL = "/v1/cells/north"
DELIVERY = datetime(2024, 1, 16, tzinfo=UTC)
BATTERY = {"type": "battery", "capacity_kwh": 10, "max_power_kw": 4, "initial_kwh": 5}
BATTERY |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
_PATIENCE_SECONDS = 60


class _RecordingSimulator(Simulator):
    def __init__(self) -> None:
        super().__init__()
        self.power_kw: dict[str, float] = {}

    def send(self, target: Target, command: Command) -> None:
        super().send(target, command)
        self.power_kw[target.device.id] = command.power_kw or 0.0

    @property
    def total_kw(self) -> float:
        return sum(self.power_kw.copy().values())


def run(sheet: Sheet) -> None:
    devices, calls = (2, 1) if sheet.small else (300, 10)
    rng, seconds = np.random.default_rng(1), []
    with _on_call(devices) as (manager, driver, clock):
        for number in range(calls):
            time.sleep(rng.random() * (not sheet.small))
            clock.advance(timedelta(milliseconds=1))
            call = {"direction": "decrease", "power_kw": 0.3 * devices}
            wanted_kw, began = driver.total_kw - 0.3 * devices, time.perf_counter()
            manager.request("PUT", f"{CELL}/activations/call-{number}", call)
            answered = time.perf_counter() - began
            while abs(driver.total_kw - wanted_kw) > 0.01:
                if time.perf_counter() - began > _PATIENCE_SECONDS:
                    raise RuntimeError(f"the devices draw {driver.total_kw} kW, not {wanted_kw}")
                time.sleep(0.01)
            seconds.append((answered, time.perf_counter() - began))
    sheet.say(f"{calls} activations of {devices} simulated batteries, on one agent over loopback")
    rows = zip(
        ("the manager answers", "every device has its command"), np.array(seconds).T, strict=True
    )
    sheet.table(
        ["seconds until", "median", "longest"],
        [[label, f"{np.median(each):.2f}", f"{each.max():.2f}"] for label, each in rows],
    )
    step = foa.settings.Settings.model_fields["step_seconds"].default
    sheet.at_most("longest delay, against the agent's usual step", float(np.max(seconds)), step)


@contextmanager
def _on_call(devices: int) -> Iterator[tuple[Client, _RecordingSimulator, ManualClock]]:
    """Five minutes into a slice with reserve. The clock stands, so no usual step can help."""
    clock, driver = ManualClock(DELIVERY - timedelta(hours=14, minutes=8)), _RecordingSimulator()
    with ExitStack() as stack:
        own: Any = {"data_dir": Path(stack.enter_context(tempfile.TemporaryDirectory()))}
        apps = (
            fman.app.create_app(fman.settings.Settings(**own, background=False), clock),
            foa.app.create_app(foa.settings.Settings(**own, background=False), clock, driver),
        )
        services, urls = (
            [a.state.service for a in apps],
            [stack.enter_context(serve(a)) for a in apps],
        )
        manager, agent = (
            stack.enter_context(Client(url, service.first_admin_token))
            for url, service in zip(urls, services, strict=True)
        )
        _enrol(manager, agent, urls[0], devices)

        def run_at(moment: datetime) -> None:
            clock.set(moment)
            for service in services[::-1]:
                service.run_due()

        run_at(clock.now())
        request = {"start": DELIVERY, "rules": {"min_bid_kw": devices, "bid_step_kw": 1}}
        request |= {"increase_price_eur_per_mwh": [80], "decrease_price_eur_per_mwh": [400]}
        bid = manager.request("POST", f"{CELL}/bids", request)
        run_at(clock.now())
        manager.request("PUT", f"{CELL}/bids/{bid['id']}/acceptance", {})
        for minutes in (-9, -4, -1, 5):
            run_at(DELIVERY + timedelta(minutes=minutes))
        with services[1].runner.in_background():
            yield manager, driver, clock


def _enrol(manager: Client, agent: Client, url: str, devices: int) -> None:
    manager.request("PUT", CELL, {"timezone": "UTC"})
    prices = {
        "start": DELIVERY - timedelta(hours=15),
        "slice_minutes": 60,
        "eur_per_mwh": [80] * 19,
    }
    manager.request("PUT", f"{CELL}/prices", prices)
    token = manager.request("POST", "/v1/tokens", {"role": "agent", "cell_id": "north"})["token"]
    agent.request("PUT", "/v1/links/north", {"url": url, "cell_id": "north", "token": token})
    for number in range(devices):
        manager.request("PUT", f"{CELL}/prosumers/home-{number}", {})
        agent.request("PUT", f"/v1/sites/home-{number}", {"link_id": "north"})
        agent.request("PUT", f"/v1/sites/home-{number}/devices/battery-{number}", BATTERY)
