from datetime import timedelta

import pytest

from tests.foa.conftest import CELL
from tests.foa.fleet import EV, HOUSE, MINUTE, START

PUMP = HOUSE | {"sg_ready": "1.0", "allowed_drop_k": 2}
SITE = "/v1/sites/ann"


def test_not_now_ends_a_block_before_the_next_step_and_steering_returns_afterwards(system):
    system.add(PUMP)
    system.run_until(0.01, step=MINUTE * 5 / 2)
    system.run_until(0.042, step=timedelta(seconds=3))
    assert system.status("hp")["mode"] == "blocked"
    asked_at = system.clock.now()
    reply = system.http.put(f"{SITE}/devices/hp/not-now", json={"minutes": 65})
    system.app.state.service.run_due()
    command, status = system.log("commands", "hp")[-1], system.status("hp")
    assert (command["mode"], command["start"]) == (None, f"{asked_at:%FT%TZ}")
    assert (status["reason"], status["not_now_until"]) == (
        'its owner said "not now"',
        reply.json()["until"],
    )
    assert system.fallbacks() == ["not_now"]

    system.run_until(1.1)
    assert system.log("commands", "hp")[-1] == command
    newest = next(
        o for o in system.log("offers", "hp") if o["since"] == f"{START + 60 * MINUTE:%FT%TZ}"
    )
    told = system.manager.request("GET", f"{CELL}/offers/{newest['offer']['id']}")["offer"]
    assert told["min_energy_kwh"] == told["max_energy_kwh"]
    assert told["max_energy_kwh"][-1] == pytest.approx(21 / 5 / 4)
    system.run_until(2.1)
    assert system.status("hp")["reason"] == "its schedule"


def test_a_sites_not_now_charges_the_car_at_once_until_it_is_taken_back(system):
    system.add(EV)
    system.run_until(0.25)
    system.put(f"{SITE}/not-now", {"minutes": 600})
    system.run_until(0.5)
    assert system.http.delete(f"{SITE}/not-now").status_code == 204
    system.run_until(1.1)
    assert system.hourly_kwh("ev") == pytest.approx([3], abs=0.1)
    assert system.status("ev")["power_kw"] == 0


def test_not_now_is_for_the_owner_and_needs_a_sensible_length(system):
    system.add(EV)
    system.put("/v1/sites/bob", {"link_id": "north"})

    def ask(site_id, body):
        token = system.http.post("/v1/tokens", json={"role": "owner", "site_id": site_id}).json()
        headers = {"Authorization": f"Bearer {token['token']}"}
        return system.http.put(f"{SITE}/devices/ev/not-now", json=body, headers=headers).status_code

    assert [ask("ann", {"minutes": m}) for m in (0, 10**6, "5", 5)] == [422, 422, 422, 200]
    assert ask("bob", {"minutes": 5}) == 403
