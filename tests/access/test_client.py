import re
import shlex
import subprocess
import warnings
from pathlib import Path

import pytest
from fastapi import FastAPI
from fastapi.responses import JSONResponse

from flexoffer import FlexOffer
from fmts_client import (
    Bid,
    CellClient,
    Client,
    MarketClient,
    ProblemError,
    UnencryptedWarning,
    Unreachable,
)
from servicekit.errors import StartupError
from servicekit.server import Tls, serve
from tests.access.conftest import PRIVATE, started
from tests.fman.manager import offer, reading

DOCS = Path(__file__).parents[2] / "docs"


def test_an_agent_posts_and_reads_typed_messages_whatever_its_ids(fman):
    with serve(fman.http.app) as url, Client(url, fman.token) as client:
        cell = CellClient(client, "north")
        for name in ("..", "a/b?c#d %2F"):
            sent = FlexOffer(**offer(name, "16:00", prosumer_id="bob"))
            assert cell.post_offer(sent).status == "accepted"
            assert cell.offer(name).offer == sent
            assert cell.withdraw_offer(name).status == "withdrawn"
        assert cell.schedules().items[0].schedule.energy_kwh.tolist() == [0, 0, 2, 0]
        results = cell.post_readings([reading(prosumer_id="bob")] * 1000 + [reading()])
        assert [each.index for each in results if each.outcome != "accepted"] == [1000]
        with pytest.raises(ProblemError, match="404"):
            CellClient(client, "east").timetable()
        with pytest.raises(Unreachable, match="cannot be read: unknown key"):
            client.request("GET", "/healthz", reply=FlexOffer)


def test_a_refusal_gives_the_client_its_code_and_fields(fman):
    with (
        serve(fman.http.app) as url,
        Client(url, fman.token) as client,
        pytest.raises(ProblemError) as caught,
    ):
        client.request("GET", "/v1/cells?limit=1001")
    problem = caught.value.problem
    [error] = problem.errors
    assert problem.code == "invalid_input"
    assert (error.field, error.code, error.bound) == ("limit", "less_than_equal", 1000)


def test_a_problem_from_a_service_that_sends_no_codes_is_still_read():
    older = FastAPI()
    sent = {"type": "about:blank", "title": "Unprocessable Entity", "status": 422}
    sent |= {"detail": "kwh: is wrong", "errors": [{"field": "kwh", "cause": "is wrong"}]}
    older.get("/v1/cells")(lambda: JSONResponse(sent, 422, media_type="application/problem+json"))
    with serve(older) as url, Client(url, "token") as client, pytest.raises(ProblemError) as caught:
        client.request("GET", "/v1/cells")
    problem = caught.value.problem
    assert (problem.detail, problem.code) == ("kwh: is wrong", "")
    assert [(error.field, error.code) for error in problem.errors] == [("kwh", "")]


def test_a_participant_bids_withdraws_and_reads_its_outcomes(tmp_path):
    with (
        started("fmar", tmp_path) as fmar,
        serve(fmar.http.app) as url,
        Client(url, fmar.own["participant"]) as client,
    ):
        market = MarketClient(client)
        assert list(market.auctions()) == [market.auction("evening")]
        product = {"area": "town", "direction": "decrease", "price_eur_per_kwh": 2}
        market.place_bid("evening", "b", Bid(side="demand", quantity_kwh=1, offers=[product]))
        market.withdraw_bid("evening", PRIVATE)
        assert market.outcomes("evening") == []
        fmar.send("POST", "/v1/auctions/evening/cancel")
        feed = market.awards()
        assert [each.bid_id for each in feed.items] == ["b"]
        assert market.awards(after=feed.next).items == []


@pytest.mark.parametrize(
    ("url", "warns"),
    [
        ("http://fman.example:8002", True),
        ("http://192.0.2.1", True),
        ("http://localhost.example", True),
        ("https://fman.example", False),
        ("http://localhost:8002", False),
        ("http://127.0.0.2", False),
        ("http://[::1]:8002", False),
    ],
)
def test_a_client_warns_before_a_token_would_leave_the_machine_unencrypted(url, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Client(url, "token").close()
    assert [each.category for each in caught] == [UnencryptedWarning] * warns


@pytest.mark.parametrize(
    ("url", "token"),
    [("http://localhost", "hunter2\nx"), ("http://a:hunter2@localhost", "a"), ("localhost:1", "a")],
)
def test_an_unusable_address_or_token_is_named_and_not_quoted(url, token):
    with pytest.raises(ValueError, match=r"^(url|token): ") as caught:
        Client(url, token)
    assert "hunter2" not in str(caught.value)


def test_the_tls_recipe_of_the_docs_works_and_an_unknown_certificate_is_refused(fman, tmp_path):
    recipe = re.search(r"^openssl .*?[^\\]$", (DOCS / "guides/access.md").read_text(), re.M | re.S)[
        0
    ]
    command = shlex.split(recipe.replace("\\\n", ""))
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    tls = Tls(tmp_path / "cert.pem", tmp_path / "key.pem")
    with serve(fman.http.app, tls=tls) as url:
        with Client(url, fman.token, ca_file=tls.certificate) as client:
            assert CellClient(client, "north").timetable().slice_minutes == 60
        with Client(url, fman.token) as client, pytest.raises(Unreachable, match="VERIFY_FAILED"):
            client.request("GET", "/v1/cells")
    with pytest.raises(StartupError, match="certificate and its unencrypted key"):
        Tls(tls.certificate, None).check()
