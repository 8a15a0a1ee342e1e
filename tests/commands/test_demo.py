from pathlib import Path

import pytest

from flexoffer.simulator.savings import measure_savings
from fmts.offline.inputs import Inputs
from fmts.simulation.demo.day import build_day
from fmts.simulation.demo.savings import DEFAULTS
from fmts.simulation.demo.savings.simulation import simulate


@pytest.mark.slow
def test_a_real_day_saves_most_of_what_foresight_could_and_breaks_no_rule(fmts, shared_data):
    files = [
        "--prices",
        shared_data / "prices/smard_2023-2024_hour.csv",
        "--weather",
        shared_data / "weather/openmeteo_aarhus_2024.csv",
    ]
    figures = fmts("demo", *files, "--area", "DK1", "--start", "2024-01-16", "--homes", 8, "--json")
    assert figures["comfort_breaches"] == figures["sg_ready_breaches"] == []
    assert 0.8 <= figures["share_of_perfect_foresight"] <= 1.05
    assert figures["missing_readings"] == 0
    assert figures["mean_temp_change_k"] > -0.05
    assert "generated sample" not in figures["data"]


def test_without_files_it_says_that_its_data_is_generated_and_writes_a_report(fmts):
    printed = fmts("demo", "--homes", 2, "--end", "2025-01-15T08:00")
    for words in (
        "generated sample prices",
        "Planned saving",
        "Metered saving",
        "Delivery error",
        "SG-Ready commands",
    ):
        assert words in printed
        assert words in Path("fmts-report.html").read_text("utf-8")


def test_the_managers_readings_are_the_meters_that_savings_are_measured_by():
    day = build_day(DEFAULTS, Inputs(None, None), None, None, (None, "2025-01-15T04:00"), 2, 1)
    record = simulate(day, lambda *_: None)
    assert record.readings.keys() == record.twins.keys()
    for key, pair in record.twins.items():
        assert record.readings[key] == pytest.approx(pair.steered.energy_kwh, abs=1e-4), key
    assert measure_savings(day, record.twins.values()).metered_kwh > 1
