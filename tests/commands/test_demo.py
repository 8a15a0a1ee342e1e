from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from flexoffer.devices.registry import parse_device
from fmts.demo.audit import broken_rules
from tests.foa.fleet import HOUSE, START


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


@pytest.mark.parametrize(
    ("runs", "rules"),
    [
        ([("blocked", 120), ("normal", 10)] * 3, []),
        ([("blocked", 121)], ["block length"]),
        ([("blocked", 15), ("normal", 15)] * 4, ["blocks a day"]),
        ([("normal", 5), ("forced", 5)] * 6, ["hold time", "cycles an hour"]),
    ],
)
def test_the_audit_finds_each_broken_rule(runs, rules):
    modes = [mode for mode, minutes in runs for _ in range(minutes)]
    assert (
        broken_rules(parse_device(HOUSE | {"sg_ready": "1.0"}), modes, START, ZoneInfo("UTC"))
        == rules
    )
