"""Refreshing a fleet's offers beside planning them, and the memory of one home's agent."""

import subprocess
import sys
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import fman.app
import fman.settings
from benchmarks import fleets
from benchmarks.data import series
from benchmarks.harness import Sheet, timed, verified
from flexoffer import FlexOffer, TimeGrid, plan
from foa.control.device_state import ActiveSchedule, DeviceState
from foa.control.steering import steer
from foa.control.step_log import StepLog
from foa.core.memory import Memory
from foa.drivers.simulator import Simulator
from foa.offers.building import Outlooks, build_offers
from foa.weather.forecast import Forecast
from servicekit.client import ServiceClient
from servicekit.clock import ManualClock
from servicekit.server import serve

_STEP, _LEAD = timedelta(minutes=5), timedelta(minutes=10)
_SITE = {"fuse_kw": 11, "base_load_kw": 0.4, "tariff_eur_per_mwh": 120}
_PV = {"id": "pv", "type": "pv", "peak_kw": 6, "latitude_deg": 56.2, "longitude_deg": 10.2}


def run(sheet: Sheet) -> None:
    count, day = 40 if sheet.small else 10_000, fleets.day_from_noon(fleets.COLD_DAY)
    fleet, now = _running_fleet(count, day), day.grid.start - _LEAD
    offer_seconds, offers = timed(lambda: _refreshed(fleet, day), repeats=3)
    plan_seconds, result = timed(lambda: plan(offers, day.goal()), repeats=3)
    verified(result, count)
    sheet.say(
        f"{count:,} generated devices, {day.grid.slices} slices, as of {now:%Y-%m-%d %H:%M} UTC"
    )
    sheet.table(
        ["", "seconds"],
        [
            ["the agent: measured states to fresh offers", f"{offer_seconds:.3f}"],
            ["the manager: offers to checked schedules", f"{plan_seconds:.3f}"],
        ],
    )
    sheet.at_most("times the planning time", offer_seconds / plan_seconds, 20)
    if not sheet.small:
        sheet.at_most("peak MiB of one home's agent", one_home_mib(day, hours=1.5), 300, ".0f")


def _forecast(day: fleets.Day) -> Forecast:
    grid = TimeGrid(day.grid.start - timedelta(hours=1), 30 * 4)
    _, outdoor_c, sun = (each.on_grid(grid).tolist() for each in series())
    return Forecast(start=grid.start, slice_minutes=15, temp_c=outdoor_c, ghi_w_per_m2=sun)


def _refreshed(fleet: list[DeviceState], day: fleets.Day) -> list[FlexOffer]:
    outlooks = Outlooks(day.grid, fleets.ZONE)
    made = build_offers(fleet, outlooks, day.grid.start - _LEAD, lambda _: None)
    return [offer for offer, _ in made if offer]


def _running_fleet(count: int, day: fleets.Day) -> list[DeviceState]:
    """Measured ten minutes before the period, while they follow their last offers."""
    forecast, now, simulator = _forecast(day), day.grid.start - _LEAD, Simulator()
    before = forecast.outlook(TimeGrid(forecast.start, day.grid.slices), fleets.ZONE)
    fleet = []
    for device in fleets.generate(count, day, seed=1):
        state = DeviceState(
            site_id=device.id,
            device=device.for_agent(),
            memory=Memory(now),
            forecast=forecast,
            weather=forecast.at(now),
            zone=fleets.ZONE,
            step=day.grid.step,
        )
        if offer := state.device.offer(before).offer:
            state.active_schedule = ActiveSchedule(None, offer, offer.default_schedule)
        steer(simulator, state, now, StepLog())
        fleet.append(state)
    return fleet


def one_home_mib(day: fleets.Day, hours: float) -> float:
    """A pump in modes, an EV, a battery, an appliance and PV behind a fuse, with a real manager."""
    clock, kinds = ManualClock(day.grid.start - 3 * _STEP), ("sg_ready", *fleets.KINDS[1:])
    devices: list[dict[str, Any]] = [
        *(d.model_dump(mode="json", exclude_unset=True) for d in fleets.generate(4, day, 1, kinds)),
        _PV,
    ]
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory())
        app = fman.app.create_app(
            fman.settings.Settings(data_dir=Path(folder), background=False), clock
        )
        url = stack.enter_context(serve(app))
        manager = stack.enter_context(ServiceClient(url, app.state.service.first_admin_token))
        prices = {
            "start": day.grid.start.isoformat(),
            "eur_per_mwh": day.price_eur_per_mwh.tolist(),
        }
        manager.request("PUT", "/v1/cells/town", {"timezone": str(fleets.ZONE)})
        manager.request("PUT", "/v1/cells/town/prosumers/home", {})
        manager.request("PUT", "/v1/cells/town/prices", prices | {"slice_minutes": 15})
        token = manager.request("POST", "/v1/tokens", {"role": "agent", "cell_id": "town"})["token"]

        command = [sys.executable, "-m", "benchmarks.home_agent", folder, clock.now().isoformat()]
        child = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )
        assert child.stdin
        assert child.stdout
        agent_url, admin_token = child.stdout.readline().split()
        agent = stack.enter_context(ServiceClient(agent_url, admin_token))
        site = {"link_id": "town", "weather_id": "town", "energy_manager": _SITE}
        agent.request("PUT", "/v1/links/town", {"url": url, "cell_id": "town", "token": token})
        agent.request("PUT", "/v1/weather/town", _forecast(day).model_dump(mode="json"))
        agent.request("PUT", "/v1/sites/home", site)
        for device in devices:
            agent.request("PUT", f"/v1/sites/home/devices/{device['id']}", device)
        peak_kib = 0
        while clock.now() < day.grid.start + timedelta(hours=hours):
            app.state.service.run_due()
            print(clock.now().isoformat(), file=child.stdin, flush=True)
            peak_kib = int(child.stdout.readline())
            clock.advance(_STEP)
        scheduled = {item["device_id"] for item in manager.items("/v1/cells/town/schedules")}
    if len(scheduled) < len(devices):
        raise RuntimeError(f"only these devices got a schedule: {sorted(scheduled)}")
    return peak_kib / 1024
