import json
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from flexoffer import TimeGrid
from flexoffer.devices.registry import parse_device
from fmts.simulation.backtest import parallel
from fmts.simulation.backtest.loop import simulate
from fmts.simulation.backtest.results import evaluate
from fmts.simulation.backtest.setup import Backtest, keyed
from tests.commands.test_plan import fleet, series
from tests.foa import fleet as devices
from tests.foa.fleet import BATTERY, EV, HOUR, HOUSE, START, WASHER

SIMULATE = ("simulate", "fleet.json", "--prices", "prices.csv")
PUMP = HOUSE | {"sg_ready": "1.0"}


@pytest.fixture(autouse=True)
def files(fmts):
    series("prices.csv", "eur_per_mwh", [200, 100, 20, 50])
    series("weather.csv", "temp_c", [0] * 4)
    fleet(EV)


def backtest(hourly_prices, *fields, **settings):
    prices = np.repeat(np.array(hourly_prices, float), 4)
    return Backtest(
        grid=TimeGrid(START, len(prices)),
        zone=ZoneInfo("UTC"),
        price_eur_per_mwh=prices,
        outdoor_c=0 * prices,
        ghi_w_per_m2=0 * prices + 300,
        devices=keyed(map(parse_device, fields)),
        **settings,
    )


def test_an_ev_saves_what_the_cheap_hours_give_and_a_report_is_written(fmts):
    figures = fmts(*SIMULATE, "--json")
    # 4 kWh at 200 and 2 at 100 become 4 at 20 and 2 at 50. The charger is up to 2% off.
    assert (figures["unsteered_cost_eur"], figures["metered_saving_eur"]) == pytest.approx(
        (1.0, 0.82), abs=0.02
    )
    assert figures["delivery_error"] < 0.04
    assert "Saving so far" in Path(figures["report"]).read_text()


def test_a_site_stays_within_its_fuse(fmts):
    fleet(EV, EV | {"id": "van"})
    Path("sites.json").write_text(json.dumps({"ann": {"devices": ["ev", "van"], "fuse_kw": 5}}))
    ann = fmts(*SIMULATE, "--sites", "sites.json", "--json")["sites"]["ann"]
    assert ann["peak_kw"] <= 5 < ann["unsteered_peak_kw"]
    assert ann["metered_bill_eur"] < ann["unsteered_bill_eur"] / 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), 'device "hp" depends on the weather, so pass --weather'),
        (("--period-minutes", 7), "must be 15, 30, 60, 120 or 240"),
        (("--forecast-error-k", "nan"), "between 0 and 10"),
        (("--weather", "weather.csv", "--report", "fleet.json"), "is named twice"),
    ],
)
def test_bad_input_is_named(fmts, flags, message):
    fleet(HOUSE)
    assert message in fmts(*SIMULATE, *flags, fails=True)


def test_at_a_flat_price_no_type_of_device_saves_by_what_it_leaves_for_later():
    names = ["FRIDGE", "PV", "HEATER", "TANK", "POOL", "CAR", "FLAT", "FLOOR"]
    own = backtest([100] * 3, PUMP, BATTERY, WASHER, *(getattr(devices, name) for name in names))
    figures = evaluate(own, simulate(own))
    assert len(figures.by_type) == 11
    for kind, saved in figures.by_type.items():
        assert abs(saved.metered_saving_eur) < 0.01 + 0.08 * abs(saved.unsteered_cost_eur), kind


def test_the_agent_keeps_a_house_in_its_band_that_cools_faster_than_its_model():
    roomy = PUMP | {"min_temp_c": 20, "allowed_drop_k": 1, "capacity_kwh_per_k": 4}
    model = parse_device(roomy | {"capacity_kwh_per_k": 8}).for_agent()
    own = backtest([900, 900, 10, 10], roomy, initial_models={"hp": model}, period_minutes=240)
    figures = evaluate(own, simulate(own))
    assert figures.corrected_slices
    assert (figures.kelvin_hours, figures.sg_ready_breaches) == (0, [])
    assert figures.metered_saving_eur > 0.3


def test_tomorrows_prices_are_unknown_until_the_auction():
    own = backtest([100] * 48, EV)
    ends = [own.horizon(START + hours * HOUR, 4 * hours + 1).end for hours in (12, 13)]
    assert ends == [START + 24 * HOUR, START + timedelta(hours=37, minutes=15)]


def test_a_forecasts_error_grows_to_the_stated_one():
    own = backtest([100] * 2400, EV)
    errors = np.array([own.forecast(t).temp_c for t in range(0, 9400, 20)])
    assert errors.std(axis=0)[[0, 96]] == pytest.approx([0.5, 1.5], rel=0.15)


@pytest.mark.slow
def test_several_processes_give_the_same_figures(monkeypatch):
    own = backtest([200, 100, 20, 50], PUMP, EV, BATTERY)
    monkeypatch.setattr(parallel, "_MIN_DEVICE_SLICES", 1)
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    apart, whole = (
        evaluate(own, parallel.simulate_in_parallel(own, print)),
        evaluate(own, simulate(own)),
    )
    assert apart.by_type == whole.by_type
    assert apart.delivery_error == pytest.approx(whole.delivery_error)
