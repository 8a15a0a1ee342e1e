from datetime import timedelta

import pytest
from pytest import approx

from tests.fman.manager import at, iso, offer, reading

PAPER = {
    "monthly_eur": "0.03",
    "energy_flexibility_eur_per_kwh": "0.05",
    "time_flexibility_eur_per_quarter_hour": "0.05",
}
V = {"increase_eur_per_kwh": 0.01, "decrease_eur_per_kwh": 0.1}
PENALTY = {"price_eur_per_kwh": "0.5", "tolerance_share": "0.1"}


def load(id, start, default, most=4, **fields):
    """An offer with slice bounds alone."""
    schedule = {"start": iso(start), "energy_kwh": default}
    bounds = {"max_energy_kwh": [most] * len(default), "total_energy": None}
    return offer(id, start, **bounds | {"default_schedule": schedule} | fields)


def finish(cell, *hourly_kwh):
    cell.wait_until("20:00")
    cell.meter(*hourly_kwh)
    cell.settle()


def test_a_direct_trade_is_paid_at_its_v_as_far_as_it_is_delivered(cell):
    cell.sign(trading="direct", penalty=PENALTY)
    cell.set_prices("10:00", [200, 150, 20, 160])
    cell.post_offers(offer(deviation_prices=V))
    cell.plan()
    finish(cell, 0.5, 0, 1.5, 0)
    assert cell.earned() == {"deviation": "0.165", "penalty": "-0.3"}
    overview = cell.get("/statements/2024-01")
    assert (overview["total_eur"], overview["gain_eur"]) == ("-0.135", approx(1.5 * 0.18))
    assert overview["accounts"].keys() == {"prosumer:ann"}


def test_a_heat_offer_is_metered_in_electricity_and_paid_by_its_heat(cell):
    cell.post_offers(load("a", "10:00", [3], deviation_prices=V, vector="heat", cop=3))
    cell.order("a", [0])
    cell.wait_until("12:00")
    cell.post_readings(*(reading(f"10:{minute:02}", 0.1) for minute in (0, 15, 30, 45)))
    cell.settle()
    assert cell.earned() == {"deviation": "0.18"}
    assert cell.get("/statements/2024-01")["gain_eur"] is None


def test_a_delegated_contract_pays_its_six_terms_and_not_the_offers_prices(cell):
    activation = {
        "activation_eur": 1,
        "deviation_eur_per_kwh": 0.2,
        "shift_eur_per_quarter_hour": 0.01,
    }
    cell.sign(rewards=PAPER | activation)
    cell.post_offers(load("a", "10:00", [2, 1], latest_start=iso("13:00"), deviation_prices=V))
    cell.order("a", [2, 3], start="12:00")
    finish(cell, 0, 0, 2, 3)
    assert cell.earned() == {
        "monthly": "0.03",
        "energy_flexibility": "0.4",  # 2 slices of 4 kWh
        "time_flexibility": "0.6",  # 12 quarter hours
        "activation": "1",
        "deviation": "0.4",  # 2 kWh in its second slice
        "shift": "0.08",  # 8 quarter hours
    }


@pytest.mark.parametrize(("metered", "kinds"), [(1.6, 3), (1.7, 1)])
def test_an_offer_beyond_its_imbalance_limit_earns_only_the_monthly_reward(cell, metered, kinds):
    cell.sign(rewards=PAPER | {"deviation_eur_per_kwh": 1}, imbalance_limit_kwh=0.15)
    cell.post_offers(load("a", "10:00", [2]))
    cell.order("a", [1])
    finish(cell, metered)
    assert list(cell.earned()) == ["monthly", "energy_flexibility", "deviation"][:kinds]


def roll(cell, make, order=None):
    """Post `make(id, start, hours left)` for each hour from 10:00 to 13:00, as an agent would."""
    for hour in range(10, 14):
        cell.wait_until(f"{hour - 1:02}:50")
        posted = make(f"at {hour}", f"{hour}:00", 14 - hour)
        assert cell.post("/offers", posted)["status"] == "accepted"
        if order:
            cell.order(posted["id"], *order(f"{hour}:00", 14 - hour))


def test_rolling_offers_earn_once_for_each_slice_and_month(cell):
    cell.sign(rewards=PAPER)
    roll(cell, lambda id, start, left: load(id, start, [1] * left))
    finish(cell, 1, 1, 1, 1)
    assert cell.earned() == {"monthly": "0.03", "energy_flexibility": "0.8"}  # 4 slices of 4 kWh


def test_a_store_earns_for_its_size_and_not_for_its_slice_bounds(cell):
    cell.sign(rewards={"energy_flexibility_eur_per_kwh": "0.05"})
    room = {"initial": 21, "low": 20, "high": 22, "gain": 2, "drift": -2}  # It holds 1 kWh.
    roll(cell, lambda id, start, left: load(id, start, [1] * left, state=room))
    finish(cell, 1, 1, 1, 1)
    assert cell.earned() == {"energy_flexibility": "0.05"}


def test_energy_that_is_put_off_again_and_again_is_paid_and_gained_once(cell):
    def ev(id, start, left):
        return load(id, start, [2, 0, 0, 0][:left], total_energy={"min_kwh": 2, "max_kwh": 2})

    cell.sign(rewards={"deviation_eur_per_kwh": "0.1", "activation_eur": 1})
    cell.set_prices("10:00", [100, 90, 80, 20])
    roll(cell, ev, lambda start, left: ([0, 0, 0, 2][-left:], start))
    finish(cell, 0, 0, 0, 2)
    assert cell.earned() == {"activation": "1", "deviation": "0.2"}
    assert cell.get("/statements/2024-01")["gain_eur"] == approx(2 * (0.100 - 0.020))


def test_a_battery_that_discharges_on_is_paid_for_every_hour(cell):
    def battery(id, start, left):
        return load(id, start, [0] * left, min_energy_kwh=-4, deviation_prices=V)

    roll(cell, battery, lambda start, left: ([-1] * left, start))
    finish(cell, -1, -1, -1, -1)
    assert cell.earned() == {"deviation": "0.4"}


def test_a_waiting_appliance_earns_for_its_window_and_its_delay_once(cell):
    def washer(id, start, _left):
        return load(id, start, [1], most=1, min_energy_kwh=1, latest_start=iso("15:00"))

    cell.sign(rewards=PAPER | {"monthly_eur": 0, "shift_eur_per_quarter_hour": "0.01"})
    roll(cell, washer, lambda _start, _left: ([1], "13:00"))
    cell.wait_until("13:50")
    cell.post_offers(washer("again", "14:00", 1))
    finish(cell, 0, 0, 0, 1, 1)
    assert cell.earned() == {"time_flexibility": "1", "shift": "0.12"}  # 5 hours, and 3


def test_an_offer_that_no_plan_could_use_earns_nothing_for_its_flexibility(cell):
    cell.sign(rewards=PAPER)
    cell.post_offers(load("withdrawn", "10:00", [1]))
    cell.wait_until("09:56")
    cell.post_offers(load("late", "10:00", [1]))
    finish(cell, 1)
    assert cell.earned() == {"monthly": "0.03"}
    assert [item["source_id"] for item in cell.items("/settlements")] == ["late"]


@pytest.mark.parametrize(
    ("default", "metered", "paid"),
    [
        ([1, 1, 2], [1, 1, 0], {"deviation": "0.2"}),
        ([3, 3, 4], [1, 1, 2], {}),
        ([2, 2, 4], [1, 1, 0], {"deviation": "0.2"}),
        ([0.5, 0.5, 2], [1, 1, 1], {"deviation": "0.1"}),
    ],
    ids=["honest", "inflated and idle", "doubled", "understated"],
)
def test_inflating_a_default_does_not_pay(cell, default, metered, paid):
    """Left alone the device draws 1, 1 and 2 kWh. It is told to draw nothing in the last hour."""
    cell.post_offers(
        load("quiet", "10:00", default[:2]), load("used", "12:00", default[2:], deviation_prices=V)
    )
    cell.order("used", [0], start="12:00")
    finish(cell, *metered)
    assert cell.earned() == paid


def test_withholding_the_readings_that_would_expose_a_default_does_not_pay(cell):
    cell.post_offers(load("a", "10:00", [3, 3, 4], deviation_prices=V))
    cell.order("a", [3, 3, 2])
    finish(cell, None, None, 2)
    assert cell.earned() == {}
    cell.meter(3, 3)
    cell.settle()
    assert cell.earned() == {"deviation": "0.2"}


def test_withholding_a_reading_does_not_keep_an_offer_within_its_imbalance_limit(cell):
    cell.sign(rewards={"deviation_eur_per_kwh": 1}, imbalance_limit_kwh=0.1)
    cell.post_offers(load("a", "10:00", [2, 2]))
    cell.order("a", [1, 1])
    finish(cell, 1, None)
    assert cell.earned() == {"deviation": "1"}
    cell.service.clock.advance(timedelta(days=3))
    cell.settle()
    assert cell.earned() == {}


@pytest.mark.parametrize(
    ("baseline", "stated", "metered", "paid"),
    [
        ("stated", 2, 0, "0.2"),
        ("stated", 9, 2, "0.1"),  # Up to the 3 kWh that the meter has shown, and not 0.7.
        ("metered", 2, 0, "0.2"),
        ("metered", 3, 0, "0.2"),
        ("metered", 9, 2, None),
    ],
)
def test_a_default_inflated_only_when_it_is_activated(cell, baseline, stated, metered, paid):
    """Left alone it draws 2 kWh from 10:00, 3 in the next hour, and 1 in all the others."""
    cell.sign(trading="direct", baseline=baseline, penalty=PENALTY)
    day, hour = [2, 3, *[1] * 22], timedelta(hours=1)
    starts = [(at("10:00") + t * hour).isoformat() for t in range(25)]
    used = {"start": starts[-1], "energy_kwh": [stated]}
    cell.post_offers(
        load("quiet", "10:00", day),
        load("used", "10:00", [0], 9, deviation_prices=V)
        | {"earliest_start": starts[-1], "default_schedule": used},
    )
    cell.put("/manual-schedules/used", used | {"energy_kwh": [metered]})
    cell.service.clock.advance(30 * hour)
    pairs = zip(starts, [*day, metered], strict=True)
    cell.post_readings(*(reading(kwh=kwh, slice_minutes=60) | {"start": t} for t, kwh in pairs))
    cell.settle()
    assert cell.earned() == ({"deviation": paid} if paid else {})
    assert bool(cell.statement()["notes"]) == (stated > 2)


def test_a_metered_baseline_pays_nothing_for_a_device_that_is_never_left_alone(cell):
    cell.sign(trading="direct", baseline="metered", penalty=PENALTY)
    cell.post_offers(load("a", "10:00", [4], deviation_prices=V))
    cell.order("a", [1])
    finish(cell, 1)
    assert cell.earned() == {}


def test_the_baseline_cannot_be_restated_once_the_gate_has_closed(cell):
    cell.post_offers(load("a", "10:00", [2], deviation_prices=V))
    cell.order("a", [1])
    cell.wait_until("10:00")
    results = cell.post_offers(load("a", "10:00", [4]), load("b", "10:00", [4]))
    assert [result["outcome"] for result in results] == ["invalid", "rejected"]
    finish(cell, 1)
    assert cell.earned() == {"deviation": "0.1"}


def test_a_cell_settles_by_itself_once_readings_have_had_time_to_arrive(cell):
    cell.sign(rewards=PAPER)
    cell.post_offers(load("a", "10:00", [1]))
    cell.run_at("11:14")
    assert cell.earned() == {}
    cell.meter(1)
    cell.run_at("11:15")
    assert cell.earned() == {"monthly": "0.03", "energy_flexibility": "0.2"}
