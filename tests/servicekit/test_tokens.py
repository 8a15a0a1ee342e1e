import pytest

from servicekit.service import issue_admin_token


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def issue(admin, **grant):
    return admin.post("/v1/tokens", json=grant).raise_for_status().json()


def test_only_the_first_start_hands_out_an_admin_token(start):
    assert start().first_admin_token
    assert start().first_admin_token is None


def test_a_lost_admin_token_can_be_replaced_while_the_service_runs(service, admin):
    secret = issue_admin_token(service.blueprint, service.settings)
    assert len(admin.get("/v1/tokens", headers=bearer(secret)).json()["items"]) == 2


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
