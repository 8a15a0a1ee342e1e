from types import SimpleNamespace

import httpx
import pytest

from fmts_client import Client
from servicekit import rate_limit as rates
from servicekit.app import build_app
from servicekit.client import ProblemError, ServiceClient, Unreachable
from servicekit.errors import StartupError
from servicekit.server import serve
from servicekit.tokens import Grant


def test_a_client_sends_models_follows_pages_and_raises_problems(service):
    with serve(build_app(service)) as url, ServiceClient(url, service.first_admin_token) as client:
        assert client.request("GET", "/healthz")["status"] == "ok"
        for name in "ab":
            client.request("POST", "/v1/tokens", Grant(role="guest", name=name))
        assert [token["name"] for token in client.items("/v1/tokens", limit=1)] == [None, "a", "b"]
        with pytest.raises(ProblemError, match="role: Input should be") as caught:
            client.request("POST", "/v1/tokens", {"role": "king"})
        assert caught.value.problem.status == 422


def test_a_busy_port_is_named_and_a_stopped_server_frees_it(service):
    with serve(build_app(service)) as url:
        port = httpx.URL(url).port
        busy = pytest.raises(StartupError, match=f"port {port}: Address already in use")
        with busy, serve(build_app(service), port):
            pass
    with ServiceClient(url, "token") as client, pytest.raises(Unreachable):
        client.request("GET", "/healthz")


def test_the_public_client_waits_out_a_rate_limit_for_as_long_as_it_may(start, monkeypatch):
    service, slept = start(requests_per_minute=2), []
    monkeypatch.setattr(rates, "monotonic", lambda: sum(slept))
    monkeypatch.setattr("fmts_client.client.time", SimpleNamespace(sleep=slept.append))
    with serve(build_app(service)) as url:
        with Client(url, service.first_admin_token) as client:
            assert all(client.request("GET", "/v1/tokens") for _ in range(3))
        hasty = Client(url, service.first_admin_token, wait_seconds=29)
        with hasty, pytest.raises(ProblemError, match="429"):
            hasty.request("GET", "/v1/tokens")
    assert slept == [30]
