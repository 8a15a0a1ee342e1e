"""Real files against the figures that were published with them."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_balancing, read_irradiance, read_load, read_prices, read_weather
from flexoffer.formats.hints import Hints
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.quantities import PRICE, Request
from flexoffer.formats.readers import read_series
from flexoffer.formats.table import find_table
from flexoffer.formats.text import read_text


def kwh(series):
    return series.values @ (series.ends - series.starts) / 3600


def test_every_price_series_has_its_intervals_span_and_figures(shared_data):
    cases = json.loads((shared_data / "prices/expected.json").read_text())
    assert len(cases) >= 21
    for case in cases:
        request = Request(PRICE, Hints(area=case.get("area")), any_currency=True)
        prices = read_series(shared_data / "prices" / case["file"], request)
        span = [datetime.fromisoformat(case[f"{edge}_start_utc"]) for edge in ("first", "last")]
        figures = [prices.values.min(), prices.values.max(), prices.values.mean()]
        assert len(prices.values) == case["intervals"], case
        assert prices.starts[[0, -1]].tolist() == [moment.timestamp() for moment in span], case
        assert figures == pytest.approx([case["min"], case["max"], case["mean"]], abs=1e-4), case
        assert (prices.ends[:-1] == prices.starts[1:]).all(), case
        assert prices.unit == ("USD/MWh" if "caiso" in case["file"] else "EUR/MWh")


def test_two_publishers_agree_to_the_cent_hour_by_hour(shared_data):
    ours = read_prices(shared_data / "prices/nordpool_elspot_2020_partial.csv", area="BE")
    theirs = read_prices(shared_data / "prices/entsoe_old_BE_2020.csv").between(None, ours.end)
    assert len(ours.values) == 6863
    assert ours.starts.tolist() == theirs.starts.tolist()
    assert ours.values == pytest.approx(theirs.values, abs=0.0101)


@pytest.mark.parametrize(
    ("name", "rows", "long", "short"),
    [
        ("NL_imbalance_long_short_2025-05.csv", 672, 84.7713, 93.8983),
        ("energinet_regulating_DK2_2024.csv", 841, 85.1925, 85.1925),
        ("tennet_settlement_2020-01-01_02_transcribed.csv", 192, 45.6460, 52.4970),
    ],
)
def test_balancing_prices_have_both_sides_and_are_not_day_ahead(
    shared_data, name, rows, long, short
):
    path = shared_data / "balancing" / name
    sides = read_balancing(path)
    assert [len(side.values) for side in sides] == [rows, rows]
    assert [side.values.mean() for side in sides] == pytest.approx([long, short], abs=1e-4)
    with pytest.raises(InputError):
        read_prices(path)


@pytest.mark.parametrize(
    ("name", "rows", "mean_c", "kwh_per_m2", "start"),
    [
        ("aachen_tmyx.epw", 8760, 9.74, 1120.0, (2022, 12, 31, 23)),
        ("nsrdb_yuma_2018.csv", 8760, 24.29, 2152.4, (2018, 1, 1, 7)),
        ("nsrdb_yuma_2019.csv", 8760, 23.23, 2155.2, (2019, 1, 1, 7)),
        ("nsrdb_yuma_2020.csv", 8784, 24.26, 2210.0, (2020, 1, 1, 7)),
        ("nsrdb_yuma_2021.csv", 8760, 24.35, 2142.0, (2021, 1, 1, 7)),
        ("nsrdb_yuma_2022.csv", 8760, 24.16, 2189.0, (2022, 1, 1, 7)),
    ],
)
def test_years_of_weather(shared_data, name, rows, mean_c, kwh_per_m2, start):
    path = shared_data / "weather" / name
    air, sun = read_weather(path, year=2023), read_irradiance(path, year=2023)
    assert (len(air.values), air.start) == (rows, datetime(*start, tzinfo=UTC))
    assert air.values.mean() == pytest.approx(mean_c, abs=0.005)
    assert kwh(sun) / 1000 == pytest.approx(kwh_per_m2, abs=0.05)
    assert not air.gaps(air.start, air.end)


def test_a_typical_year_needs_a_year_and_fills_a_leap_day(shared_data):
    path = shared_data / "weather/aachen_tmyx.epw"
    with pytest.raises(InputError, match=r"typical year.*pass year="):
        read_weather(path)
    sun = read_irradiance(path, year=2024)
    days = sun.values.reshape(366, 24)
    assert days[59].tolist() == days[58].tolist()
    # At 6° east the sun is highest near 11:36 UTC.
    noon = (sun.starts % 86_400 + 1800) @ sun.values / sun.values.sum() / 3600
    assert noon == pytest.approx(11.6, abs=0.5)


def test_a_washing_machines_history_holds_each_state_until_the_next(shared_data):
    path = shared_data / "loads/homeassistant_history_washing_machine.csv"
    with pytest.raises(InputError, match="unit="):
        read_load(path)
    assert kwh(read_load(path, unit="W")) == pytest.approx(0.644, abs=0.0005)


@pytest.mark.parametrize(("name", "expected"), [("dishwasher", 26.57), ("fridge", 17.95)])
def test_an_archive_of_plug_samples_with_no_header(shared_data, name, expected):
    hints = {"column": "2", "unit": "W", "values": "samples", "max_gap_minutes": 360}
    path = shared_data / f"loads/tracebase_{name}.zip"
    load = read_load(path, timezone="UTC", date_order="dmy", **hints)
    assert kwh(load) == pytest.approx(expected, abs=0.005)


def test_the_household_profile_follows_day_types_and_the_season(shared_data):
    path = shared_data / "loads/bdew_h25.csv"
    hints = {"year": 2025, "annual_kwh": 1e6}
    load = read_load(path, profile="H25", **hints)
    assert (len(load.values), kwh(load)) == (35_040, pytest.approx(1e6))
    days = load.values[: 31 * 96].reshape(31, 96) / 4
    # The table is scaled to about 1 GWh. On Thursday the 2nd, BDEW's factor is 1.2439.
    assert days[1].sum() == pytest.approx(2476.45 * 1.2439, rel=0.002)
    # New Year's Day, a working day and a Saturday begin with 23.148, 20.126 and 22.152 kWh.
    plain = read_load(path, profile="G25", **hints).values
    assert plain[[0, 96, 288]] / plain[0] == pytest.approx(
        np.array([23.148, 20.126, 22.152]) / 23.148
    )


def test_tables_that_are_not_series_are_read_by_the_same_parts(shared_data):
    def column(name, key):
        table = find_table(read_text(shared_data / "loads" / name), lambda keys: key in keys)
        return parse_numbers(table.column(key))

    sessions = column("ev_norway_residential_sessions.csv", "el_kwh")
    assert (len(sessions), sessions.sum()) == (6878, pytest.approx(87_493.28))
    house = "testhouse_heating_indoor_temp_30min.csv"
    assert column(house, "qh").sum() / 2000 == pytest.approx(47.94, abs=0.005)
    assert column(house, "xi").mean() == pytest.approx(32.57, abs=0.005)
