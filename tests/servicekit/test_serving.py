import httpx
import pytest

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
