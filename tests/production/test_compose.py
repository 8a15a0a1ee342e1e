import json
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import yaml
from pytest import approx

from benchmarks.rehearsal import Api, SharedClock
from benchmarks.servers import Postgres, Redis, wait_until
from tests.conftest import installed
from tests.operations.scraping import samples
from tests.production.compose import (
    FILE,
    SERVICES,
    DockerStack,
    LocalStack,
    has_docker_engine,
)

START, MINUTE = datetime(2024, 1, 16, 17, tzinfo=UTC), timedelta(minutes=1)
CELL = "/cells/north"


def iso(minutes):
    return (START + minutes * MINUTE).isoformat()


@pytest.fixture
def clock(tmp_path):
    (tmp_path / "clock").mkdir()
    return SharedClock(tmp_path / "clock" / "shift", START - 59 * MINUTE)


@pytest.fixture(params=["docker" if has_docker_engine() else "local-processes"])
def compose(request, tmp_path, clock, stack):
    if request.param == "docker":
        compose = DockerStack(tmp_path, clock.file)
    else:
        postgres = stack.enter_context(closing(installed(Postgres)))
        redis = stack.enter_context(closing(installed(Redis, tmp_path)))
        compose = LocalStack(tmp_path, clock.file, postgres, redis)
    stack.enter_context(closing(compose)).up()
    return compose


def test_the_file_follows_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, FILE], check=True)


def test_no_password_has_a_default_and_no_port_is_open_beyond_loopback():
    text = FILE.read_text()
    assert text.count("_PASSWORD:?") == text.count("_PASSWORD") - text.count("_PASSWORD: ${") > 0
    for name, service in yaml.safe_load(text)["services"].items():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert "healthcheck" in service or name == "migrate"


def test_an_evs_offer_is_sold_on_the_market_carried_out_and_billed(compose, clock, stack):
    """The EV would charge 2 kWh in the first half hour. The grid buys its first quarter's 1 kWh."""

    def client(name, token):
        return stack.enter_context(closing(Api(compose.url(name), token)))

    def move_to(minutes):
        def has_stepped():
            """And has then been in touch, so that the next jump makes no schedule late."""
            measured = agent.get("/sites/ann/devices/ev")["measured_at"]
            contact = agent.get("/links/north")["last_contact"]
            times = [datetime.fromisoformat(each) for each in (measured, contact) if each]
            return len(times) == 2 and START + minutes * MINUTE <= times[0] <= times[1]

        clock.move_to(START + minutes * MINUTE)
        wait_until(has_stepped, pause_seconds=0.2)

    def bids():
        return [bid for trade in manager.items(f"{CELL}/trades") for bid in trade["bids"]]

    def metered_kwh():
        readings = manager.items(f"{CELL}/readings")
        return [each["energy_kwh"] for each in readings if each["start"] >= iso(0)[:16]]

    tokens = {n: compose.run_in(n, "fmts", "tokens", "issue", n).strip() for n in SERVICES}
    agent, manager, market = (client(name, token) for name, token in tokens.items())
    manager.put(CELL, {"timezone": "UTC", "lead_minutes": 15})
    manager.put(f"{CELL}/prosumers/ann", {})
    terms = {"trading": "delegated", "rewards": {"deviation_eur_per_kwh": "0.05"}}
    manager.put(f"{CELL}/contracts/ann", {"prosumer_id": "ann", "valid_from": iso(-60)} | terms)
    prices = {"start": iso(0), "slice_minutes": 15, "eur_per_mwh": [100, 100, 110, 300]}
    manager.put(f"{CELL}/prices", prices)
    seller = market.token_for("participant", participant_id="north")
    manager.put(
        f"{CELL}/market", {"url": compose.inner_url("fmar"), "token": seller, "area": "town"}
    )
    link = {"cell_id": "north", "token": manager.token_for("agent", cell_id="north")}
    agent.put("/links/north", {"url": compose.inner_url("fman")} | link)
    agent.put("/sites/ann", {"link_id": "north"})
    session = {"arrival": iso(0), "departure": iso(60), "energy_kwh": 2, "max_power_kw": 4}
    agent.put("/sites/ann/devices/ev", {"type": "ev"} | session)
    delivery = {"start": iso(0), "slice_minutes": 15}
    market.put("/auctions/peak", {"delivery": delivery, "closes_at": iso(-10)})
    grid = client("fmar", market.token_for("participant", participant_id="grid"))
    product = {"area": "town", "direction": "decrease", "price_eur_per_kwh": 0.5}
    grid.put("/auctions/peak/bids/a", {"side": "demand", "quantity_kwh": 1, "offers": [product]})

    move_to(-20)
    wait_until(lambda: manager.items(f"{CELL}/offers"), 0.2)
    move_to(-15)
    wait_until(lambda: [bid["status"] for bid in bids()] == ["placed"], 0.2)
    move_to(-10)
    wait_until(lambda: len(manager.items(f"{CELL}/schedules")) == 2, 0.2)
    for minutes in range(-5, 70, 5):
        move_to(minutes)
    wait_until(lambda: len(metered_kwh()) == 4, 0.2)
    clock.move_to(START + 76 * MINUTE)
    wait_until(lambda: manager.get(f"{CELL}/statements/2024-01/prosumer:ann")["lines"], 0.2)

    (offer,) = manager.items(f"{CELL}/offers")
    assert offer["status"] == "executed"
    schedule = manager.items(f"{CELL}/schedules")[-1]["schedule"]
    assert schedule["energy_kwh"] == approx([0, 1, 1, 0], abs=0.002)
    # The simulated charger is up to 5% off, and a command takes some real seconds.
    assert metered_kwh() == approx([0, 1, 1, 0], abs=0.1)
    bill = manager.get(f"{CELL}/statements/2024-01/prosumer:ann")
    assert float(bill["total_eur"]) == approx(2 * 0.05, rel=0.1)
    ((bought,),) = (outcome["awards"] for outcome in grid.items("/awards"))
    assert bought["quantity_kwh"] == 1
    sold = manager.get(f"{CELL}/statements/2024-01/market:fmar")
    assert Decimal(sold["total_eur"]) == approx(-Decimal(bought["amount_eur"]), rel=Decimal("0.1"))
    metrics = samples(manager.http.get("/metrics"))
    assert metrics["plan_seconds", "north"] > 0
    assert metrics["delivery_error_ratio", "north"] < 0.1

    logs = {name: compose.log(name) for name in (*SERVICES, "fman-worker", "fmar-worker")}
    lines = {
        name: [json.loads(line) for line in log.splitlines() if " listens on " not in line]
        for name, log in logs.items()
    }
    trouble = [line for log in lines.values() for line in log if line["level"] != "info"]
    assert [line for line in trouble if "superuser" not in line["message"]] == []
    bid = next(line for line in lines["fmar"][::-1] if line.get("operation") == "put_bid")
    assert bid["request_id"] in logs["fman-worker"] + logs["fman"]
    passwords = [value for name, value in compose.variables.items() if "PASSWORD" in name]
    for secret in ("fmts_", *passwords):
        assert secret not in "".join(logs.values())
    assert set(compose.stop().values()) == {0}
