"""What the services hold after the kills, against what the clients were told and did."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple

from benchmarks.faults_cluster import Cluster
from benchmarks.faults_traffic import (
    BUSY,
    CELLS,
    DECREASE_EUR_PER_KWH,
    DEFAULT_KWH,
    INCREASE_EUR_PER_KWH,
    PROSUMERS,
    TRADING,
    Traffic,
    last_assignments,
    reading_key,
)
from benchmarks.rehearsal import Api
from flexoffer.timegrid import stamp

# Settlement counts whole Wh.
_OFFER_ROUNDING_EUR, _SALE_ROUNDING_EUR = 0.0002, 0.01


class Check(NamedTuple):
    label: str
    checked: int
    wrong: list[Any]


def audit(
    cluster: Cluster, manager: Api, market: Api, traffic: Traffic, periods: list[datetime]
) -> Iterator[Check]:
    def stored(path: str, **filters: str) -> list[tuple[str, Any]]:
        return [(c, item) for c in CELLS for item in manager.items(f"/cells/{c}/{path}", **filters)]

    yield _once(
        "Acknowledged offers stored once, and executed",
        ((cell, key, "executed") for cell in CELLS for key in traffic.offers[cell]),
        ((cell, each["id"], each["status"]) for cell, each in stored("offers")),
    )
    readings = stored("readings", include_corrected="true")
    yield _once(
        "Acknowledged readings stored once",
        ((cell, *item) for cell in CELLS for item in traffic.readings[cell].items()),
        ((cell, reading_key(each), each["energy_kwh"]) for cell, each in readings),
    )
    jobs = [job for service in ("fman", "fmar") for job in cluster.jobs(service)]
    yield Check("Jobs succeeded", len(jobs), [job for job in jobs if job["status"] != "succeeded"])
    plans, keys = stored("plans"), {job["id"]: job["key"] for job in jobs if job["kind"] == "plan"}
    yield _once(
        "Periods planned once",
        (f"plan\n{cell}\nperiod {stamp(period)}" for cell in CELLS for period in periods),
        (key for _, plan in plans if "\nperiod " in (key := keys[plan["id"]] or "")),
    )
    yield _once(
        "Schedules published with their plan",
        ((c, plan["id"]) for c, plan in plans for _ in range(plan["changed_schedules"])),
        ((cell, _plan_of(cell, each, plans)) for cell, each in stored("schedules")),
    )
    whole = {0, *accumulate(plan["changed_schedules"] for cell, plan in plans if cell == BUSY)}
    polls = traffic.feed_lengths
    yield Check("Polls that saw only whole plans", len(polls), [n for n in polls if n not in whole])
    outcomes = market.items("/awards")
    auctions = [auction["id"] for auction in market.items("/auctions")]
    yield _once(
        "Bids decided once",
        (
            (a, bid["id"], False)
            for a in auctions
            for bid in market.get(f"/auctions/{a}/book")["bids"]
        ),
        ((each["auction_id"], each["bid_id"], each["cancelled"]) for each in outcomes),
    )
    yield _offers_paid(manager, periods[0])
    yield _sales_booked(manager, periods[0], auctions, outcomes)


def _once(label: str, expected: Iterable[Hashable], found: Iterable[Hashable]) -> Check:
    wanted, got = Counter(expected), Counter(found)
    return Check(label, wanted.total(), [*(wanted - got).elements(), *(got - wanted).elements()])


def _plan_of(cell: str, assignment: Any, plans: list[tuple[str, Any]]) -> int | None:
    moment = datetime.fromisoformat
    for own, plan in plans:
        began, ended = moment(plan["started_at"]), moment(plan["finished_at"])
        if own == cell and began <= moment(assignment["assigned_at"]) <= ended:
            return int(plan["id"])
    return None


def _lines(manager: Api, cell: str, month: datetime, account: str) -> list[Any]:
    return list(manager.get(f"/cells/{cell}/statements/{month:%Y-%m}/{account}")["lines"])


def _offers_paid(manager: Api, month: datetime) -> Check:
    owed, paid = {}, defaultdict[str, float](float)
    for cell in CELLS:
        for offer_id, last in last_assignments(manager, cell).items():
            moved_kwh = DEFAULT_KWH[0] - last["schedule"]["energy_kwh"][0]
            owed[offer_id] = moved_kwh * (DECREASE_EUR_PER_KWH + INCREASE_EUR_PER_KWH)
        for prosumer in PROSUMERS:
            for line in _lines(manager, cell, month, f"prosumer:{prosumer}"):
                paid[line["source_id"]] += float(line["amount_eur"])
    wrong = [
        (k, eur, paid[k]) for k, eur in owed.items() if abs(paid[k] - eur) > _OFFER_ROUNDING_EUR
    ]
    return Check("Moved offers paid once", sum(eur > 0 for eur in owed.values()), wrong)


def _sales_booked(manager: Api, month: datetime, auctions: list[str], outcomes: list[Any]) -> Check:
    """The cell earns, for each delivery, what the market charges the buyer."""
    charged, earned = defaultdict[str, float](float), defaultdict[str, float](float)
    for award in (award for outcome in outcomes for award in outcome["awards"]):
        if award["side"] == "demand":
            charged[award["start"]] += float(award["amount_eur"])
    for line in _lines(manager, TRADING, month, "market:fmar"):
        earned[line["start"]] -= float(line["amount_eur"])
    wrong: list[Any] = [
        (start, eur, earned[start])
        for start, eur in charged.items()
        if abs(earned[start] - eur) > _SALE_ROUNDING_EUR
    ]
    wrong += ["an auction sold nothing"] * (len(auctions) - len(charged))
    return Check("Auctions' sales booked once", len(auctions), wrong)
