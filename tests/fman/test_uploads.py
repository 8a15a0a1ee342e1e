import json
from datetime import timedelta

import pytest

from flexoffer import FlexOffer
from flexoffer.formats.dialects.documents import write_offers
from tests.fman.manager import at, iso, offer
from tests.library.formats.packing import workbook

PRICES = "/series/price_eur_per_mwh/upload"
SAVED = (
    "Zeit;Preis (ct/kWh)\r\n16.01.2024 11:00;8,5\r\n16.01.2024 12:00;\r\n16.01.2024 13:00;-1\r\n"
)
ZONE = {"timezone": "Europe/Copenhagen"}


def upload(cell, path, content, headers=None, **params):
    return cell.send("POST", path, headers=headers, content=content, params=params)


def stored_prices(cell):
    return [(item["start"], item["eur_per_mwh"]) for item in cell.items("/prices")]


def test_a_preview_says_what_the_upload_does_and_stores_nothing(cell):
    preview = upload(cell, PRICES, SAVED.encode("utf-16"), preview=True, **ZONE).json()
    assert stored_prices(cell) == []
    assert preview["series"]["gaps"] == [{"start": iso("11:00"), "end": iso("12:00")}]
    assert (preview["series"]["unit"], preview["series"]["mean"]) == ("EUR/MWh", 37.5)
    assert upload(cell, PRICES, SAVED, **ZONE).json() == preview | {"stored": True}
    assert stored_prices(cell) == [(iso("10:00"), 85), (iso("12:00"), -10)]


@pytest.mark.both_databases
def test_what_is_stored_stays_in_a_files_gaps(cell):
    cell.set_prices("09:00", [1, 2, 3, 4, 5])
    upload(cell, PRICES, SAVED, **ZONE).raise_for_status()
    assert [price for _, price in stored_prices(cell)] == [1, 85, 3, -10, 5]


def test_every_quantity_takes_a_file(cell):
    kinds = cell.http.app.openapi()["components"]["schemas"]["Quantity"]["enum"]
    for kind in kinds:
        header = "eur_per_mwh,g_per_kwh,kw"
        rows = [["start", "end", *header.split(",")], [iso("10:00"), iso("11:00"), 7, 7, 7]]
        upload(cell, f"/series/{kind}/upload", workbook(one=rows)).raise_for_status()
        assert [item["value"] for item in cell.items(f"/series/{kind}")] == [7]


@pytest.mark.parametrize(
    ("path", "content", "params", "cause"),
    [
        (PRICES, SAVED, {}, "pass ?timezone, such as ?timezone=Europe/Copenhagen"),
        (PRICES, SAVED.replace("ct/", "DKK/"), ZONE, "pass ?exchange_rate=DKK=RATE"),
        (PRICES, SAVED, {"timezon": "UTC"}, 'did you mean "timezone"'),
        (PRICES, SAVED, ZONE | {"start": iso("20:00")}, "it runs from 2024-01-16T10:00Z"),
        (PRICES, "", {}, "is empty"),
        ("/series/import_limit_kw/upload", SAVED.replace("Preis (ct/kWh)", "kW"), ZONE, "negative"),
    ],
)
def test_a_doubt_names_the_parameter_that_settles_it(cell, path, content, params, cause):
    reply = upload(cell, path, content, **params)
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True), reply.text


def test_only_an_upload_route_takes_a_body_that_is_not_json(cell):
    assert upload(cell, "/readings", SAVED, {"Content-Type": "text/csv"}).status_code == 415
    form = cell.send("POST", PRICES, files={"file": SAVED.encode()})
    assert (form.status_code, "--data-binary" in form.text) == (415, True)


def readings(cell):
    return [
        (r["device_id"], r["start"], r["energy_kwh"], r["version"]) for r in cell.items("/readings")
    ]


def test_a_running_total_becomes_readings_once_however_often_it_is_sent(cell):
    totals = {"06:00": 100, "06:30": 100.5, "07:00": 102, "08:00": 105.25, "08:20": 106}
    file = "time,Meter reading (kWh)\n" + "".join(f"{iso(t)},{kwh}\n" for t, kwh in totals.items())
    ann = cell.acting_as("agent", prosumer_id="ann")
    upload(ann, "/readings/upload", file, device_id="main", preview=True).raise_for_status()
    assert readings(cell) == []
    for _ in range(2):
        (meter,) = upload(ann, "/readings/upload", file, device_id="main").json()["meters"]
    assert (meter["prosumer_id"], meter["energy_kwh"]) == ("ann", 5.25)
    assert meter["load"]["notes"] == ["20 minutes in incomplete slices left out"]
    assert readings(cell) == [("main", iso("06:00"), 2, 1), ("main", iso("07:00"), 3.25, 1)]


def test_a_table_of_several_meters_is_stored_whole_or_not_at_all(cell):
    rows = [("ann", "ev", "06:00", 2), ("bob", "ev", "06:00", 4)]
    rows += [("ann", "ev", "07:00", 1), ("bob", "ev", "07:00", 3)]
    file = "prosumer_id,device_id,start,energy_kwh\n"
    file += "".join(f"{who},{what},{iso(when)},{kwh}\n" for who, what, when, kwh in rows)
    ann = cell.acting_as("agent", prosumer_id="ann")
    assert upload(ann, "/readings/upload", file).status_code == 403
    late = upload(cell, "/readings/upload", file + f"bob,ev,{iso('12:00')},1", preview=True)
    assert "is in the future" in late.text
    assert readings(cell) == []
    meters = upload(cell, "/readings/upload", file).json()["meters"]
    assert [(m["prosumer_id"], m["energy_kwh"]) for m in meters] == [("ann", 3), ("bob", 7)]


@pytest.mark.both_databases
def test_a_long_file_is_outlined_with_its_extremes_and_the_cell_says_what_it_holds(cell):
    hours = [*range(2000), *range(2500, 3000)]
    times = (at("00:00") + timedelta(hours=hour) for hour in hours)
    rows = (f"{t.isoformat()},{h % 4 * 10}\n" for t, h in zip(times, hours, strict=True))
    outline = upload(cell, PRICES, "start,eur_per_mwh\n" + "".join(rows)).json()["outline"]
    assert len(outline) == len(hours) / 4
    assert {(each["min"], each["value"], each["max"]) for each in outline} == {(0, 15, 30)}
    (held,) = cell.items("/series")
    assert (held["start"], held["end"]) == (iso("00:00"), outline[-1]["end"])
    assert (held["intervals"], held["gap_seconds"]) == (2500, 500 * 3600)


@pytest.mark.both_databases
def test_a_file_of_offers_stores_those_accepted_and_the_rest_can_be_sent_again(cell):
    offers = [offer("old"), offer("new"), offer("c", prosumer_id="cy"), offer("late", "09:00")]
    offers += [offer("d", prosumer_id=None), offer("e", prosumer_id="no id")]
    file, operator = json.dumps({"offers": offers}).encode("utf-16"), cell.acting_as("operator")
    more = {"add_prosumers": True, "prosumer_id": "bob"}
    preview = upload(operator, "/offers/upload", file, preview=True, **more).json()
    assert (cell.statuses(), len(cell.items("/prosumers"))) == ({}, 2)

    first = upload(operator, "/offers/upload", file).json()
    reasons = {each["id"]: each["reason"] for each in first["refused"]}
    assert (first["accepted"], list(reasons)) == (1, ["old", "c", "late", "d", "e"])
    assert reasons["old"] == 'the offer "new" replaces it'
    assert 'no prosumer "cy"' in reasons["c"]

    second = upload(operator, "/offers/upload", file, **more).json()
    assert second == preview | {"stored": True}
    assert (second["added_prosumers"], second["end"]) == (1, iso("14:00"))
    assert cell.statuses() == {"old": "withdrawn"} | dict.fromkeys(("new", "c", "d"), "accepted")
    cell.wait_until("12:00")
    assert "silent_agents" not in [each["kind"] for each in cell.items("/alerts")]


def test_another_dialect_is_read_and_devices_are_sent_to_the_agent(cell):
    theirs, _ = write_offers([FlexOffer(**offer())], "flexcommunity")
    assert upload(cell, "/offers/upload", json.dumps(theirs)).json()["accepted"] == 1
    device = {"id": "a", "type": "freezer"}
    for fleet in (json.dumps({"devices": [device]}), json.dumps([device]), "id,type\na,freezer"):
        reply = upload(cell, "/offers/upload", fleet)
        assert (reply.status_code, "agent's console (FOA)" in reply.text) == (422, True)
