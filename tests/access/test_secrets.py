import logging

import pytest
from sqlalchemy import select

from foa.app import create_app
from foa.core.tables import LinkRow
from foa.settings import Settings
from servicekit.errors import StartupError
from tests.access.conftest import dump, started

OLD, NEW = "o" * 32, "n" * 32
BOX = {"driver": "tasmota", "host": "127.0.0.1", "password": "box-secret"}
WIRING = {
    "boxes": {"plug": BOX | {"sensors": {"level": {"field": "T"}, "power_kw": {"field": "P"}}}},
    "dry_run": True,
}


@pytest.mark.both_databases
def test_a_key_seals_the_stored_tokens_and_can_be_replaced(tmp_path):
    def restart(key):
        service = create_app(Settings(data_dir=tmp_path, secret_key=key)).state.service
        with service.resources, service.database.read() as db:
            return set(db.scalars(select(LinkRow.token))), "link-secret" in dump(service)

    with started("foa", tmp_path) as agent:
        assert "link-secret" in dump(agent.service)
    for key in (OLD, f"{NEW},{OLD}", NEW):
        assert restart(key) == ({"link-secret"}, False)
    for key in ("", OLD):
        with pytest.raises(StartupError, match="set FOA_SECRET_KEY"):
            restart(key)


def test_no_secret_reaches_a_log_a_reply_or_the_database(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with started("foa", tmp_path, secret_key=NEW) as agent:
        agent.service.run_due()  # Its manager is not there.
        link = {"url": "http://127.0.0.1:9", "cell_id": "north", "token": "link-secret"}
        agent.put("/v1/sites/bob", {"link_id": "south", "control": "wired"})
        agent.put("/v1/sites/bob/devices/fridge", {"type": "fridge"})
        agent.put("/v1/sites/bob/devices/fridge/wiring", WIRING)
        replies = [
            agent.send("PUT", "/v1/links/x", link | {"token": "link-secret\n"}),
            agent.send("PUT", "/v1/links/x", link | {"url": "http://me:link-secret@127.0.0.1:9"}),
            agent.send("GET", "/v1/links", token=agent.admin + "x"),
            *(
                agent.send("GET", f"/v1/{path}")
                for path in ("links", "tokens", "audit", "sites/bob/export")
            ),
        ]
        assert [reply.status_code for reply in replies] == [422, 422, 401, 200, 200, 200, 200]
        assert "Link north" in caplog.text
        seen = [caplog.text, dump(agent.service), repr(agent.service.settings)]
        seen += (str(vars(record)) for record in caplog.records)
        seen += (reply.text for reply in replies)
        for secret in ("link-secret", "box-secret", NEW, agent.admin, *agent.own.values()):
            assert secret not in "".join(seen)
