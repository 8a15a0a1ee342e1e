from contextlib import ExitStack

import httpx
import pytest

import fman.app
from servicekit.server import serve
from tests.foa.fleet import EV, HOUR, HOUSE, MINUTE, START
from tests.operations.scraping import samples

pytestmark = pytest.mark.end_to_end


def test_while_its_manager_is_down_the_agent_keeps_comfort_and_then_catches_up(system):
    def open_the_way(port=0):
        replica = fman.app.create_app(system.service.settings, system.clock)
        return way.enter_context(serve(replica, port))

    system.add(HOUSE | {"sg_ready": "1.0"}, EV)
    with ExitStack() as way:
        system.url = open_the_way()
        system.link(system.token)
        system.run_until(0.5)
        way.close()
        system.run_until(4.5)
        cut_off = samples(system.http.get("/v1/metrics"))
        assert cut_off["unsent_readings", "north"] == 2 * 16
        assert cut_off["contact_age_seconds", "north"] == (4 * HOUR + 5 * MINUTE).total_seconds()
        assert system.driver.physics("ann", "hp").coldest_c >= HOUSE["min_temp_c"]
        assert system.driver.physics("ann", "ev").imported_kwh == pytest.approx(6, abs=0.05)
        open_the_way(httpx.URL(system.url).port)
        system.run_until(5.1)
    assert samples(system.http.get("/v1/metrics"))["unsent_readings", "north"] == 0
    measured = [each["energy_kwh"] for each in system.log("readings", "hp")]
    told = system.manager.items("/v1/cells/north/readings", device_id="hp")
    assert [each["energy_kwh"] for each in told] == measured
    assert len(measured) == 1 + 5 * 4
    newest = list(system.manager.items("/v1/cells/north/offers", device_id="hp"))[-1]
    assert newest["status"] == "assigned"
    assert newest["earliest_start"] == f"{START + 5 * HOUR:%Y-%m-%dT%H:%M:%SZ}"


def test_a_new_leader_that_repeats_a_step_repeats_no_offer_command_or_reading(system):
    system.add(EV)
    replicas = [system.app.state.service]
    system.start_agent()
    replicas.append(system.app.state.service)
    while system.clock.now() <= START + 4 * HOUR:
        system.service.run_due()
        replicas.reverse()
        for replica in replicas:
            replica.run_due()
        system.clock.advance(5 * MINUTE)
    for name in ("commands", "readings"):
        times = [each["start"] for each in system.log(name, "ev")]
        assert len(times) == len(set(times)) > 1
    offers = system.manager.items("/v1/cells/north/offers")
    starts = [each["earliest_start"] for each in offers]
    assert len(starts) == len(set(starts)) > 1
    kwh = system.hourly_kwh("ev")
    assert (sum(kwh[:2]), sum(kwh[2:])) == pytest.approx((0, 6), abs=0.05)
