"""Schemathesis on every operation. `FUZZ_EXAMPLES=50` makes it a long run, with invalid input."""

import json
import os
import socket
from collections import Counter
from contextlib import suppress
from unittest import SkipTest

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from tests.access.conftest import path_ids

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
LONG = EXAMPLES > 2


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    """Some routes call an address that their body names."""

    def refuse(*_arguments, **_options):
        raise OSError("this test has no network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    for method in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, method, refuse)


def fuzz(tenancy, operation, strategy, token):
    statuses = []

    @seed(int(os.environ.get("FUZZ_SEED", "1")))
    @settings(
        max_examples=EXAMPLES,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def send(case):
        sent = case.as_transport_kwargs(base_url="http://testserver")
        headers = {**sent["headers"], "Authorization": f"Bearer {token}"}
        content = sent.get("data")
        if "json" in sent:
            content = json.dumps(sent["json"], default=str)
        reply = tenancy.http.request(
            sent["method"],
            sent["url"],
            params={k: v for k, v in (sent.get("params") or {}).items() if k != "wait_seconds"},
            headers={name: value.encode("latin-1", "replace") for name, value in headers.items()},
            content=content if isinstance(content, str | bytes) else None,
        )
        statuses.append(reply.status_code)
        assert reply.status_code < 500, (operation.label, reply.text)

    with suppress(Unsatisfiable, SkipTest):  # Some operations have no invalid input.
        send()
    return statuses


@pytest.mark.slow
def test_no_generated_request_gets_a_5xx(tenancy):
    spec = schemathesis.openapi.from_dict(tenancy.http.app.openapi())
    operations = [each.ok() for each in spec.get_all_operations()]
    # What destroys comes last, so that the others meet real rows.
    operations.sort(key=lambda each: ("/tokens" in each.path, each.method == "delete"))
    statuses = []
    for operation in operations:
        raw = operation.definition.raw
        roles = raw.get("x-roles", ["admin"])
        token = tenancy.admin if "admin" in roles else tenancy.own[roles[0]]
        known = {
            "path_parameters": path_ids(raw)
            | ({"token_id": 2} if "/tokens/" in operation.path else {})
        }
        for mode in GenerationMode if LONG else (GenerationMode.POSITIVE,):
            for ids in (known, {}) if LONG and "/tokens/" not in operation.path else (known,):
                statuses += fuzz(tenancy, operation, operation.as_strategy(mode, **ids), token)
    print(f"{len(operations)} operations: {sorted(Counter(map(int, statuses)).items())}")
    assert {200, 422} <= set(statuses)
    assert 401 not in statuses
