import json
import re
from collections import Counter
from urllib.parse import quote

import pytest
from sqlalchemy import event

from tests.fman.manager import iso, offer, reading

FAR = {"start": "2025-01-16T10:00:00Z", "energy_kwh": [2, 0, 0, 0]}


@pytest.mark.parametrize(
    ("posted", "reason"),
    [
        (offer(start="09:00"), "its acceptance deadline passed at 2024-01-16T09:00Z"),
        (offer(accept_before=iso("09:30")), "its acceptance deadline passed at 2024-01-16T09:30Z"),
        (offer(prosumer_id="eve"), 'prosumer_id: the cell has no prosumer "eve"'),
        (offer(start="10:15"), "not on the cell's 60-minute grid"),
        (offer(max_energy_kwh=[1] * 4), "default_schedule: breaks max_energy_kwh in slice 0"),
        (offer(total_energy={"min_kwh": 9, "max_kwh": 9}), "breaks total_energy"),
        (offer(earliest_start=FAR["start"], default_schedule=FAR), "plans reach only"),
    ],
)
def test_an_offer_is_rejected_on_arrival_and_kept_with_its_reason(cell, posted, reason):
    assert cell.post("/offers", posted)["status"] == "rejected"
    assert reason in cell.get("/offers/a")["reason"]


def test_one_bad_item_spoils_no_other_and_is_named(cell):
    items = [
        offer("nan", max_energy_kwh=[2, float("nan"), 2, 2]),
        offer("good"),
        "text",
        offer("late", "09:00"),
        offer("nobody", prosumer_id=None),
        offer("done", status="executed"),
        offer(["no", "name"], device_id=7),
    ]
    results = cell.post(
        "/offers/bulk",
        content=json.dumps({"offers": items}),
        headers={"Content-Type": "application/json"},
    )["items"]
    assert [(result["index"], result["id"], result["outcome"]) for result in results] == [
        (0, "nan", "invalid"),
        (1, "good", "accepted"),
        (2, None, "invalid"),
        (3, "late", "rejected"),
        (4, "nobody", "invalid"),
        (5, "done", "invalid"),
        (6, None, "invalid"),
    ]
    assert results[0]["reason"].startswith('device "ev": max_energy_kwh: slice 1 is not a finite')
    assert cell.statuses() == {"good": "accepted", "late": "rejected"}


def test_a_batch_holds_none_to_1000_items(cell):
    assert cell.post_offers() == []
    reply = cell.send("POST", "/offers/bulk", {"offers": [{}] * 1001})
    assert (reply.status_code, "at most 1000" in reply.json()["detail"]) == (422, True)


def test_a_repeated_post_gets_the_first_result_even_after_the_deadline(cell):
    batch = offer("a"), offer("a"), offer("b", prosumer_id="eve")
    first = cell.post_offers(*batch)
    cell.put("/prosumers/eve", {})
    cell.run_at("10:30")
    assert cell.post_offers(*batch) == first
    assert [result["outcome"] for result in first] == ["accepted", "accepted", "rejected"]
    assert len(cell.items("/offers")) == 2


def test_other_content_under_a_known_id_is_a_conflict(cell):
    cell.post_offers(offer())
    changed = offer(max_energy_kwh=[3] * 4)
    assert cell.send("POST", "/offers", changed).status_code == 409
    assert cell.post_offers(changed)[0]["outcome"] == "invalid"
    assert cell.get("/offers/a")["offer"]["max_energy_kwh"] == [2] * 4


@pytest.mark.parametrize("offer_id", ["home/ev/2024-01-16T10:00+01:00", "bulk", "varme på? 5%/"])
def test_any_id_can_be_read_and_withdrawn(cell, offer_id):
    cell.post_offers(offer(offer_id))
    path = f"/offers/{quote(offer_id, safe='')}"
    assert cell.get(path)["id"] == offer_id
    for _ in range(2):
        assert cell.send("DELETE", path).json()["status"] == "withdrawn"


def test_an_offer_cannot_be_withdrawn_from_its_deadline_on(cell):
    cell.set_prices("10:00", [1, 2, 3, 4])
    cell.post_offers(offer())
    cell.plan()
    cell.run_at("10:00")
    reply = cell.send("DELETE", "/offers/a")
    assert (reply.status_code, "deadline passed" in reply.json()["detail"]) == (409, True)


def test_offers_expire_or_are_executed_as_time_passes(cell):
    cell.set_prices("10:00", [1, 2, 3, 4])
    cell.post_offers(offer("planned"))
    cell.plan()
    cell.post_offers(offer("missed", device_id="other"))
    cell.run_at("10:00")
    assert cell.statuses() == {"planned": "assigned", "missed": "expired"}
    cell.run_at("14:00")
    assert [item["id"] for item in cell.items("/offers", status="executed")] == ["planned"]


def test_a_new_offer_withdraws_only_its_own_devices_overlapping_offers(cell):
    cell.post_offers(
        offer("old"),
        offer("afterwards", "15:00"),
        offer("other device", device_id="heat pump"),
        offer("other home", prosumer_id="bob"),
        offer("unnamed", device_id=None),
    )
    cell.post_offers(
        offer("new", "11:00"),
        offer("rejected", "11:30"),
        offer("also unnamed", device_id=None),
        offer("newest", "11:00"),
    )
    withdrawn = cell.items("/offers", status="withdrawn")
    assert {item["id"]: item["replaced_by"] for item in withdrawn} == {
        "old": "new",
        "new": "newest",
    }


def test_a_new_offer_cuts_off_the_running_one_which_is_executed_there(cell):
    cell.set_prices("10:00", [1, 2, 3, 4])
    cell.post_offers(offer("old"))
    cell.plan()
    cell.run_at("10:30")
    cell.post_offers(offer("new", "11:00"))
    old = cell.get("/offers/old")
    assert (old["status"], old["cut_off_at"], old["replaced_by"]) == (
        "assigned",
        iso("11:00"),
        "new",
    )
    cell.run_at("11:00")
    assert cell.statuses()["old"] == "executed"


def test_a_round_takes_as_many_statements_for_many_devices_as_for_few(cell):
    statements = []
    event.listen(
        cell.service.database.engine,
        "before_cursor_execute",
        lambda *call: statements.append(call[2]),
    )

    def count_round(cell, devices):
        statements.clear()
        cell.set_prices("10:00", [4, 3, 2, 1])
        for turn in "ab":
            cell.post_offers(*(offer(f"{turn}{n}", device_id=str(n)) for n in range(devices)))
            cell.plan()
        cell.post_readings(*(reading(device_id=str(n)) for n in range(devices)))
        # Tokens are looked up, and posts audited, by the clock rather than by the request.
        by_clock = re.compile("BEGIN|tokens|audit")
        return Counter(each[:40] for each in statements if not by_clock.search(each))

    south = cell.neighbour()
    cell.service.run_due()  # The period's own jobs belong to neither round.
    assert count_round(south, 40) == count_round(cell, 2)


@pytest.mark.sqlite_only
@pytest.mark.parametrize("wanted", [{"prosumer_id": "bob"}, {"status": "rejected"}])
def test_a_filter_finds_an_old_offer_without_reading_the_newer_ones(cell, wanted):
    def steps_to_list():
        steps.clear()
        assert [each["id"] for each in cell.items("/offers", order="desc", **wanted)] == ["old"]
        return len(steps)

    steps = []

    @event.listens_for(cell.service.database.engine, "checkout")
    def count_steps(connection, *_details):
        connection.set_progress_handler(lambda: steps.append(1), 1)

    cell.post_offers(offer("old", "09:00", prosumer_id="bob"))
    alone = steps_to_list()
    cell.post_offers(*(offer(f"new{n}", device_id=f"ev{n}") for n in range(200)))
    assert 0 < steps_to_list() < alone + 200


def test_an_offer_is_taken_as_the_gate_parsed_it_and_not_parsed_again(cell, monkeypatch):
    monkeypatch.setattr("servicekit.bodies.from_json", lambda _body: offer("parsed"))
    assert cell.post("/offers", offer("sent"))["id"] == "parsed"
