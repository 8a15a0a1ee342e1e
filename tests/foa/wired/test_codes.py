"""Replies have a stable code beside each text, and rows stored without one still show the text."""

import json

from sqlalchemy import event, select

from benchmarks.servers import free_port
from foa.core.tables import DeviceRow, LinkRow
from tests.foa.fleet import BATTERY, MINUTE
from tests.foa.wired.conftest import PUMP, SG_READY, WIRING


def link_code(system):
    return system.http.get("/v1/links/north").json()["problem_code"]


def test_a_devices_reason_and_fault_have_codes(home, relay):
    home.run_until(0.05)
    status = home.status("hp")
    assert (status["reason_code"], status["health"]["fault"]) == ("schedule", None)
    relay.temp_c = None
    home.run_until(0.9)
    status = home.status("hp")
    assert (status["reason_code"], status["warning_codes"]) == ("unmeasured", ["unmeasured"])
    assert status["health"]["detail"] == 'box "relays": level has no value'
    assert status["health"]["fault"] == {
        "code": "no_value",
        "cause": "has no value",
        "box": "relays",
        "quantity": "level",
    }
    home.wire(PUMP, {"relays": relay.box(*SG_READY)}, dry_run=True)
    home.run_until(1)
    assert home.status("hp")["reason_code"] == "dry_run"


def test_rows_without_codes_give_their_texts(home, relay):
    relay.temp_c = None
    home.run_until(-0.1)
    with home.app.state.service.database.write() as db:
        row = db.scalars(select(DeviceRow)).one()
        memory = json.loads(row.memory_json)
        del memory["reason_code"], memory["health"]["fault"]
        row.memory_json, row.warning_codes = json.dumps(memory), None
        db.get(LinkRow, "north").problem = "it went wrong"
    status, fault = home.status("hp"), 'box "relays": level has no value'
    assert (status["reason"], status["reason_code"]) == (f"it cannot be measured: {fault}", None)
    assert (status["health"]["detail"], status["health"]["fault"]) == (fault, None)
    assert (status["warnings"], status["warning_codes"]) == ([status["reason"]], [None])
    link = home.http.get("/v1/links/north").json()
    assert (link["problem"], link["problem_code"]) == ("it went wrong", None)


def test_a_links_problem_has_a_code(system):
    link = {"url": system.url, "cell_id": "north", "token": system.token}
    for change, code in (
        ({"token": "fmts_revoked"}, "token_refused"),
        ({"cell_id": "south"}, "token_not_allowed"),
        ({"cell_id": "south", "token": system.service.first_admin_token}, "cell_not_found"),
        ({"url": f"http://127.0.0.1:{free_port()}"}, "manager_unreachable"),
        ({}, None),
    ):
        system.put("/v1/links/north", link | change)
        assert link_code(system) is None
        system.app.state.service.run_due()
        system.clock.advance(MINUTE)
        assert link_code(system) == code


def test_a_refused_wiring_has_a_code_and_names_its_field(home, relay):
    box = relay.box(*SG_READY)
    for change, code in (
        ({"meter_channels": []}, "meter_missing"),
        ({"sensors": {}}, "level_sensor_missing"),
        ({"relays": []}, "sg_ready_outputs_missing"),
        ({"password": "********"}, "password_needed"),
    ):
        problem = home.http.put(WIRING, json={"boxes": {"new": box | change}}).json()
        assert (problem.get("errors") or [problem])[0]["code"] == code
    assert problem["errors"][0]["field"] == "boxes.new.password"


def test_earnings_that_are_up_to_date_cost_no_query_in_a_step(system):
    system.add(BATTERY)
    system.run_until(-0.22, step=MINUTE)
    with system.app.state.service.database.read() as db:
        engine, statements = db.get_bind().engine, []
    event.listen(engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    system.run_until(-0.17, step=MINUTE)
    assert any("FROM devices" in each for each in statements)
    assert not any("earnings" in each for each in statements)
    system.run_until(-0.1, step=MINUTE)
    assert any("earnings" in each for each in statements)
