import pytest

from tests.foa.conftest import CELL
from tests.foa.fleet import BATTERY, HOUR, START

GATEWAY = "/v1/sites/ann/gateway"


def offer(name="load", start=START, **more):
    """3 kWh within four hours, in which the prices are 300, 300, 20 and 20."""
    return {
        "id": name,
        "device_id": "kiln",
        "earliest_start": start.isoformat(),
        "max_energy_kwh": [0.5] * 16,
        "total_energy": {"min_kwh": 3, "max_kwh": 3},
        "default_schedule": {"start": start.isoformat(), "energy_kwh": [0.5] * 6 + [0] * 10},
    } | more


@pytest.fixture
def ems(system):
    """The outside energy manager's client, which has an owner's token."""
    system.put("/v1/sites/ann", {"link_id": "north", "control": "gateway"})
    token = system.http.post("/v1/tokens", json={"role": "owner", "site_id": "ann"}).json()["token"]

    def call(method, path, body=None):
        headers = {"Authorization": f"Bearer {token}"}
        return system.http.request(method, GATEWAY + path, json=body, headers=headers)

    return call


def schedules(ems):
    return ems("GET", "/schedules").json()["items"]


@pytest.mark.both_databases
def test_an_outside_managers_offer_comes_back_scheduled_in_the_cheap_hours(system, ems):
    assert [ems("POST", "/offers", offer()).status_code for _ in range(2)] == [202, 202]
    assert [(s["stage"], s["source"]) for s in schedules(ems)] == [("unsent", "default")]
    system.run_until(0.05)
    (got,) = schedules(ems)
    assert (got["offer_id"], got["stage"], got["source"]) == ("load", "accepted", "assignment")
    energy = got["schedule"]["energy_kwh"]
    assert (sum(energy[:8]), sum(energy[8:])) == pytest.approx((0, 3))
    assert schedules(ems) == [got] == [ems("GET", "/offers/load").json()]
    assert "post a fallback" in ems("DELETE", "/offers/load").json()["detail"]
    notice = {"offer_id": "load", "start": START.isoformat(), "cause": "comfort"}
    assert [ems("POST", "/fallbacks", notice).status_code for _ in range(2)] == [204, 204]
    system.run_until(0.1)
    assert system.fallbacks() == ["comfort"]


def test_readings_wait_for_the_manager_count_once_and_can_be_corrected(system, ems):
    system.link("revoked")
    system.run_until(0.3)
    for kwh in (0.4, 0.4, 0.5):
        reading = {"device_id": "kiln", "start": START.isoformat(), "energy_kwh": kwh}
        assert ems("POST", "/readings", {"readings": [reading]}).status_code == 204
    for start, message in (("00:07", "not on the 15-minute grid"), ("09:00", "in the future")):
        batch = [reading | {"energy_kwh": 9}, reading | {"start": f"2024-01-16T{start}Z"}]
        assert message in ems("POST", "/readings", {"readings": batch}).json()["detail"]
    system.link(system.token)
    system.run_until(0.4)
    assert (len(system.log("readings", "kiln")), system.hourly_kwh("kiln")) == (2, [0.5])


def test_a_newer_offer_replaces_only_those_that_it_overlaps(system, ems):
    for body in (
        offer("later", START + 6 * HOUR),
        offer("old"),
        offer("new"),
        offer("gone", device_id="fan"),
    ):
        ems("POST", "/offers", body)
    system.run_until(-0.2)
    assert ems("DELETE", "/offers/gone").json()["stage"] == "withdrawing"
    system.run_until(-0.1)
    assert [item["offer_id"] for item in schedules(ems)] == ["later", "new"]
    at_manager = system.manager.items(f"{CELL}/offers")
    assert [o["id"] for o in at_manager if o["status"] != "withdrawn"] == ["ann:later", "ann:new"]


def test_two_sites_may_use_one_id_and_a_rejection_keeps_its_reason(system, ems):
    system.put("/v1/sites/stranger", {"link_id": "north", "control": "gateway"})
    ems("POST", "/offers", offer())
    system.http.post("/v1/sites/stranger/gateway/offers", json=offer())
    system.run_until(-0.2)
    theirs = system.http.get("/v1/sites/stranger/gateway/offers/load").json()
    assert (theirs["stage"], "no prosumer" in theirs["reason"]) == ("rejected", True)
    assert ems("GET", "/offers/load").json()["stage"] == "accepted"


def test_an_unusable_offer_is_refused_at_once_with_its_cause(system, ems):
    ems("POST", "/offers", offer("first"))
    wide = [1 / 3] * 3000
    huge = {"min_energy_kwh": wide, "max_energy_kwh": wide, "total_energy": None}
    huge["default_schedule"] = {"start": START.isoformat(), "energy_kwh": wide}
    for body, status, message in (
        (offer("first", device_id="fan"), 409, "was posted before"),
        (offer("a/b"), 422, "id: needs 1 to 63"),
        (offer(device_id=None), 422, "device_id: needs"),
        (offer(prosumer_id="bob"), 422, "prosumer_id"),
        (offer(start=START - HOUR), 422, "had to be accepted by"),
        (offer(max_energy_kwh=[0.4] * 16), 422, "default_schedule: breaks"),
        (offer(**huge), 422, "the limit is 131072"),
    ):
        reply = ems("POST", "/offers", body)
        assert (reply.status_code, message in reply.json()["detail"]) == (status, True), reply.text
    assert len(schedules(ems)) == 1


def test_a_site_has_devices_or_is_a_gateway(system, ems):
    assert system.http.put("/v1/sites/ann/devices/battery", json=BATTERY).status_code == 409
    system.put("/v1/sites/ann", {"link_id": "north"})
    system.add(BATTERY)
    assert ems("POST", "/offers", offer()).status_code == 409
    reply = system.http.put("/v1/sites/ann", json={"link_id": "north", "control": "gateway"})
    assert 'delete "battery" first' in reply.json()["detail"]
