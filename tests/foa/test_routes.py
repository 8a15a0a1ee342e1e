import re

import pytest

from foa.core.tables import WeatherRow
from tests.foa.fleet import BATTERY, EV, FRIDGE, HOUSE


def test_no_route_opens_without_a_token_or_to_the_owner_of_another_site(system):
    token = system.http.post("/v1/tokens", json={"role": "owner", "site_id": "bob"}).json()["token"]
    for path, operations in system.app.openapi()["paths"].items():
        for method in operations if path.startswith("/v1") else ():
            url = re.sub(r"\{\w+\}", "ann", path.replace("{token_id}", "1"))
            for header, status in (("", 401), (f"Bearer {token}", 403)):
                reply = system.http.request(method, url, json={}, headers={"Authorization": header})
                assert reply.status_code == status, (method, path)


def test_an_owner_adds_lists_and_removes_devices(system):
    token = system.http.post("/v1/tokens", json={"role": "owner", "site_id": "ann"}).json()["token"]
    system.http.headers["Authorization"] = f"Bearer {token}"
    system.add(EV, BATTERY)
    first = system.http.get("/v1/sites/ann/devices?limit=1").json()
    assert [item["device"]["id"] for item in first["items"]] == [first["next"]] == ["battery"]
    assert system.http.delete("/v1/sites/ann/devices/ev").status_code == 204
    assert system.http.get("/v1/sites/ann/devices/ev").status_code == 404


def test_a_links_token_is_never_shown(system):
    assert system.token not in system.http.get("/v1/links").text


@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        (
            "sites/ann/devices/hp",
            HOUSE | {"min_temp_c": 30},
            'device "hp": min_temp_c (30) is above',
        ),
        ("sites/ann/devices/ev", EV | {"arrival": "2024-01-16T00:00"}, 'device "ev": arrival'),
        ("sites/ann/devices/car", EV, 'the path names "car"'),
        ("sites/ann/devices/ev", [EV], "must be an object"),
        ("sites/bob", {"link_id": "south"}, 'no link "south"'),
        ("links/south", {"url": "ftp://x", "cell_id": "c", "token": "t"}, "url"),
        (
            "weather/coast",
            {"start": EV["arrival"], "slice_minutes": 60, "temp_c": [280]},
            "temp_c[0]",
        ),
        (
            "weather/coast",
            {"start": EV["arrival"], "slice_minutes": 60, "temp_c": [8], "ghi_w_per_m2": [0, 0]},
            "ghi_w_per_m2 has 2 slices, but temp_c has 1",
        ),
        ("sites/ann/devices/fridge", FRIDGE | {"thermostat_c": 9}, "thermostat_c (9) is above"),
    ],
)
def test_bad_input_is_refused_with_the_cause_and_nothing_is_stored(system, path, body, message):
    reply = system.http.put(f"/v1/{path}", json=body)
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert message in reply.json()["detail"]
    assert system.http.get(f"/v1/{path}").status_code == 404


@pytest.mark.both_databases
def test_a_link_is_deleted_with_its_weather_once_no_site_uses_it(system, monkeypatch):
    http, link = system.http, "/v1/links/north"
    with system.app.state.service.database.write() as db:
        db.add(WeatherRow(id="link:north", forecast=db.get_one(WeatherRow, "town").forecast))
    refused = http.delete(link)
    assert (refused.status_code, '"ann" uses this link' in refused.json()["detail"]) == (409, True)
    http.delete("/v1/sites/ann").raise_for_status()

    statuses = []  # It goes in the middle of a round with its manager, which must not fail.
    monkeypatch.setattr(
        "foa.agent.renew_offers", lambda *_: statuses.append(http.delete(link).status_code)
    )
    system.run_until(0)
    assert [*statuses, http.delete(link).status_code] == [204, 404]
    with system.app.state.service.database.read() as db:
        assert [row.id for row in db.query(WeatherRow)] == ["town"]
