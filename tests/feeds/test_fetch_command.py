import json

import pytest

from flexoffer.formats import read_co2, read_irradiance, read_prices, read_weather
from tests.feeds.services import TOKEN, acknowledgement


@pytest.fixture
def waits(monkeypatch):
    waited = []
    monkeypatch.setattr("fmts.offline.download.sleep", waited.append)
    return waited


def fetch(source, area, start, end, kind="prices"):
    return ("fetch", kind, "--source", source, "--area", area, "--start", start, "--end", end)


@pytest.mark.parametrize(
    ("file", "arguments"),
    [
        ("energycharts_api", ("energy-charts", "DE-LU", "2024-12-10", "2024-12-12")),
        ("entsoe_a44_FI", ("entsoe", "FI", "2025-10-12", "2025-10-14")),
        ("entsoe_a44_DELU", ("entsoe", "DE-LU", "2026-02-02", "2026-02-04")),
    ],
)
def test_fetched_prices_equal_the_reply_read_as_a_file(fmts, shared_data, file, arguments):
    fmts(*fetch(*arguments), "--out", "prices.csv")
    (path,) = (shared_data / "prices").glob(f"{file}*")
    fetched, original = read_prices("prices.csv"), read_prices(path)
    assert fetched.starts.tolist() == original.starts.tolist()
    assert fetched.values.tolist() == original.values.tolist()


def test_energinet_is_paged_through_a_day_of_23_hours(fmts, services):
    told = fmts(*fetch("energinet", "DK2", "2024-03-30", "2024-04-01"), "--out", "prices.csv")
    assert "47 values of price from 2024-03-29T23:00Z to 2024-03-31T22:00Z" in told
    assert [query["offset"] for _, query in services.calls] == ["0", "20", "40"]
    assert json.loads(services.calls[0][1]["filter"]) == {"PriceArea": ["DK2"]}
    assert read_prices("prices.csv").values[-1] == pytest.approx(54.9)


def test_energinet_has_another_dataset_from_october_2025_and_one_for_co2(fmts, services):
    told = fmts(*fetch("energinet", "DK1", "2025-09-30", "2025-10-02"))
    spans = {path: (query["start"][5:10], query["end"][5:10]) for path, query in services.calls}
    assert spans == {
        "/dataset/Elspotprices": ("09-30", "10-01"),
        "/dataset/DayAheadPrices": ("10-01", "10-02"),
    }
    assert "has no price from 2025-09-29T22:00Z to 2025-09-30T22:00Z" in told
    fmts(*fetch("energinet", "DK1", "2025-10-01", "2025-10-02", "co2"), "--out", "co2.csv")
    assert read_co2("co2.csv").values.tolist() == [77] * 24


def test_fetched_weather_has_the_samples_mean_and_sunshine(fmts):
    place = (
        "--latitude",
        "50",
        "--longitude",
        "10",
        "--start",
        "2026-03-02",
        "--end",
        "2026-03-05",
    )
    fmts("fetch", "weather", *place, "--out", "weather.csv")
    assert read_weather("weather.csv").values.mean() == pytest.approx(5.77, abs=0.005)
    assert read_irradiance("weather.csv").values.sum() == pytest.approx(9487, abs=0.5)


def test_a_long_span_takes_a_call_a_month_and_skips_the_empty_ones(fmts, services, waits):
    nothing = acknowledgement("No matching data found for Data item ENERGY_PRICES")
    services.next_replies = [(200, nothing), (400, nothing)]
    assert "192 values" in fmts(*fetch("entsoe", "FI", "2025-08-01", "2025-10-14"))
    starts = [query["periodStart"] for _, query in services.calls]
    assert (starts, waits) == (["202507312200", "202508302200", "202509292200"], [1, 1])


def test_a_short_limit_is_waited_out_and_a_long_one_is_told(fmts, services, waits):
    arguments = fetch("entsoe", "FI", "2025-10-12", "2025-10-14")
    services.next_replies = [(429, "", {"Retry-After": "7"}), (502, "")]
    assert "192 values" in fmts(*arguments)
    assert waits == [7, 8]
    services.next_replies = [(429, "{request}")]
    error = fmts(*arguments, fails=True)
    assert error.endswith("try again in 600 s")
    assert TOKEN not in error


def test_a_wrong_token_or_an_endless_reply_leaves_no_file(fmts, services, monkeypatch, tmp_path):
    arguments = (*fetch("entsoe", "FI", "2025-10-12", "2025-10-14"), "--out", "prices.csv")
    monkeypatch.setenv("FMAN_ENTSOE_TOKEN", "mistyped")
    assert "does not accept FMAN_ENTSOE_TOKEN" in fmts(*arguments, fails=True)
    services.next_replies = [(200, " " * (16 * 2**20 + 1))]
    assert "limit of 16 MiB" in fmts(*arguments, fails=True)
    assert not list(tmp_path.iterdir())
