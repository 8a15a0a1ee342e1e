import json
import logging
from datetime import UTC, timedelta

import pytest

from tests.feeds.services import TOKEN, acknowledgement
from tests.foa.conftest import CELL, system  # noqa: F401
from tests.foa.fleet import HOUSE

CHARTS = {"source": "energy-charts", "area": "de_lu"}
ENTSOE = {"source": "entsoe", "area": "FI"}
PLACE = {"source": "open-meteo", "latitude_deg": 50, "longitude_deg": 10}


def after(cell, minutes=0, kind="prices"):
    cell.service.clock.advance(timedelta(minutes=minutes))
    cell.service.run_due()
    return cell.get(f"/feeds/{kind}")


def prices(cell):
    return [item["eur_per_mwh"] for item in cell.items("/prices", limit=1000)]


@pytest.fixture
def charts(shared_data):
    return json.loads((shared_data / "prices" / "energycharts_api_2024-12-10.json").read_text())


@pytest.fixture
def forecast(shared_data):
    return json.loads((shared_data / "weather" / "openmeteo_forecast_DE.json").read_text())


@pytest.mark.both_databases
def test_a_cell_waits_for_tomorrows_prices_and_then_leaves_the_service_alone(
    cell_at, services, charts
):
    cell = cell_at("2024-12-10T11:00+01:00")
    today = charts | {"unix_seconds": charts["unix_seconds"][:24], "price": charts["price"][:24]}
    services.next_replies = [(200, today)] * 3
    cell.put("/feeds/prices", CHARTS)
    feed = after(cell)
    assert (feed["problem"], feed["next_fetch_at"]) == (None, "2024-12-10T12:00:00Z")
    assert services.calls == [
        ("/price", {"bzn": "DE-LU", "start": "2024-12-09T23:00Z", "end": "2024-12-11T23:00Z"})
    ]
    assert after(cell, 120)["problem"] is None
    assert "no price from 2024-12-10T23:00Z" in after(cell, 60)["problem"]
    assert prices(cell) == charts["price"][:24]
    feed = after(cell, 15)
    assert (feed["problem"], feed["covers_until"]) == (None, "2024-12-11T23:00:00Z")
    assert prices(cell) == charts["price"]
    assert cell.get("/timetable")["priced_until"] == "2024-12-11T23:00:00Z"
    assert (after(cell, 300)["age_seconds"], len(services.calls)) == (300 * 60, 4)


def test_no_failure_touches_the_last_good_prices_and_their_age_shows(cell_at, services, charts):
    cell = cell_at("2024-12-10T13:30+01:00")
    cell.put("/feeds/prices", CHARTS)
    fetched_at = after(cell)["fetched_at"]
    after(cell, 300)
    for hours, (reply, cause) in enumerate(
        [
            ((404, "no content available"), "has no prices from"),
            ((200, charts | {"price": [0] * 48}), "has no prices from"),
            ((200, charts | {"price": [None] * 48}), "has no price"),
            ((200, "<html>Maintenance</html>"), "not a known price format"),
            ((200, json.dumps(charts)[:500]), "not valid JSON"),
            ((302, "", {"Location": f"{services.url}/price"}), "answered 302"),
            ((503, "down"), 'answered 503: "down"'),
            ((None, ""), "cannot be reached"),
        ],
        6,
    ):
        services.next_replies = [reply]
        feed = after(cell, 60)
        assert cause in feed["problem"]
        assert (feed["fetched_at"], feed["age_seconds"]) == (fetched_at, hours * 3600)
    assert prices(cell) == charts["price"]
    assert [job["status"] for job in cell.items("/jobs") if "fetch" in job["kind"]] == [
        *("succeeded", *["failed"] * 8)
    ]


def test_a_missing_price_is_a_gap_and_a_real_zero_is_a_price(cell_at, services, charts):
    cell = cell_at("2024-12-10T13:30+01:00")
    values = [*charts["price"][:30], None, 0, 0, *charts["price"][33:]]
    services.next_replies = [(200, charts | {"price": values})]
    cell.put("/feeds/prices", CHARTS)
    assert after(cell)["covers_until"] == "2024-12-11T05:00:00Z"
    assert prices(cell) == [value for value in values if value is not None]


def test_cells_share_a_call_and_all_keep_a_rate_limit(cell_at, services, charts):
    north = cell_at("2024-12-10T13:30+01:00")
    south = north.neighbour()
    services.next_replies = [(429, "slow down", {"Retry-After": "600"})]
    for cell in (north, south):
        cell.put("/feeds/prices", CHARTS)
    assert "rate-limited" in after(south)["problem"]
    north.put("/feeds/prices", CHARTS)
    assert (after(north, 9)["next_fetch_at"], len(services.calls)) == ("2024-12-10T12:40:00Z", 1)
    after(north, 1)
    assert (prices(north), prices(south), len(services.calls)) == (*[charts["price"]] * 2, 2)


def test_entsoes_token_reaches_no_log_reply_or_file(cell_at, services, caplog, tmp_path):
    caplog.set_level(logging.DEBUG)
    cell = cell_at("2025-10-12T13:30+02:00")
    cell.put("/feeds/prices", ENTSOE)
    shown = [after(cell)]
    assert len(prices(cell)) == 192
    echo = f"bad {TOKEN} in {{request}}"
    for reply in ((400, acknowledgement(echo)), (500, echo), (200, echo), (401, echo), (None, "")):
        services.next_replies = [reply]
        shown.append(after(cell, 360))
        assert shown[-1]["problem"].startswith("ENTSO-E: ")
    shown += [cell.items("/jobs"), cell.items("/v1/audit"), repr(cell.service.settings)]
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir() if path.is_file())
    assert "securityToken=***" in caplog.text
    assert TOKEN not in f"{shown} {caplog.text} {stored}"


def test_co2_takes_the_measured_value_and_then_the_forecast(cell_at, services):
    cell = cell_at("2024-12-10T00:10+01:00")
    reply = {"unix_seconds": [1733785200 + 900 * n for n in range(4)]}
    reply |= {"co2eq": [410, None, None, None], "co2eq_forecast": [400, 420, 0, None]}
    services.next_replies = [(200, reply)]
    cell.put("/feeds/co2", CHARTS)
    after(cell, kind="co2")
    assert services.calls == [("/co2eq", {"country": "de"})]
    assert [item["value"] for item in cell.items("/series/co2_g_per_kwh")] == [410, 420]


def test_the_weather_is_kept_through_a_rate_limit(cell_at, services, forecast):
    cell = cell_at("2026-03-02T10:20+01:00")
    cell.put("/feeds/weather", PLACE)
    after(cell, kind="weather")
    services.next_replies = [(429, {"error": True, "reason": "Hourly API request limit exceeded"})]
    assert after(cell, 60, "weather")["next_fetch_at"] == "2026-03-02T11:20:00Z"
    weather = cell.acting_as("agent", prosumer_id="ann").get("/weather")
    assert (weather["start"], weather["fetched_at"][11:16]) == ("2026-03-02T09:00:00Z", "09:20")
    assert weather["temp_c"] == forecast["hourly"]["temperature_2m"][10:71]
    # Open-Meteo stamps an hour's sunshine with the hour's end.
    assert weather["ghi_w_per_m2"] == forecast["hourly"]["shortwave_radiation"][11:]


def test_an_agent_offers_a_heat_pump_on_its_cells_weather(services, system, forecast):  # noqa: F811
    first = system.clock.now().astimezone(UTC).replace(minute=0, tzinfo=None) - timedelta(hours=1)
    times = [f"{first + timedelta(hours=n):%Y-%m-%dT%H:%M}" for n in range(72)]
    services.next_replies = [(200, forecast | {"hourly": forecast["hourly"] | {"time": times}})]
    system.put("/v1/sites/ann", {"link_id": "north"})
    refusal = system.http.put(f"/v1/sites/ann/devices/{HOUSE['id']}", json=HOUSE).json()
    assert "weather feed" in refusal["detail"]
    system.manager.request("PUT", f"{CELL}/feeds/weather", PLACE)
    system.run_until(-0.2)
    system.add(HOUSE)
    system.run_until(0)
    assert [offer["status"] for offer in system.manager.items(f"{CELL}/offers")] == ["assigned"]


def test_an_operator_chooses_a_source_but_never_an_address(cell_at, services, monkeypatch):
    monkeypatch.delenv("FMAN_ENTSOE_TOKEN")
    operator = cell_at("2024-12-10T13:30+01:00").acting_as("operator")
    for kind, choice, cause in (
        ("prices", CHARTS | {"url": services.url}, 'unknown key "url"'),
        ("prices", CHARTS | {"area": "DK1&x=y"}, "take one of AT, BE"),
        ("prices", ENTSOE, "set FMAN_ENTSOE_TOKEN"),
        ("co2", ENTSOE, "ENTSO-E has no co2"),
        ("co2", {"source": "energinet", "area": "SE3"}, "take one of DK1, DK2"),
        ("weather", {"source": "open-meteo"}, "needs a latitude"),
    ):
        assert cause in operator.refusal("PUT", f"/feeds/{kind}", choice)
    operator.put("/feeds/prices", CHARTS)
    assert [feed["area"] for feed in operator.items("/feeds")] == ["DE-LU"]
    operator.send("DELETE", "/feeds/prices")
    operator.service.run_due()
    assert (operator.items("/feeds"), services.calls) == ([], [])
