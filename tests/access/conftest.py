"""Each real service with two tenants. All that belongs to the first is marked as private."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module

import pytest
from fastapi.testclient import TestClient

from servicekit.clock import ManualClock
from servicekit.columns import KitTable
from tests.fman.manager import Manager, at, iso, offer, reading
from tests.library.auction.books import delivery

PRIVATE = "zq-private"
"""The id of the first tenant's prosumer, site or participant, and of everything under it."""
IDS = {
    "cell_id": "north",
    "auction_id": "evening",
    "link_id": "north",
    "month": "2024-01",
    "period": "2024-01",
    "quantity": "target_kw",
    "kind": "prices",
    "account": f"prosumer:{PRIVATE}",
}


def path_ids(operation):
    """The first tenant's, for an operation of a spec."""
    return {
        each["name"]: IDS.get(each["name"], 1 if each["schema"].get("minimum") else PRIVATE)
        for each in operation.get("parameters", [])
        if each["in"] == "path"
    }


def dump(service):
    """Every row of the service's database, as it is stored."""
    with service.database.engine.connect() as connection:
        return "\n".join(
            f"{table} {row}"
            for table in (*KitTable.metadata.tables, *service.blueprint.metadata.tables)
            for row in connection.exec_driver_sql(f"SELECT * FROM {table}")
        )


@dataclass
class Tenancy:
    http: TestClient
    admin: str
    own: dict = field(default_factory=dict)
    """By role, the first tenant's token."""
    strangers: list = field(default_factory=list)

    @property
    def service(self):
        return self.http.app.state.service

    def send(self, method, path, body=None, token=None):
        headers = {"Authorization": f"Bearer {self.admin if token is None else token}"}
        return self.http.request(method, path, json=body, headers=headers)

    def put(self, path, body, token=None):
        reply = self.send("PUT", path, body, token)
        assert reply.is_success, reply.text

    def issue(self, role, **scope):
        return self.send("POST", "/v1/tokens", {"role": role} | scope).json()["token"]


def fill_fman(tenancy):
    cell = Manager(tenancy.http, tenancy.admin)
    cell.configure()
    cell.neighbour()
    for prosumer in (PRIVATE, "bob"):
        cell.put(f"/prosumers/{prosumer}", {"name": prosumer})
    terms = {"valid_from": iso("00:00"), "rewards": {"monthly_eur": "1"}}
    cell.put(f"/contracts/{PRIVATE}", terms | {"prosumer_id": PRIVATE})
    cell.set_prices("10:00", [1, 2, 3, 4])
    ids = {"prosumer_id": PRIVATE, "device_id": PRIVATE}
    cell.post_offers(offer(PRIVATE, **ids))
    cell.order(PRIVATE, [0, 0, 2, 0])
    cell.wait_until("15:00")
    cell.post_readings(reading("10:00", slice_minutes=60, **ids))
    notice = {"offer_id": PRIVATE, "start": iso("10:00"), "cause": "comfort"}
    cell.post("/fallbacks", {"fallbacks": [notice]})
    cell.settle()
    for role in ("operator", "agent", "read_only"):
        tenancy.own[role] = tenancy.issue(role, cell_id="north")
        tenancy.strangers.append(tenancy.issue(role, cell_id="south"))
    tenancy.strangers.append(tenancy.issue("agent", cell_id="north", prosumer_id="bob"))


def fill_foa(tenancy):
    link = {"url": "http://127.0.0.1:9", "cell_id": "north", "token": "link-secret"}
    tenancy.put("/v1/links/north", link)
    tenancy.put("/v1/links/south", link)
    tenancy.put(f"/v1/sites/{PRIVATE}", {"link_id": "north"})
    tenancy.put("/v1/sites/bob", {"link_id": "south"})
    battery = {"type": "battery", "capacity_kwh": 10, "max_power_kw": 5, "initial_kwh": 5}
    battery |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    tenancy.put(f"/v1/sites/{PRIVATE}/devices/{PRIVATE}", battery)
    for role in ("owner", "read_only"):
        tenancy.own[role] = tenancy.issue(role, site_id=PRIVATE)
        tenancy.strangers.append(tenancy.issue(role, site_id="bob"))


def fill_fmar(tenancy):
    tenancy.own = {role: tenancy.issue(role) for role in ("operator", "read_only")}
    tenancy.own["participant"] = token = tenancy.issue("participant", participant_id=PRIVATE)
    tenancy.strangers.append(tenancy.issue("participant", participant_id="bob"))
    tenancy.put("/v1/auctions/evening", {"delivery": delivery(), "closes_at": iso("17:00")})
    product = {"area": "town", "direction": "decrease", "price_eur_per_kwh": 1}
    bid = {"side": "demand", "quantity_kwh": 5, "offers": [product]}
    tenancy.put(f"/v1/auctions/evening/bids/{PRIVATE}", bid, token)


FILLS = {"foa": fill_foa, "fman": fill_fman, "fmar": fill_fmar}


@contextmanager
def started(name, folder, **settings):
    own = import_module(f"{name}.settings").Settings(data_dir=folder, background=False, **settings)
    app = import_module(f"{name}.app").create_app(own, ManualClock(at("09:30")))
    with TestClient(app) as http:
        tenancy = Tenancy(http, app.state.service.first_admin_token)
        FILLS[name](tenancy)
        yield tenancy


@pytest.fixture(scope="module", params=FILLS)
def tenancy(request, tmp_path_factory):
    with started(request.param, tmp_path_factory.mktemp(request.param)) as tenancy:
        yield tenancy


@pytest.fixture
def fman(tmp_path):
    with started("fman", tmp_path) as tenancy:
        yield Manager(tenancy.http, tenancy.admin)


@pytest.fixture
def foa(tmp_path):
    with started("foa", tmp_path) as tenancy:
        yield tenancy
