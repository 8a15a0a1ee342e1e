"""A client that makes the calls of the GOFLEX agent's proxy."""

from datetime import timedelta

import pytest

from tests.fman.manager import at, iso, offer
from tests.library.dialects.messages import UUID, goflex, java_time, part

LOGIN = {"user_name": "sysadmin", "password": "chosen-by-the-admin", "organisation": "town"}
OTHER_UUID = UUID.replace("0b7", "111")


class Proxy:
    def __init__(self, cell):
        self.http, self.token = cell.http, ""

    def call(self, path, body=None, cell_id="north"):
        method, headers = (
            "GET" if body is None else "POST",
            {"Authorization": f"Bearer {self.token}"},
        )
        return self.http.request(method, f"/goflex/{cell_id}{path}", json=body, headers=headers)

    def log_in(self, password=LOGIN["password"]):
        reply = self.call("/user/login", {"userName": "sysadmin", "password": password})
        self.token = reply.json().get("token", "")
        return reply.status_code

    def offer(self, **fields):
        return self.call("/flexoffer/town", goflex(**fields))

    def schedules(self):
        return self.call("/flexoffer/schedules", 1).json()

    def measure(self, user, *samples):
        body = [
            {"userName": user, "measurementId": 42, "timeStamp": time, "cumulativeEnergy": kwh}
            for time, kwh in samples
        ]
        return self.call("/measurement/post", body)


@pytest.fixture(autouse=True)
def _quick_hashes(monkeypatch):
    monkeypatch.setattr("fman.views.goflex.accounts.SCRYPT_ROUNDS", 1)


@pytest.fixture
def proxy(cell):
    cell.configure(slice_minutes=15, period_minutes=15)
    cell.put("/goflex", LOGIN)
    proxy = Proxy(cell)
    assert proxy.log_in() == 200
    return proxy


def test_no_login_works_until_an_admin_sets_one_and_none_after_it_is_removed(cell):
    proxy = Proxy(cell)
    assert proxy.log_in() == 404
    assert cell.acting_as("operator").send("PUT", "/goflex", LOGIN).status_code == 403
    assert LOGIN["password"] not in cell.send("PUT", "/goflex", LOGIN).text
    assert (proxy.log_in("something else"), proxy.log_in()) == (422, 200)
    assert [entry["operation"] for entry in cell.items("/v1/audit")].count("goflex_login") == 1
    cell.send("DELETE", "/goflex")
    assert proxy.call("/user/").status_code == 404


def test_a_token_opens_one_cells_goflex_routes_for_a_day(cell, proxy):
    cell.neighbour().put("/goflex", LOGIN)
    assert proxy.call("/user/", cell_id="south").status_code == 403
    own_api = cell.http.get("/v1/cells", headers={"Authorization": f"Bearer {proxy.token}"})
    assert own_api.status_code == 401
    cell.service.clock.advance(timedelta(hours=24))
    gets = ("/user/", "/user/userNames", "/user/contract/ann", "/user/getbill/ann/2024/0")
    posts = ("/user/register", "/flexoffer/schedules", "/flexoffer/town", "/measurement/post")
    for reply in (*map(proxy.call, gets), *(proxy.call(path, {}) for path in posts)):
        assert (reply.status_code, reply.json()["message"]) == (403, "Access Denied")
    proxy.log_in()
    assert proxy.schedules() == {}


def test_logins_are_limited_to_ten_a_minute(cell):
    assert [Proxy(cell).log_in() for _ in range(11)][-2:] == [404, 429]


def test_registering_adds_a_prosumer_once(proxy):
    user = {"userName": "cy", "password": "x", "email": "cy@example.org", "role": "ROLE_PROSUMER"}
    assert [proxy.call("/user/register", user).status_code for _ in range(2)] == [200, 422]
    assert proxy.call("/user/userNames").json() == [{"userName": n} for n in ("ann", "bob", "cy")]


@pytest.mark.both_databases
def test_an_offer_is_planned_and_each_of_its_schedules_is_sent_once(cell, proxy):
    cell.set_prices("10:00", [90, 10, 90])
    cell.post_offers(offer(OTHER_UUID, start="11:00", prosumer_id="bob"))
    cell.order(OTHER_UUID, [2, 0, 0, 0], "11:00")
    assert proxy.offer(offeredById="newcomer@dishwasher").status_code == 200
    assert proxy.schedules() == {}
    cell.set_prices("10:00", [90] * 4 + [10, 10] + [90] * 6, minutes=15)
    cell.plan()
    ((offer_id, schedule),) = proxy.schedules().items()
    assert (offer_id, schedule["startTime"]) == (UUID, java_time("11:00"))
    assert [each["energyAmount"] for each in schedule["scheduleSlices"]] == [0.5, 0.2]
    assert proxy.schedules() == {}
    cell.order(UUID, [0.5, 0.30005], "12:00")
    assert proxy.schedules()[UUID]["scheduleSlices"][1]["energyAmount"] == 0.3


def test_an_offer_that_cannot_be_taken_gets_422_with_the_cause_and_is_not_stored(cell, proxy):
    proxy.offer()
    long = [part(1, 1, minDuration=2, maxDuration=2), part(0.2, 0.3)]
    for fields, cause in (
        ({"id": UUID}, "posted before"),
        ({"id": "7"}, "not a UUID"),
        ({"state": "Assigned"}, "is Initial"),
        ({"offeredById": "a b@c"}, "must be named by"),
        ({"acceptanceBeforeTime": java_time("09:30")}, "acceptance deadline passed"),
        ({"flexOfferProfileConstraints": long, "defaultSchedule": None}, "one interval"),
    ):
        reply = proxy.offer(**{"id": OTHER_UUID} | fields)
        assert reply.status_code == 422
        assert cause in reply.json()["message"]
    assert cell.statuses() == {UUID: "accepted"}


def test_running_totals_become_quarter_hours_and_a_reset_or_silence_a_gap(cell, proxy):
    cell.wait_until("12:00")
    totals = {"09:55": 100, "10:05": 102, "10:15": 104, "10:20": 105, "10:25": 0, "10:30": 1}
    totals |= {"10:45": 3, "11:30": 9, "11:45": 9.5}
    for time, kwh in totals.items():
        milliseconds = int(at(time).timestamp() * 1000)
        reply = proxy.measure("sysadmin", (milliseconds, kwh), (java_time(time), kwh))
        assert (reply.status_code, reply.text) == (200, "")
    readings = cell.items("/readings", prosumer_id="town", device_id="meter")
    assert {each["start"]: each["energy_kwh"] for each in readings} == {
        iso("10:00"): 3,
        iso("10:30"): 2,
        iso("11:30"): 0.5,
    }
    assert "in the future" in proxy.measure("sysadmin", (iso("13:00"), 10)).json()["message"]


def test_the_bill_is_six_products_and_a_failed_offer_earns_only_the_fixed_one(cell, proxy):
    rewards = {"monthly_eur": "5", "activation_eur": "0.5", "deviation_eur_per_kwh": "2"}
    rewards |= {
        "time_flexibility_eur_per_quarter_hour": "0.01",
        "shift_eur_per_quarter_hour": "0.1",
    }
    cell.sign(rewards=rewards | {"energy_flexibility_eur_per_kwh": "3"}, imbalance_limit_kwh=0.1)
    assert proxy.call("/user/contract/ann").json()["data"] == {
        "fixedReward": 5,
        "timeFlexReward": 0.01,
        "energyFlexReward": 3,
        "schedulingFixedReward": 0.5,
        "schedulingStartTimeReward": 0.1,
        "schedulingEnergyReward": 2,
        "imbalanceLimitPerTimeInterval": 0.1,
        "valid": True,
    }
    for own_id, device in ((UUID, "dishwasher"), (OTHER_UUID, "unmetered")):
        proxy.offer(id=own_id, offeredById=f"ann@{device}")
        cell.order(own_id, [0.5, 0.2], "11:00")
    cell.wait_until("13:00")
    proxy.measure("ann@dishwasher", (iso("11:00"), 7), (iso("11:15"), 7.5), (iso("11:30"), 7.72))
    cell.settle()
    assert proxy.call("/user/getbill/ann/2024/0").json()["data"] == {
        "numFlexOffers": 2,
        "numOfExecutedFlexOffers": 1,
        "executionImbalance": 0.72,
        "totalTimeFlex": 8,
        "totalEnergyFlex": 0.1,
        "numCustomScheduleActivations": 1,
        "totalStartTimeDeviations": 4,
        "totalEnergyDeviations": 0.05,
        "rewardFixed": 5,
        "rewardTotalTimeFlex": 0.08,
        "rewardTotalEnergyFlex": 0.3,
        "rewardTotalSchedFixed": 0.5,
        "rewardTotalSchedEST": 0.4,
        "rewardTotalSchedEnergy": 0.1,
        "rewardTotal": 6.38,
        "ledgerTotal": float(cell.statement()["total_eur"]),
    }
    assert proxy.call("/user/getbill/ann/2024/1").json()["data"]["rewardTotal"] == 0
    assert proxy.call("/user/getbill/nobody/2024/0").status_code == 404
