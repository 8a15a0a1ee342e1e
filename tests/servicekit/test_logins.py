from datetime import timedelta

import pytest
from fastapi.testclient import TestClient

HOME = "/v1/homes/a"


@pytest.fixture
def log_in(admin):
    """A browser, logged in with a new owner's token, and that token."""

    def log_in(token=None, remember=False, base_url="http://testserver"):
        token = token or admin.post("/v1/tokens", json={"role": "owner", "home_id": "a"}).json()
        browser = TestClient(admin.app, base_url=base_url)
        bearer = {"Authorization": f"Bearer {token['token']}"}
        reply = browser.post("/v1/login", json={"remember": remember}, headers=bearer)
        browser.set_cookie = reply.raise_for_status().headers["set-cookie"]
        browser.headers["X-CSRF-Token"] = browser.get("/login").json()["me"]["csrf"]
        return browser, token

    return log_in


def test_a_login_has_its_tokens_rights_and_no_script_can_read_it(log_in, admin):
    browser, token = log_in()
    assert browser.put(HOME, json={}).status_code == 200
    assert browser.put("/v1/homes/b", json={}).status_code == 403
    assert browser.get("/v1/tokens").status_code == 403
    assert "HttpOnly" in browser.set_cookie
    assert "SameSite=strict" in browser.set_cookie
    assert token["token"] not in browser.set_cookie
    entries = admin.get("/v1/audit", params={"token_id": token["id"]}).json()["items"]
    assert [entry["operation"] for entry in entries] == ["log_in", "put_note"]


def test_the_cookie_is_secure_over_tls_and_named_by_its_port(log_in):
    plain, secure = (log_in(base_url=url)[0] for url in ("http://a.test:81", "https://a.test:82"))
    assert ("Secure" in plain.set_cookie, "Secure" in secure.set_cookie) == (False, True)
    assert set(plain.cookies) != set(secure.cookies)


def test_another_page_cannot_use_the_cookie(log_in):
    (browser, _), (other, _) = log_in(), log_in()
    for headers in (
        {"X-CSRF-Token": ""},
        {"X-CSRF-Token": "é".encode()},
        {"X-CSRF-Token": other.headers["X-CSRF-Token"]},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert browser.put(HOME, json={}, headers=headers).status_code == 403


def test_a_cookie_is_no_token_and_cannot_renew_itself(log_in):
    browser, token = log_in()
    ((name, secret),) = browser.cookies.items()
    for headers in ({}, {"Authorization": ""}):
        assert browser.post("/v1/login", json={}, headers=headers).status_code == 403
    for headers in ({"Authorization": f"Bearer {secret}"}, {"Cookie": f"{name}={token['token']}"}):
        assert TestClient(browser.app).put(HOME, json={}, headers=headers).status_code == 401


@pytest.mark.parametrize(("remember", "hours"), [(False, 12), (True, 30 * 24)])
def test_a_login_ends_with_time(log_in, clock, remember, hours):
    browser, _ = log_in(remember=remember)
    clock.set(clock.now() + timedelta(hours=hours, seconds=-1))
    assert browser.put(HOME, json={}).status_code == 200
    clock.set(clock.now() + timedelta(seconds=1))
    assert browser.put(HOME, json={}).status_code == 401
    assert browser.get("/login").json()["ended"]


def test_a_login_ends_with_its_token_or_by_logging_out(log_in, admin, clock):
    (revoked, first), (expired, second), (left, _) = log_in(), log_in(), log_in()
    admin.delete(f"/v1/tokens/{first['id']}")
    admin.patch(f"/v1/tokens/{second['id']}", json={"expires_at": clock.now().isoformat()})
    copied = dict(left.cookies)
    left.delete("/v1/login").raise_for_status()
    left.cookies.update(copied)
    assert [each.put(HOME, json={}).status_code for each in (revoked, expired, left)] == [401] * 3


def test_a_token_keeps_only_its_newest_logins(log_in, clock, monkeypatch):
    monkeypatch.setattr("servicekit.logins._MOST_FOR_A_TOKEN", 2)
    browsers, token = [], None
    for _ in range(3):
        clock.set(clock.now() + timedelta(seconds=1))
        browser, token = log_in(token)
        browsers.append(browser)
    assert [each.put(HOME, json={}).status_code for each in browsers] == [401, 200, 200]


@pytest.mark.parametrize("path", ["/", "/assets/kit/shell.js", "/v1/tokens", "/nowhere"])
def test_every_reply_has_a_content_security_policy(admin, path):
    headers = admin.get(path).headers
    assert headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert headers["x-content-type-options"] == "nosniff"
