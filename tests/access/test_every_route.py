"""Walks each service's spec, so a new route is covered as soon as it exists."""

import re
from typing import NamedTuple

from sqlalchemy import select

from tests.access.conftest import PRIVATE, path_ids

OPEN_TO_ALL = {"/healthz", "/readyz"}
# What some roles must never gain, whatever the spec comes to say.
ADMIN_ONLY = {
    *("issue_token", "list_tokens", "expire_token", "revoke_token", "list_audit_entries"),
    *("put_market", "leave_market", "put_outer_cell", "leave_outer_cell", "put_link", "put_site"),
    *("put_goflex", "get_goflex", "close_goflex"),
}
NOT_FOR_TENANTS = {
    *("list_base_load", "list_series", "list_plans", "get_plan", "list_jobs", "get_job"),
    *("list_aggregates", "get_envelope", "list_entries", "get_overview", "list_trades"),
    *("get_preview", "list_overviews", "get_cell_overview", "get_cell_timeline", "list_alerts"),
    *("get_bid", "get_replan", "get_position", "get_reserve", "list_weather"),
    *("get_market", "get_outer_cell", "list_outer_offers", "list_links", "list_sites"),
    *("get_book", "get_result", "get_links", "list_stored_series", "upload_offers"),
}
TENANTS_MAY_WRITE = {
    "agent": r"/v1/cells/\{cell_id\}/(offers|readings|fallbacks|prosumers/\{prosumer_id\}/.)",
    "owner": r"/v1/sites/\{site_id\}",
    "participant": r"/v1/auctions/\{auction_id\}/bids",
}


class Route(NamedTuple):
    name: str
    method: str
    template: str
    path: str
    roles: list


def routes(tenancy):
    return [
        Route(
            each["operationId"],
            method.upper(),
            path,
            path.format(**path_ids(each)),
            each.get("x-roles"),
        )
        for path, operations in tenancy.http.app.openapi()["paths"].items()
        for method, each in operations.items()
        if path not in OPEN_TO_ALL
    ]


def stored(tenancy):
    service = tenancy.http.app.state.service
    with service.database.read() as db:
        tables = service.blueprint.metadata.sorted_tables
        return [sorted(map(repr, db.execute(select(table)))) for table in tables]


def test_every_route_needs_a_token(tenancy):
    for route in routes(tenancy):
        for token in ("", "fmts_unknown"):
            assert tenancy.send(route.method, route.path, token=token).status_code == 401, route


def test_every_refusal_of_every_route_is_a_problem_with_a_code(tenancy):
    found = set()
    for route in routes(tenancy):
        missing = re.sub(r"\{\w+\}", "999", route.template)
        body = None if route.method in ("GET", "DELETE") else {"no_such_key": 1}
        replies = [
            tenancy.send(route.method, route.path, body, token="fmts_unknown"),
            tenancy.send(route.method, route.path, body, token=tenancy.own["read_only"]),
            tenancy.send(route.method, missing, body),
            tenancy.send("TRACE", route.path),
        ]
        if route.method != "DELETE":
            replies.append(tenancy.send(route.method, f"{route.path}?limit=0", body))
        for reply in (reply for reply in replies if reply.is_error):
            assert reply.headers["Content-Type"] == "application/problem+json", route
            problem = reply.json()
            for code in (problem["code"], *(error["code"] for error in problem["errors"])):
                assert re.fullmatch("[a-z]+(_[a-z0-9]+)*", code), (route, problem)
            found.add(reply.status_code)
    assert found >= {401, 403, 404, 405, 422}


def test_every_route_names_its_roles_and_tenants_write_only_their_own_kind(tenancy):
    for route in routes(tenancy):
        assert route.roles, route
        assert route.roles == ["admin"] or route.name not in ADMIN_ONLY, route
        tenants = TENANTS_MAY_WRITE.keys() & route.roles
        assert not (tenants and route.name in NOT_FOR_TENANTS), route
        if route.method != "GET":
            assert "read_only" not in route.roles, route
            for role in tenants:
                assert re.match(TENANTS_MAY_WRITE[role], route.template), route


def test_every_route_refuses_the_roles_that_it_does_not_name(tenancy):
    for route in routes(tenancy):
        for role, token in {"admin": tenancy.admin, **tenancy.own}.items():
            if role not in route.roles:
                reply = tenancy.send(route.method, route.path, token=token)
                assert reply.status_code == 403, (role, route)


def test_a_read_only_token_reads_what_an_operator_or_owner_does(tenancy):
    peer = tenancy.own.get("operator") or tenancy.own["owner"]
    shown = ""
    for route in routes(tenancy):
        if route.method == "GET" and not re.search("export|metrics", route.name):
            theirs = tenancy.send("GET", route.path, token=peer)
            ours = tenancy.send("GET", route.path, token=tenancy.own["read_only"])
            assert ours.status_code == theirs.status_code < 500, route
            shown += ours.text
    assert PRIVATE in shown or "evening" in shown


def test_another_tenant_neither_sees_nor_changes_anything_on_any_route(tenancy):
    before = stored(tenancy)
    assert PRIVATE in str(before)
    for route in routes(tenancy):
        for token in tenancy.strangers:
            reply = tenancy.send(route.method, route.path, token=token)
            assert reply.status_code < 500, route
            assert not (reply.is_success and PRIVATE in reply.text), route
    assert stored(tenancy) == before


def test_another_cells_or_sites_token_is_refused_on_every_route_under_it(tenancy):
    for route in routes(tenancy):
        if re.match(r"/v1/(cells|sites)/", route.path):
            for token in tenancy.strangers[:3]:
                assert tenancy.send(route.method, route.path, token=token).status_code == 403, route
