import pickle
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from flexoffer.simulator.recorder import Recorder
from flexoffer.simulator.savings import measure_savings
from fmts.offline.inputs import Inputs
from fmts.simulation.demo.cells import DEFAULTS
from fmts.simulation.demo.cells.results import balance
from fmts.simulation.demo.cells.town import base_load_kw
from fmts.simulation.demo.day import build_day
from fmts.simulation.page import span_text

CELLS = ("demo", "--scenario", "cells")


@pytest.mark.slow
def test_each_mode_uses_more_of_the_sun_and_is_paid_by_table_2(fmts):
    span = ("--start", "2025-05-14T12:00", "--end", "2025-05-14T14:00")
    # This seed gives C1 a roof that is too large for its house to absorb.
    figures = fmts(*CELLS, "--homes", 2, "--seed", 23, *span, "--json")
    local, peer, nested = figures["modes"].values()
    assert figures["devices"] == 10
    assert min(figures["unsteered"]["net_load_kw"]["C2"]) > 0
    assert figures["unsteered"]["solar_self_use"] + 0.1 < local["solar_self_use"]
    for shared in (peer, nested):
        assert shared["surplus_kwh"] < local["surplus_kwh"] - 0.5
        # Netting alone would leave C12's own meter as it was.
        assert shared["outer_surplus_kwh"] < local["outer_surplus_kwh"] - 0.2
    assert [own["traded_kwh"] > 0 for own in (local, peer, nested)] == [False, True, False]
    assert Decimal(peer["market_paid_eur"]) == Decimal(peer["market_earned_eur"]) > 0
    assert local["rewards_to_cells_eur"] == peer["rewards_to_cells_eur"] == "0"
    assert Decimal(nested["rewards_to_cells_eur"]) > 2 * Decimal("0.045")
    for own in (local, peer, nested):
        assert Decimal(own["rewards_to_homes_eur"]["monthly"]) == 2 * Decimal("0.03")
        assert (own["comfort_breaches"], own["missing_readings"]) == ([], 0)
    report = Path("fmts-report.html").read_text("utf-8")
    for words in ("generated sample weather", "Beside the paper", "Why the figures differ"):
        assert words in report


def test_the_papers_trade_of_2_kwh_after_netting_12_clears_both_cells():
    day = build_day(DEFAULTS, Inputs(None, None), None, None, (None, None), 2, 1)
    energy = {(home, device.id): np.zeros(36) for (home, _), device in day.devices.items()}
    for cell, net_kwh in (("C1", -14), ("C2", 14)):
        energy[f"{cell}-home-001", "fridge"] -= base_load_kw(day, cell) / 4
        energy[f"{cell}-home-001", "fridge"][13] += net_kwh
    at = {"start": "2025-05-14T09:15+02:00"}
    bids = [
        {
            "participant_id": cell,
            "netted": [at | {"direction": need, "quantity_wh": 12_000}],
            "awards": [at | {"direction": "decrease", "side": side, "quantity_wh": 2000}],
        }
        for cell, need, side in (("C1", "increase", "supply"), ("C2", "decrease", "demand"))
    ]
    assert balance(day, energy).imbalance_kwh == pytest.approx(28)
    assert balance(day, energy, bids).imbalance_kwh == pytest.approx(0, abs=1e-9)


def test_a_date_opens_at_six_and_takes_its_sun_from_the_weather_file(shared_data):
    weather = shared_data / "weather/openmeteo_aarhus_2024.csv"
    inputs = Inputs(None, "Europe/Copenhagen")
    day = build_day(DEFAULTS, inputs, None, weather, ("2024-05-14", None), None, 1)
    assert span_text(day) == "2024-05-14 06:00 to 2024-05-14 15:00 (Europe/Copenhagen)"
    assert (len(day.homes), len(day.devices)) == (50, 250)
    # The file's row for 12:00 at UTC+1 is the mean of the hour from 12:00 in summer time.
    assert day.ghi_w_per_m2[24] == 795.0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(("--homes", 1), "need a home each"), (("--period-minutes", 20), "is 15, 30 or 60")],
)
def test_a_set_up_that_cannot_run_is_refused_with_its_cause(fmts, flags, cause):
    assert cause in fmts(*CELLS, *flags, fails=True)


def test_a_day_and_its_twins_can_leave_their_process_as_a_large_runs_modes_do():
    day = build_day(DEFAULTS, Inputs(None, None), None, None, (None, None), 2, 1)
    twins = Recorder(day).compare()
    sent = pickle.loads(pickle.dumps(Recorder(pickle.loads(pickle.dumps(day))).compare()))
    assert measure_savings(day, sent.values()) == measure_savings(day, twins.values())
