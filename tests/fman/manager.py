"""Shorthand for talking to one cell. Times are on 2024-01-16, in UTC."""

from dataclasses import dataclass, replace
from datetime import datetime

from fastapi.testclient import TestClient


def iso(time):
    return f"2024-01-16T{time}:00Z"


def at(time):
    return datetime.fromisoformat(iso(time))


def offer(id="a", start="10:00", **fields):
    """An EV that needs 2 kWh in four hourly slices, and by default takes them at once."""
    return {
        "id": id,
        "prosumer_id": "ann",
        "device_id": "ev",
        "slice_minutes": 60,
        "earliest_start": iso(start),
        "max_energy_kwh": [2, 2, 2, 2],
        "total_energy": {"min_kwh": 2, "max_kwh": 2},
        "default_schedule": {"start": iso(start), "energy_kwh": [2, 0, 0, 0]},
    } | fields


def reading(start="09:00", kwh=1.0, **fields):
    return {
        "prosumer_id": "ann",
        "device_id": "ev",
        "start": iso(start),
        "energy_kwh": kwh,
    } | fields


@dataclass(frozen=True)
class Manager:
    http: TestClient
    token: str
    cell_id: str = "north"

    @property
    def service(self):
        return self.http.app.state.service

    def send(self, method, path, body=None, headers=None, **options):
        url = path if path.startswith("/v1") else f"/v1/cells/{self.cell_id}{path}"
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        return self.http.request(method, url, json=body, headers=headers, **options)

    def get(self, path, **params):
        return self.send("GET", path, params=params).raise_for_status().json()

    def items(self, path, **params):
        return self.get(path, **params)["items"]

    def post(self, path, body=None, **options):
        return self.send("POST", path, body, **options).raise_for_status().json()

    def put(self, path, body):
        self.send("PUT", path, body).raise_for_status()

    def configure(self, **settings):
        self.put("", {"timezone": "Europe/Copenhagen", "slice_minutes": 60} | settings)

    def neighbour(self):
        south = replace(self, cell_id="south")
        south.configure()
        south.put("/prosumers/ann", {})
        return south

    def acting_as(self, role, **scope):
        grant = {"role": role, "cell_id": self.cell_id} | scope
        return replace(self, token=self.post("/v1/tokens", grant)["token"])

    def set_prices(self, start, values, minutes=60):
        self.put("/prices", {"start": iso(start), "slice_minutes": minutes, "eur_per_mwh": values})

    def set_series(self, quantity, values, start="10:00", minutes=60, **params):
        body = {"start": iso(start), "slice_minutes": minutes, "values": values}
        self.send("PUT", f"/series/{quantity}", body, params=params).raise_for_status()

    def refusal(self, method, path, body=None):
        reply = self.send(method, path, body)
        return f"{reply.status_code} {reply.json()['detail']}"

    def post_offers(self, *offers):
        return self.post("/offers/bulk", {"offers": offers})["items"]

    def post_readings(self, *readings):
        return self.post("/readings", {"readings": readings})["items"]

    def statuses(self):
        return {state["id"]: state["status"] for state in self.items("/offers")}

    def run_at(self, time):
        self.service.clock.set(at(time))
        self.service.run_due()

    def plan(self):
        job = self.post("/plans")
        self.service.run_due()
        return self.get(f"/plans/{job['id']}")

    def sign(self, prosumer="ann", **terms):
        contract = {"prosumer_id": prosumer, "valid_from": iso("00:00")} | terms
        self.put(f"/contracts/{prosumer}-1", contract)

    def order(self, offer_id, energy_kwh, start="10:00"):
        self.put(f"/manual-schedules/{offer_id}", {"start": iso(start), "energy_kwh": energy_kwh})

    def meter(self, *hourly_kwh, first_hour=10, **fields):
        """None leaves a gap."""
        results = self.post_readings(
            *(
                reading(f"{hour}:00", kwh, slice_minutes=60, **fields)
                for hour, kwh in enumerate(hourly_kwh, first_hour)
                if kwh is not None
            )
        )
        assert all(result["outcome"] == "accepted" for result in results)

    def settle(self):
        job = self.post("/settlements")
        self.service.run_due()
        assert self.get(f"/jobs/{job['id']}")["status"] == "succeeded"

    def statement(self, prosumer="ann"):
        return self.get(f"/statements/2024-01/prosumer:{prosumer}")

    def earned(self, prosumer="ann"):
        totals = self.statement(prosumer)["totals"].items()
        return {kind: total["amount_eur"] for kind, total in totals if total["amount_eur"] != "0"}

    def wait_until(self, time):
        self.service.clock.set(at(time))
