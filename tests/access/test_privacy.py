from datetime import timedelta
from decimal import Decimal

import pytest
from sqlalchemy import update

import fman.app as manager
import foa.app as agent
from foa.core.tables import ReadingRow
from foa.drivers.simulator import Simulator
from tests.access.conftest import PRIVATE, dump, started
from tests.fman.manager import at, iso, offer, reading
from tests.library.auction.books import delivery

PROSUMER, SITE = f"/prosumers/{PRIVATE}", f"/v1/sites/{PRIVATE}"
IDS = {"prosumer_id": PRIVATE, "device_id": PRIVATE}

# A table with no owner's column must be named here, with what becomes of any personal data in it.
UNOWNED = {
    "fman": {
        **dict.fromkeys(("settlements", "trades", "outer_offers", "plans"), "ids are renamed"),
        **dict.fromkeys(("reading_sums", "load_sums", "savings"), "hold only sums over the cell"),
        "entries": "holds only pseudonyms",
        "plan_grounds": "holds only sums over the cell and its locations, and row numbers",
        **dict.fromkeys(("publications", "plan_shards"), "last only while a plan is made"),
        "goflex_accounts": "holds the cell's login, and meters only as digests",
    },
    "foa": {"sites": "the row is deleted"},
}
IMPERSONAL = {
    "fman": {
        "cells",
        "intervals",
        "links",
        "outer_cursors",
        "goflex_offers",
        "feeds",
        "feed_sources",
        *("studies", "positions", "activations"),
    },
    "foa": {"links", "weather"},
}


@pytest.mark.parametrize(("app", "owner"), [(manager, "prosumer_id"), (agent, "site_id")])
def test_every_table_is_reached_by_erasure_or_is_known_to_hold_nothing_personal(app, owner):
    name, tables = app.BLUEPRINT.name, app.BLUEPRINT.metadata.tables
    unowned = {each for each, table in tables.items() if owner not in table.c}
    assert unowned <= {*UNOWNED[name], *IMPERSONAL[name]}, f"give it a {owner}, or name it above"
    for table in IMPERSONAL[name] & unowned:
        assert not {"device_id", "offer_id", "contract_id", "account"} & {*tables[table].c.keys()}
    if name == "fman":
        assert all("cell_id" in tables[each].c for each in tables.keys() - unowned)


def test_the_ledger_and_the_audit_log_know_a_prosumer_by_its_pseudonym(fman):
    pseudonym = fman.get(PROSUMER)["pseudonym"]
    (entry,) = fman.items("/ledger")
    assert entry["postings"][0] == {"account": f"prosumer:{pseudonym}", "amount_eur": "1"}
    assert PRIVATE not in str(fman.items("/v1/audit"))
    done = [each["operation"] for each in fman.items("/v1/audit", pseudonym=pseudonym)]
    assert done == ["put_prosumer", "put_contract", "put_manual_schedule"]


def test_an_export_holds_all_of_one_prosumer_and_is_audited(fman):
    fman.post_readings(reading(prosumer_id="bob"))
    export = fman.acting_as("agent", prosumer_id=PRIVATE).get(f"{PROSUMER}/export")
    assert export["prosumers"][0]["name"] == PRIVATE
    assert export["offers"][0]["offer"]["max_energy_kwh"] == [2, 2, 2, 2]
    assert export["assignments"][0]["schedule"]["energy_kwh"] == [0, 0, 2, 0]
    assert [row["amount_eur"] for row in export["entries"]] == ["1"]
    for kind in ("readings", "contracts", "fallbacks", "settlements", "tokens"):
        assert len(export[kind]) == 1, kind
    assert not [word for word in ("bob", "digest", "gain_eur") if word in str(export)]
    assert len(fman.items("/v1/audit", operation="export_prosumer")) == 1


@pytest.mark.both_databases
def test_erasure_leaves_no_trace_of_the_name_and_the_books_as_they_were(fman):
    own = fman.acting_as("agent", prosumer_id=PRIVATE, name=PRIVATE)
    before, ledger = fman.statement(PRIVATE), fman.items("/ledger")
    assert own.items("/offers")
    pseudonym = fman.send("DELETE", PROSUMER).raise_for_status().json()["pseudonym"]

    assert PRIVATE not in dump(fman.service)
    assert own.send("GET", "/offers").status_code == 401
    assert [each["id"] for each in fman.items("/prosumers")] == ["bob"]
    fman.settle()
    after = fman.statement(pseudonym)
    assert (after["totals"], fman.items("/ledger")) == (before["totals"], ledger)
    assert fman.get("/statements/2024-01")["total_eur"] == after["total_eur"] == "1"
    (kept,) = fman.items("/readings")
    assert (after["lines"][0]["readings"], kept["prosumer_id"]) == ([kept["number"]], pseudonym)
    assert fman.items("/v1/audit", operation="erase_prosumer")[0]["pseudonym"] == pseudonym

    assert fman.post_readings(reading(prosumer_id=pseudonym))[0]["outcome"] == "invalid"
    assert fman.send("PUT", f"/prosumers/{pseudonym}", {}).status_code == 422
    fman.put(PROSUMER, {})
    assert fman.statement(PRIVATE)["lines"] == []


def test_erasure_waits_until_all_is_settled(fman):
    fman.post_offers(offer("next", "16:00", **IDS))
    assert "in force until 2024-01-16T20:00" in fman.refusal("DELETE", PROSUMER)
    fman.send("DELETE", "/offers/next").raise_for_status()
    fman.post_readings(reading("11:00", slice_minutes=60, **IDS))
    assert "request a settlement" in fman.refusal("DELETE", PROSUMER)
    fman.settle()
    assert fman.send("DELETE", PROSUMER).status_code == 200


def wait_days(service, days):
    service.clock.advance(timedelta(days=days))
    service.run_due()


@pytest.mark.both_databases
def test_offers_go_first_then_evidence_and_the_amounts_never(fman):
    fman.post_readings(reading(prosumer_id="bob"))
    assert fman.items("/v1/audit", operation="post_readings")
    wait_days(fman.service, 89)
    assert fman.items("/offers")
    wait_days(fman.service, 2)
    assert fman.items("/offers") == fman.items("/schedules") == fman.items("/fallbacks") == []
    assert "books are closed" in fman.post_readings(reading("11:00", **IDS))[0]["reason"]
    pseudonym = fman.send("DELETE", PROSUMER).json()["pseudonym"]
    assert fman.items("/settlements")[0]["slices"]
    assert len(fman.items("/readings")) == 2

    assert len(fman.items("/v1/audit")) > 1
    wait_days(fman.service, 1828)
    assert fman.items("/readings") == fman.items("/contracts") == fman.items("/prices") == []
    assert fman.items("/settlements")[0]["slices"] == []
    assert len(fman.items("/v1/audit")) == 1  # The newest keeps the numbers rising.
    assert fman.statement(pseudonym)["total_eur"] == "1"
    postings = [each for entry in fman.items("/ledger") for each in entry["postings"]]
    assert [Decimal(each["amount_eur"]) for each in postings] == [1, -1]


def test_a_dropped_offers_id_can_be_used_again_without_undoing_its_pay(fman):
    wait_days(fman.service, 91)
    start = "2024-04-16T16:00:00Z"
    default = {"start": start, "energy_kwh": [2, 0, 0, 0]}
    fman.post_offers(offer(PRIVATE, **IDS, earliest_start=start, default_schedule=default))
    wait_days(fman.service, 1)
    months = [fman.get(f"/statements/2024-{month}")["total_eur"] for month in ("01", "04")]
    assert months == ["1", "1"]


@pytest.mark.both_databases
def test_a_site_is_exported_and_then_erased_without_a_trace(foa):
    for _ in range(7):
        foa.service.run_due()
        foa.service.clock.advance(timedelta(minutes=5))
    owner = foa.own["owner"]
    export = foa.send("GET", f"{SITE}/export", token=owner).json()
    assert export["devices"][0]["device"]["capacity_kwh"] == 10
    assert [row["id"] for row in export["sites"]] == [PRIVATE]
    assert len(export["readings"]) == 2

    assert "delete it first" in foa.send("DELETE", SITE, token=owner).json()["detail"]
    foa.send("DELETE", f"{SITE}/devices/{PRIVATE}")
    assert "last messages" in foa.send("DELETE", SITE, token=owner).json()["detail"]
    assert foa.send("DELETE", f"{SITE}?force=true", token=owner).status_code == 204
    assert PRIVATE not in dump(foa.service)
    assert foa.send("GET", SITE, token=owner).status_code == 401
    assert foa.send("GET", "/v1/sites/bob").status_code == 200
    last = foa.send("GET", "/v1/audit").json()["items"][-1]
    assert (last["operation"], last["pseudonym"]) == ("erase_site", export["sites"][0]["pseudonym"])


def test_a_site_that_is_erased_during_a_step_of_control_does_not_come_back(foa, monkeypatch):
    def erase_first(*arguments, **options):
        foa.send("DELETE", f"{SITE}?force=true").raise_for_status()
        return measure(*arguments, **options)

    measure = Simulator.measure
    for _ in range(3):
        foa.service.run_due()
        foa.service.clock.advance(timedelta(minutes=5))
    monkeypatch.setattr(Simulator, "measure", erase_first)
    foa.service.run_due()  # It closes a slice, and so has a reading to store.
    assert PRIVATE not in dump(foa.service)


def test_an_agent_drops_old_readings_only_once_its_manager_has_them(foa):
    for _ in range(13):
        foa.service.run_due()
        foa.service.clock.advance(timedelta(minutes=5))
    with foa.service.database.write() as db:
        db.execute(update(ReadingRow).where(ReadingRow.number != 2).values(sent=True))
    wait_days(foa.service, 91)
    kept = foa.send("GET", f"{SITE}/readings").json()["items"]
    assert [each["start"] for each in kept] == [iso("09:45"), iso("10:15")]


def test_a_book_names_no_prosumer_and_goes_with_the_evidence(tmp_path):
    with started("fmar", tmp_path) as market:
        start = delivery()["start"]
        named = {"prosumer_id": "ann-smith", "device_id": "ann-smith", "location": "town"}
        one_slice = {"max_energy_kwh": [2], "total_energy": None}
        default = {"start": start, "energy_kwh": [2]}
        flexible = offer(**named, **one_slice, earliest_start=start, default_schedule=default)
        bid = {"side": "supply", "flex_offer": flexible}
        market.put("/v1/auctions/evening/bids/b", bid, market.strangers[0])
        assert "ann-smith" not in dump(market.service)
        market.send("POST", "/v1/auctions/evening/cancel").raise_for_status()
        market.service.clock.set(at("20:00"))
        for days, bids in ((1826, 2), (2, 0)):
            wait_days(market.service, days)
            assert len(market.send("GET", "/v1/auctions/evening/book").json()["bids"]) == bids
