"""A grid operator buys one evening hour from simulated homes, through agent, manager and market."""

from datetime import timedelta
from decimal import Decimal

import pytest
from pytest import approx

from tests.fman.manager import at, iso
from tests.fmar.member import Member

pytestmark = pytest.mark.end_to_end

PUMP = {
    "type": "heat_pump",
    "resistance_k_per_kw": 4,
    "capacity_kwh_per_k": 8,
    "cop": 3,
    "max_power_kw": 4,
    "min_temp_c": 19,
    "max_temp_c": 23,
    "initial_temp_c": 21,
    "allowed_drop_k": 1,
}
BATTERY = {
    "type": "battery",
    "capacity_kwh": 10,
    "max_power_kw": 2,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "initial_kwh": 5,
}
QUARTERS = [iso(f"18:{minute:02}") for minute in (0, 15, 30, 45)]


def add_homes(network, cell):
    server = network.serve("foa")
    agent = Member(server, server.token)
    link = {"url": cell.http.url, "cell_id": cell.cell_id, "token": cell.acting_as("agent").token}
    agent.put("/links/north", link)
    weather = {"start": iso("16:00"), "slice_minutes": 60, "temp_c": [0] * 8}
    agent.send("PUT", "/weather/town", weather).raise_for_status()
    for home in ("ann", "bob"):
        cell.put(f"/prosumers/{home}", {"location": "feeder-7"})
        cell.sign(home, rewards={"deviation_eur_per_kwh": "0.04"})
        agent.put(f"/sites/{home}", {"link_id": "north", "weather_id": "town"})
        agent.put(f"/sites/{home}/devices/pump", PUMP)
        agent.put(f"/sites/{home}/devices/battery", BATTERY)


def metered_kwh(cell, device_id):
    hour = {"start": iso("18:00"), "end": iso("19:00"), "device_id": device_id}
    return sum(reading["energy_kwh"] for reading in cell.items("/readings", **hour))


def test_a_grid_operator_buys_an_evening_hour_from_heat_pumps_and_batteries(network):
    cell = network.cell("north", [50] * 6, slice_minutes=15)
    network.join_market(cell, area=None)
    add_homes(network, cell)
    terms = {
        "buyer_id": "grid",
        "areas": ["feeder-7"],
        "penalty": {"price_eur_per_kwh": "0.50", "tolerance_share": "0.1"},
    }
    network.auction(start="18:00", gate="16:50", terms=terms, slices=4, slice_minutes=15)
    # Unsteered, each pump draws 21 K / (4 K/kW × COP 3) = 1.75 kW. The batteries can give 4 kW.
    for number, start in enumerate(QUARTERS):
        network.buy(1.5, 0.6, bid_id=f"quarter-{number}", area="feeder-7", start=start)

    while network.clock.now() <= at("19:15"):
        network.run_due()
        network.clock.advance(timedelta(minutes=5))

    awards = [a for outcome in network.participant("grid").outcomes() for a in outcome["awards"]]
    assert [award["quantity_kwh"] for award in awards] == [1.5] * 4
    pumps_kwh, batteries_kwh = metered_kwh(cell, "pump"), metered_kwh(cell, "battery")
    assert pumps_kwh < 3.5 - 1.9 and batteries_kwh < -2.4
    assert pumps_kwh + batteries_kwh == approx(3.5 - 6, abs=0.3)

    statement = cell.get("/statements/2024-01/market:fmar")
    (sale,) = statement["lines"]
    assert (sale["kind"], len(sale["readings"]), statement["missing"]) == ("sale", 16, [])
    awarded_eur = sum(Decimal(award["amount_eur"]) for award in awards)
    assert Decimal("0.95") * awarded_eur <= -Decimal(statement["total_eur"]) <= awarded_eur
    network.wait(minutes=1)
    bills = {
        each["bid_id"]: each for each in network.participant("grid").get("/settlements")["items"]
    }
    paid_eur = sum(Decimal(a["payment_eur"]) for bill in bills.values() for a in bill["awards"])
    assert paid_eur == -Decimal(statement["total_eur"])
    assert Decimal(cell.statement("ann")["total_eur"]) > 0
