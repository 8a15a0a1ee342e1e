from datetime import timedelta

import pytest
from fastapi.testclient import TestClient

from servicekit import auth_middleware, callers
from servicekit import rate_limit as rates
from servicekit.app import build_app


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def issue(admin, **grant):
    return admin.post("/v1/tokens", json=grant).raise_for_status().json()


def test_only_the_first_start_hands_out_an_admin_token(start):
    assert start().first_admin_token
    assert start().first_admin_token is None


@pytest.mark.sqlite_only
def test_a_secret_is_neither_stored_nor_listed(admin, tmp_path):
    secret = issue(admin, role="owner", home_id="a", name="Ann")["token"]
    assert admin.get("/v1/tokens").json()["items"][1] == {
        "id": 2,
        "role": "owner",
        "name": "Ann",
        "home_id": "a",
        "created_at": "2024-01-16T00:00:00Z",
        "expires_at": None,
        "revoked_at": None,
    }
    stored = b"".join(file.read_bytes() for file in tmp_path.iterdir())
    assert b"Ann" in stored
    assert secret.encode() not in stored


@pytest.mark.parametrize(
    ("grant", "status"),
    [
        ({"role": "admin"}, 200),
        ({"role": "owner", "home_id": "a"}, 200),
        ({"role": "owner", "home_id": "b"}, 403),
        ({"role": "guest", "home_id": "a"}, 403),
    ],
)
def test_a_token_needs_both_the_role_and_the_scope(admin, grant, status):
    headers = bearer(issue(admin, **grant)["token"])
    assert admin.put("/v1/homes/a", json={}, headers=headers).status_code == status


def test_only_an_admin_issues_tokens(admin):
    headers = bearer(issue(admin, role="owner")["token"])
    assert admin.post("/v1/tokens", json={"role": "admin"}, headers=headers).status_code == 403


def test_a_missing_unknown_or_revoked_token_is_challenged(admin):
    token = issue(admin, role="admin")
    assert admin.delete(f"/v1/tokens/{token['id']}").status_code == 204
    for header in ("", "Bearer nonsense", f"Bearer {token['token']}"):
        reply = admin.get("/v1/tokens", headers={"Authorization": header})
        assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_a_list_comes_in_pages_and_ends_with_no_cursor(admin):
    for _ in range(3):
        issue(admin, role="guest")
    first = admin.get("/v1/tokens?limit=2").json()
    last = admin.get("/v1/tokens", params={"limit": 2, "after": first["next"]}).json()
    assert [token["id"] for token in first["items"] + last["items"]] == [1, 2, 3, 4]
    assert last["next"] is None


def test_a_token_expires_at_its_time_which_can_be_moved(admin, clock):
    token = issue(admin, role="admin", expires_at="2024-01-17T00:00:00Z")
    path, own = f"/v1/tokens/{token['id']}", bearer(token["token"])
    assert admin.get("/v1/tokens", headers=own).status_code == 200
    clock.advance(timedelta(days=1))
    assert admin.get("/v1/tokens", headers=own).json()["detail"] == "the token has expired"
    for expires_at, status in ((None, 200), ("2024-01-01T00:00:00Z", 401)):
        admin.patch(path, json={"expires_at": expires_at}).raise_for_status()
        assert admin.get("/v1/tokens", headers=own).status_code == status
    admin.delete(path)
    assert admin.patch(path, json={"expires_at": None}).status_code == 409


def test_another_process_honours_a_revocation_within_two_seconds(admin, start, monkeypatch):
    monkeypatch.setattr(callers, "monotonic", lambda: seconds)
    seconds = 0
    token = issue(admin, role="admin")
    with TestClient(build_app(start()), headers=bearer(token["token"])) as replica:
        assert replica.get("/v1/tokens").status_code == 200
        admin.delete(f"/v1/tokens/{token['id']}")
        seconds = 2
        assert replica.get("/v1/tokens").status_code == 401


def test_a_token_over_its_rate_is_told_how_long_to_wait_and_others_are_not(start, monkeypatch):
    monkeypatch.setattr(rates, "monotonic", lambda: seconds)
    seconds = 0
    service = start(requests_per_minute=3)
    with TestClient(build_app(service), headers=bearer(service.first_admin_token)) as http:
        other = bearer(issue(http, role="admin")["token"])
        replies = [http.get("/v1/tokens") for _ in range(3)]
        assert [reply.status_code for reply in replies] == [200, 200, 429]
        assert replies[-1].headers["Retry-After"] == "20"
        assert http.get("/v1/tokens", headers=other).status_code == 200
        seconds = 20
        assert [http.get("/v1/tokens").status_code for _ in range(2)] == [200, 429]


def test_guessing_tokens_is_limited_and_locks_nobody_out(service, monkeypatch):
    monkeypatch.setattr(auth_middleware, "_FAILURES_PER_MINUTE", 2)
    with TestClient(build_app(service)) as http:
        assert [http.get("/v1/tokens").status_code for _ in range(3)] == [401, 401, 429]
        assert http.get("/v1/tokens", headers=bearer(service.first_admin_token)).status_code == 200


def test_a_body_is_not_read_without_a_token(admin):
    reply = admin.put("/v1/homes/a", content=b" " * 60_000, headers=bearer("nonsense"))
    assert reply.status_code == 401


def test_the_audit_log_has_each_change_and_no_read_or_refusal(admin):
    owner = issue(admin, role="owner", home_id="a")
    for home, body in (("a", {}), ("b", {}), ("a", {"kwh": "much"})):
        admin.put(f"/v1/homes/{home}", json=body, headers=bearer(owner["token"]))
    admin.delete("/v1/tokens/77")
    admin.get("/v1/tokens")
    entries = admin.get("/v1/audit").json()["items"]
    assert [(each["token_id"], each["operation"], each["ids"]) for each in entries] == [
        (1, "issue_token", {"token_id": "2"}),
        (2, "put_note", {"home_id": "a"}),
    ]
    assert admin.get("/v1/audit?token_id=2").json()["items"] == entries[1:]


def test_a_change_whose_entry_cannot_be_written_is_not_made(admin, service):
    with service.database.write() as db:
        db.connection().exec_driver_sql("DROP TABLE audit")
    assert admin.post("/v1/tokens", json={"role": "admin"}).status_code >= 500
    assert len(admin.get("/v1/tokens").json()["items"]) == 1
