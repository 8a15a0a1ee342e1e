"""Real services on loopback, with one clock. It starts at 16:30 on 2024-01-16, in UTC."""

from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import cached_property
from importlib import import_module

import httpx

from servicekit.clock import ManualClock
from servicekit.jobs import Job
from servicekit.server import serve
from tests.fman.manager import Manager, at, iso, offer
from tests.fmar.member import Member

_NO_CERTIFICATES = httpx.create_ssl_context(verify=False)  # They are slow to load, and not needed.


class Server(httpx.Client):
    """A service, and a client of it. It can stop, and start again at the same address."""

    def __init__(self, name, folder, clock):
        super().__init__(verify=_NO_CERTIFICATES, trust_env=False, timeout=120)
        settings = import_module(f"{name}.settings").Settings(data_dir=folder, background=False)
        self._create = lambda: import_module(f"{name}.app").create_app(settings, clock)
        self.name = name
        self.start()
        self.token = self.app.state.service.first_admin_token

    def start(self):
        self.app, self._serving, self.up = self._create(), ExitStack(), True
        self.url = self._serving.enter_context(serve(self.app, self.base_url.port or 0))
        self.base_url = self.url

    def stop(self):
        self.up = False
        self._serving.close()

    def empty(self):
        if not self.up:
            self.start()
        service = self.app.state.service
        with service.database.write() as db, _without_triggers(db):
            for table in (Job.__table__, *reversed(service.blueprint.metadata.sorted_tables)):
                db.execute(table.delete())


@contextmanager
def _without_triggers(db):
    """They keep a ledger from being emptied."""
    run = db.connection().exec_driver_sql
    if db.get_bind().dialect.name == "postgresql":
        run("SET LOCAL session_replication_role = replica")
        yield
        return
    triggers = run("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").all()
    for name, _ in triggers:
        run(f"DROP TRIGGER {name}")
    yield
    for _, sql in triggers:
        run(sql)


class Cell(Manager):
    def offer(self, *offers):
        assert [item["reason"] for item in self.post_offers(*offers)] == [None] * len(offers)

    def schedule(self, offer_id):
        energy_kwh = self.get(f"/offers/{offer_id}")["schedule"]["energy_kwh"]
        return [round(kwh, 3) for kwh in energy_kwh]

    def bids(self):
        return [bid for trade in self.items("/trades") for bid in trade["bids"]]

    def totals(self, account):
        totals = self.get(f"/statements/2024-01/{account}")["totals"]
        return {kind: total["amount_eur"] for kind, total in totals.items()}

    def link_to(self, outer):
        """The body that makes this cell a prosumer of the other."""
        outer.put(f"/prosumers/{self.cell_id}", {})
        return {
            "url": outer.http.url,
            "token": outer.acting_as("agent", prosumer_id=self.cell_id).token,
            "cell_id": outer.cell_id,
            "prosumer_id": self.cell_id,
        }

    def nest_in(self, outer, **settings):
        self.put("/outer-cell", self.link_to(outer) | settings)


class Rack:
    """Starting a server takes longer than most tests, so they share some."""

    def __init__(self, folder):
        self.folder, self.clock, self.servers = folder, ManualClock(at("16:30")), []

    def take(self, name, taken):
        spare = [server for server in self.servers if server.name == name and server not in taken]
        if not spare:
            self.servers.append(Server(name, self.folder / str(len(self.servers)), self.clock))
        return spare[0] if spare else self.servers[-1]

    def stop(self):
        for server in self.servers:
            server.stop()
            server.close()


class Network:
    def __init__(self, rack):
        self._rack, self.clock, self.servers = rack, rack.clock, []
        self.clock.set(at("16:30"))

    def serve(self, name):
        self.servers.append(self._rack.take(name, self.servers))
        return self.servers[-1]

    @cached_property
    def market(self):
        server = self.serve("fmar")
        return Member(server, server.token)

    def participant(self, name):
        return self.market.invite(role="participant", participant_id=name)

    def cell(self, name, prices=None, server=None, **settings):
        """With hourly slices and the prosumer "ann". The prices begin at 17:00."""
        server = server or self.serve("fman")
        cell = Cell(server, server.token, name)
        cell.configure(**{"lead_minutes": 15} | settings)
        cell.put("/prosumers/ann", {})
        if prices:
            cell.set_prices("17:00", prices)
        return cell

    def join_market(self, cell, **settings):
        link = {"url": self.market.http.url, "token": self.participant(cell.cell_id).token}
        cell.put("/market", link | {"area": "town"} | settings)

    def auction(self, name="evening", start="17:00", gate="16:48", terms=None, **delivery):
        delivery = {"start": iso(start), "slice_minutes": 60} | delivery
        plan = {"delivery": delivery, "closes_at": iso(gate), "terms": terms or {}}
        self.market.put(f"/auctions/{name}", plan)

    def buy(self, kwh, price=1.0, auction="evening", bid_id="a", bid=None, **product):
        """The grid operator's demand, by default for a decrease in town."""
        product = {"area": "town", "direction": "decrease", "price_eur_per_kwh": price} | product
        body = {"side": "demand", "quantity_kwh": kwh, "offers": [product]} | (bid or {})
        self.participant("grid").put(f"/auctions/{auction}/bids/{bid_id}", body)

    def run_at(self, *times):
        for time in times:
            self.clock.set(at(time))
            self.run_due()

    def wait(self, **time):
        self.clock.advance(timedelta(**time))
        self.run_due()

    def run_due(self):
        """Out and back, so that what one service decides reaches those made before it."""
        for server in (*self.servers, *reversed(self.servers)):
            if server.up:
                server.app.state.service.run_due()


def ev(id="ev-1", start="17:00", kwh=2, slices=4, **fields):
    """It draws up to 2 kWh an hour, and by default charges at once."""
    default = [min(max(kwh - 2 * hour, 0), 2) for hour in range(slices)]
    shape = {
        "max_energy_kwh": [2] * slices,
        "total_energy": {"min_kwh": kwh, "max_kwh": kwh},
        "default_schedule": {"start": iso(start), "energy_kwh": default},
    }
    return offer(id, start, **shape | fields)
