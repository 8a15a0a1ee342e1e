import json
from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from foa.app import create_app
from foa.settings import Settings
from servicekit.clock import ManualClock

NOW = datetime(2024, 7, 1, 10, 20, tzinfo=UTC)
FLEET = "id;type;capacity_kwh;max_power_kw;initial_kwh;charge_efficiency;discharge_efficiency\n"
FLEET += "cellar;freezer\nstore;Battery;9,5;3;1;0,9;0,9\n"
DEVICES = "/v1/sites/ann/devices"


@pytest.fixture
def http(tmp_path):
    app = create_app(Settings(data_dir=tmp_path, background=False), ManualClock(NOW))
    headers = {"Authorization": f"Bearer {app.state.service.first_admin_token}"}
    with TestClient(app, headers=headers) as http:
        link = {"url": "http://127.0.0.1:9", "cell_id": "north", "token": "unused"}
        http.put("/v1/links/north", json=link).raise_for_status()
        http.put("/v1/sites/ann", json={"link_id": "north"}).raise_for_status()
        yield http


def device_ids(http):
    return [item["device"]["id"] for item in http.get(DEVICES).json()["items"]]


def test_a_fleet_is_previewed_and_then_stored_whole_or_not_at_all(http):
    http.put(f"{DEVICES}/cellar", json={"type": "freezer"}).raise_for_status()
    preview = http.post(f"{DEVICES}/upload?preview=true", content=FLEET).json()
    assert (preview["added"], preview["replaced"]) == (["store"], ["cellar"])
    assert preview["devices"][1]["capacity_kwh"] == 9.5
    for change, status in ((("cellar;freezer", "cellar;fridge"), 409), (("store", "a/b"), 422)):
        faulty = FLEET.replace("\n", "\nnew;fridge\n", 1).replace(*change)
        assert http.post(f"{DEVICES}/upload", content=faulty).status_code == status
    assert device_ids(http) == ["cellar"]
    assert http.post(f"{DEVICES}/upload", content=FLEET).json() == preview | {"stored": True}
    assert device_ids(http) == ["cellar", "store"]


def test_open_meteos_sunshine_moves_to_the_hour_that_it_is_the_mean_of(http):
    hourly = {"time": [f"2024-07-01T{hour}:00" for hour in (12, 13, 14)]}
    hourly |= {"temperature_2m": [20, 21, 22], "shortwave_radiation": [500, 600, 700]}
    units = {"temperature_2m": "°C", "shortwave_radiation": "W/m²"}
    file = json.dumps({"utc_offset_seconds": 7200, "hourly": hourly, "hourly_units": units})
    assert http.post("/v1/weather/town/upload?preview=true", content=file).is_success
    assert http.get("/v1/weather/town").status_code == 404
    http.post("/v1/weather/town/upload", content=file).raise_for_status()
    forecast = http.get("/v1/weather/town").json()
    assert forecast["start"] == "2024-07-01T10:00:00Z"
    assert (forecast["temp_c"], forecast["ghi_w_per_m2"]) == ([20, 21], [600, 700])


def test_a_long_file_is_kept_from_now_on_and_a_gap_is_refused(http):
    hours = [datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(8784)]
    rows = ["start,temp_c", *(f"{hour.isoformat()},{hour.month}" for hour in hours)]
    reply = http.post("/v1/weather/town/upload", content="\n".join(rows)).json()
    assert (reply["temperature"]["start"], reply["irradiance"]) == ("2024-07-01T10:00:00Z", None)
    assert len(http.get("/v1/weather/town").json()["temp_c"]) == 3000
    del rows[5000]
    assert (
        "no temperature from" in http.post("/v1/weather/town/upload", content="\n".join(rows)).text
    )
