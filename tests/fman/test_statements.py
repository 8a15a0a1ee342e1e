import csv
from collections import defaultdict
from datetime import timedelta
from decimal import Decimal

import pytest
from fastapi.testclient import TestClient
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from fman.app import create_app
from fman.core.cells.tables import CellRow
from fman.core.ledger.books import Assessed, book
from fman.core.ledger.schemas import Assessment
from fman.core.ledger.tables import SettlementRow
from fman.settings import Settings
from servicekit.clock import ManualClock
from tests.fman.manager import Manager, at, iso, offer

TERMS = {
    "rewards": {
        "monthly_eur": "0.03",
        "energy_flexibility_eur_per_kwh": "0.05",
        "activation_eur": "0.07",
        "deviation_eur_per_kwh": "0.1",
    },
    "penalty": {"price_eur_per_kwh": "0.333333", "tolerance_share": "0.1"},
}
FORMULA, MARKUP = "=1+1", "<script>alert(1)</script>"
STATEMENT = "/statements/2024-01/prosumer:ann"


@pytest.fixture
def settled(cell):
    """2 kWh were moved from 10:00 to 12:00, and the reading for 12:00 is missing."""
    cell.sign(**TERMS)
    cell.post_offers(offer(FORMULA, device_id=MARKUP))
    cell.order(FORMULA, [0, 0, 2, 0])
    cell.wait_until("15:00")
    cell.meter(0, 0, None, 0, device_id=MARKUP)
    cell.settle()
    return cell


def test_a_line_leads_to_its_offer_and_its_readings(settled):
    line = settled.statement()["lines"][-1]
    assert (line["kind"], line["amount_eur"], line["source_id"]) == ("deviation", "0.2", FORMULA)
    assert line["readings"] == [each["number"] for each in settled.items("/readings")]
    first = settled.get(f"/settlements/{line['settlement_id']}")["slices"][0]
    assert (first["baseline_kwh"], first["ordered_kwh"], first["delivered_kwh"]) == ("2", "-2", "2")


@pytest.mark.both_databases
def test_a_missing_reading_is_shown_and_is_not_billed_as_zero(settled):
    (gap,) = settled.statement()["missing"]
    assert (gap["start"], gap["end"]) == (iso("12:00"), iso("13:00"))
    assert "penalty" not in settled.earned()
    assert settled.get("/statements/2024-01")["missing_slices"] == 1


def test_settling_twice_changes_nothing(settled):
    before = settled.items("/ledger"), settled.items("/settlements")
    settled.post_readings(
        {"prosumer_id": "ann", "device_id": MARKUP, "start": iso("09:00"), "energy_kwh": 7}
    )
    settled.settle()
    assert (settled.items("/ledger"), settled.items("/settlements")) == before


@pytest.mark.both_databases
def test_late_and_corrected_readings_add_corrections_and_edit_nothing(settled):
    before = settled.statement()["lines"]
    for kwh in (2, 1.9):
        settled.meter(kwh, first_hour=12, device_id=MARKUP)
        settled.settle()
    statement = settled.statement()
    old, new = statement["lines"][: len(before)], statement["lines"][len(before) :]
    assert (old, statement["missing"]) == (before, [])
    assert [(line["amount_eur"], line["correction"]) for line in new] == [
        ("0.2", True),
        ("-0.01", True),
    ]


@pytest.mark.both_databases
def test_the_database_itself_refuses_to_edit_or_remove_what_is_booked(settled):
    settled.meter(2, first_hour=12, device_id=MARKUP)
    settled.settle()
    before, database = settled.items("/ledger"), settled.service.database
    for statement in (
        "UPDATE entries SET amount_eur = '9'",
        "DELETE FROM entries",
        "UPDATE settlements SET month = '2024-02' WHERE corrected_at IS NULL",
        "UPDATE settlements SET corrected_at = NULL",
        "UPDATE settlements SET assessment = '{}'",
        "DELETE FROM settlements",
        "TRUNCATE entries"
        if database.is_postgres
        else "REPLACE INTO entries SELECT * FROM entries",
    ):
        with pytest.raises(IntegrityError, match="append-only"), database.write() as db:
            db.connection().exec_driver_sql(statement)
    assert settled.items("/ledger") == before


@pytest.mark.both_databases
def test_an_order_that_stays_unread_is_a_shortfall_until_its_reading_comes(settled):
    settled.service.clock.set(at("13:59") + timedelta(days=3))
    settled.settle()
    assert "penalty" not in settled.earned()
    settled.service.clock.advance(timedelta(minutes=1))
    settled.settle()
    assert Decimal(settled.earned()["penalty"]) == -Decimal("1.8") * Decimal("0.333333")
    assert len(settled.statement()["missing"]) == 1
    assert [note["code"] for note in settled.statement()["notes"]] == ["readings_overdue"]
    assert "no reading after 3 days" in settled.send("GET", f"{STATEMENT}?format=html").text
    settled.meter(2, first_hour=12, device_id=MARKUP)
    settled.settle()
    assert ("penalty" in settled.earned(), settled.statement()["notes"]) == (False, [])


def test_a_note_stored_without_a_code_gets_it_and_is_not_booked_again(settled):
    settled.service.clock.set(at("14:00") + timedelta(days=3))
    settled.settle()
    before, now = settled.statement()["notes"], settled.service.clock.now()
    with settled.service.database.write() as db:
        row = db.scalars(select(SettlementRow).filter_by(corrected_at=None)).one()
        again = Assessed(Assessment(**row.assessment), row.gain_eur, row.planned_gain_eur)
        row.assessment = {key: own for key, own in row.assessment.items() if key != "note_codes"}
        db.flush()
        book(db, db.get(CellRow, row.cell_id), [again], now)
    assert settled.statement()["notes"] == before
    assert [note["code"] for note in before] == ["readings_overdue"]


def test_no_cell_of_the_csv_is_a_formula_and_it_adds_up(settled):
    reply = settled.send("GET", f"{STATEMENT}?format=csv")
    rows = list(csv.DictReader(reply.text.splitlines()))
    assert {row["source_id"] for row in rows} == {f"'{FORMULA}"}
    assert (rows[-1]["kind"], rows[-1]["amount_eur"]) == ("missing_readings", "")
    assert sum(Decimal(row["amount_eur"]) for row in rows[:-1]) == Decimal("0.4")


def test_the_page_is_escaped_and_in_the_cells_time(settled):
    page = settled.send("GET", f"{STATEMENT}?format=html").text
    assert "<script" not in page
    for text in ("&lt;script&gt;", "0.40 EUR", "Missing readings", "2024-01-16 13:00 CET"):
        assert text in page


def test_the_accounts_of_a_month_come_in_pages_under_the_whole_cells_total(settled):
    settled.sign("bob", **TERMS)
    settled.post_offers(offer("b", "16:00", prosumer_id="bob"))
    settled.wait_until("21:00")
    settled.settle()
    whole, first = (settled.get("/statements/2024-01", **limit) for limit in ({}, {"limit": 1}))
    rest = settled.get("/statements/2024-01", limit=1, after=first["next"])
    assert [*first["accounts"], *rest["accounts"]] == ["prosumer:ann", "prosumer:bob"]
    assert (first["total_eur"], rest["next"], whole["next"]) == (whole["total_eur"], None, None)


def test_a_prosumers_agent_sees_only_its_own_money(settled):
    ann, bob = (settled.acting_as("agent", prosumer_id=name) for name in ("ann", "bob"))
    (settlement,) = ann.items("/settlements")
    for path in (STATEMENT, f"/settlements/{settlement['id']}", "/contracts/ann-1"):
        assert [who.send("GET", path).status_code for who in (ann, bob)] == [200, 404]
    assert bob.items("/settlements", account="prosumer:ann") == bob.items("/contracts") == []
    assert bob.statement("bob")["total_eur"] == "0"
    assert settled.neighbour().statement()["lines"] == []


def test_an_unusable_month_or_account_is_named(cell):
    assert cell.refusal("GET", "/statements/2024-13").startswith("422 month")
    assert cell.refusal("GET", "/statements/2024-01/prosumer:eve").startswith("404")


HOURS = st.lists(st.none() | st.floats(-1, 3), min_size=8, max_size=8)


@seed(4)
@settings(max_examples=6, deadline=None, database=None, phases=[Phase.generate])
@given(rounds=st.lists(HOURS, min_size=2, max_size=3))
@pytest.mark.end_to_end
def test_the_ledger_sums_to_zero_and_corrections_end_where_timely_readings_would(
    tmp_path_factory, rounds
):
    options = Settings(data_dir=tmp_path_factory.mktemp("books"), background=False)
    with TestClient(create_app(options, ManualClock(at("09:30")))) as http:
        cell = Manager(http, http.app.state.service.first_admin_token)
        cell.configure()
        for name in ("ann", "bob"):
            cell.put(f"/prosumers/{name}", {})
            cell.sign(name, **TERMS)
            for start in ("10:00", "14:00"):
                cell.post_offers(offer(name + start, start, prosumer_id=name))
                cell.order(name + start, [1, 0, 1, 0], start)
        cell.wait_until("19:00")
        for hours in rounds:
            cell.meter(*hours)
            cell.settle()
        for hours in rounds:
            cell.meter(*hours, prosumer_id="bob")
        cell.settle()

        balances = defaultdict(Decimal)
        for entry in cell.items("/ledger", limit=1000):
            for posting in entry["postings"]:
                balances[posting["account"]] += Decimal(posting["amount_eur"])
        assert sum(balances.values()) == 0
        account = "prosumer:" + cell.get("/prosumers/ann")["pseudonym"]
        assert balances[account] == Decimal(cell.statement()["total_eur"])
        assert cell.earned("ann") == cell.earned("bob") != {}
