"""Turn running totals of energy, reported about once a minute, into quarter-hour readings."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from flexoffer.formats.dialects.node import Node
from flexoffer.formats.dialects.vocabulary import GOFLEX_SECONDS
from flexoffer.messages import MAX_BATCH, Reading
from fman.views.goflex.cell import Cell
from fman.views.goflex.tables import AccountRow
from servicekit.tokens import digest

WHOLE_METER = "meter"
"""The device of a total, or an offer, that names only its user."""
_LONGEST_SILENCE_SECONDS = 20 * 60
_CLOCK_ERROR_SECONDS = 5 * 60


class _Counter(NamedTuple):
    at: int
    total_kwh: float
    opening_kwh: float | None
    """The total when the running quarter hour began, if it has counted without a break since."""


def take_measurements(cell: Cell, account: AccountRow, body: list[Any], now: datetime) -> None:
    samples = [_sample(item, account, now) for item in Node(body).items(MAX_BATCH)]
    counters = {key: _Counter(*stored) for key, stored in account.counters.items()}
    readings = []
    for at, user, device, total_kwh in sorted(samples):
        last = counters.get(key := digest(f"{user}@{device}"))
        if last and at <= last.at:
            continue
        if last is None or total_kwh < last.total_kwh or at > last.at + _LONGEST_SILENCE_SECONDS:
            cell.add_user(user)
            counters[key] = _Counter(at, total_kwh, None if at % GOFLEX_SECONDS else total_kwh)
            continue
        opening_kwh = last.opening_kwh
        for end, closing_kwh in _at_quarter_hours(last, at, total_kwh):
            if opening_kwh is not None:
                start = datetime.fromtimestamp(end - GOFLEX_SECONDS, UTC)
                kwh = round(closing_kwh - opening_kwh, 6)
                readings.append(
                    Reading(prosumer_id=user, device_id=device, start=start, energy_kwh=kwh)
                )
            opening_kwh = closing_kwh
        counters[key] = _Counter(at, total_kwh, opening_kwh)
    cell.record(readings)
    stale = now.timestamp() - 24 * 3600
    account.counters = {key: list(own) for key, own in counters.items() if own.at > stale}


def _sample(item: Node, account: AccountRow, now: datetime) -> tuple[int, str, str, float]:
    name, stamp, total = map(item.get, ("userName", "timeStamp", "cumulativeEnergy"))
    user, _, device = name.text().partition("@")
    if len(device) > 128 or not device.isprintable() or device != device.strip():
        raise name.error("does not name a device")
    # It would outrank every later sample, and so silence the meter.
    if stamp.seconds() > now.timestamp() + _CLOCK_ERROR_SECONDS:
        raise stamp.error("is in the future")
    if total.number() < 0:
        raise total.error("is negative")
    owner = account.organisation if user == account.user_name else user
    return stamp.seconds(), owner, device or WHOLE_METER, total.number()


def _at_quarter_hours(last: _Counter, at: int, total_kwh: float) -> Iterator[tuple[int, float]]:
    for edge in range(last.at - last.at % GOFLEX_SECONDS + GOFLEX_SECONDS, at + 1, GOFLEX_SECONDS):
        share = (edge - last.at) / (at - last.at)
        yield edge, last.total_kwh + share * (total_kwh - last.total_kwh)
