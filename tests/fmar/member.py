"""Shorthand for talking to the market."""

from dataclasses import dataclass, replace
from datetime import datetime

from fastapi.testclient import TestClient

from tests.library.auction.books import delivery, iso

EVENING = "/auctions/evening"


def plan(**fields):
    return {"delivery": delivery(), "closes_at": iso(17)} | fields


@dataclass(frozen=True)
class Member:
    http: TestClient
    token: str

    @property
    def service(self):
        return self.http.app.state.service

    def send(self, method, path, body=None, **params):
        headers = {"Authorization": f"Bearer {self.token}"}
        return self.http.request(method, f"/v1{path}", json=body, headers=headers, params=params)

    def get(self, path, **params):
        return self.send("GET", path, **params).raise_for_status().json()

    def put(self, path, body):
        return self.send("PUT", path, body).raise_for_status().json()

    def post(self, path, body=None):
        return self.send("POST", path, body).raise_for_status().json()

    def refusal(self, method, path, body=None):
        reply = self.send(method, path, body)
        return reply.status_code, reply.json()["detail"]

    def invite(self, **grant):
        return replace(self, token=self.post("/tokens", grant)["token"])

    def bid(self, body, bid_id="a"):
        return self.put(f"{EVENING}/bids/{bid_id}", body)

    def outcomes(self):
        return self.get("/awards")["items"]

    def set_clock(self, *time):
        self.service.clock.set(datetime.fromisoformat(iso(*time)))

    def run_at(self, *time):
        self.set_clock(*time)
        self.service.run_due()
