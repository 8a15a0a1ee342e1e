import pytest

from tests.foa.conftest import CELL
from tests.foa.fleet import EV, WASHER


def test_the_meters_stay_within_the_fuse_under_a_sharded_plan(system, monkeypatch):
    monkeypatch.setattr(system.service.settings, "shard_offers", 1)
    own = {"fuse_kw": 5, "base_load_kw": 0.5, "price_eur_per_mwh": 250}
    system.put("/v1/sites/ann", {"link_id": "north", "energy_manager": own})
    system.add(EV, EV | {"id": "van", "energy_kwh": 4}, WASHER)
    system.run_until(4.1)
    slices = {}
    for reading in system.manager.items(f"{CELL}/readings"):
        slices[reading["start"]] = slices.get(reading["start"], 0) + reading["energy_kwh"]
    assert 4 * max(slices.values()) + 0.5 <= 5
    assert [sum(system.hourly_kwh(name)) for name in ("ev", "van", "washer")] == pytest.approx(
        [6, 4, 0.9], abs=0.06
    )
    assert sum(system.hourly_kwh("ev")[2:]) > 1  # The cell's cheap hours.


def test_a_site_on_the_cells_prices_plans_by_them_while_the_manager_is_away(system):
    system.put("/v1/sites/ann", {"link_id": "north", "energy_manager": {}})
    system.add(EV)
    system.run_until(-0.05, plans=False)
    system.link("revoked")
    system.run_until(4.1, plans=False)
    drawn = [reading["energy_kwh"] for reading in system.log("readings", "ev")]
    assert (sum(drawn[:8]), sum(drawn)) == pytest.approx((0, 6), abs=0.06)


def test_a_gateway_takes_no_energy_manager(system):
    body = {"link_id": "north", "control": "gateway", "energy_manager": {}}
    assert "a gateway has its own" in system.http.put("/v1/sites/bob", json=body).text
