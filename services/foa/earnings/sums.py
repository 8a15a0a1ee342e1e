"""Sum the lines of a manager's statement by reward, device and day."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TypeVar
from zoneinfo import ZoneInfo

from flexoffer.fields import Instant, ZoneName
from flexoffer.market_messages import Money
from flexoffer.messages import Reply

Group = TypeVar("Group", str, date)
_MOST_NOTES = 5
_FOR_THE_WHOLE_SITE = "monthly"
"""It is booked with whichever offer came first."""


class _Traced(Reply):
    device_id: str | None
    start: Instant
    end: Instant


class _Line(_Traced):
    kind: str
    amount_eur: Decimal


class _Note(_Traced):
    text: str
    code: str | None = None


class Statement(Reply):
    timezone: ZoneName
    issued_at: Instant
    total_eur: Decimal
    lines: list[_Line]
    missing: list[_Traced]
    notes: list[_Note]


class Remark(Reply):
    device_id: str | None
    start: datetime
    text: str
    code: str | None = None
    """That of the statement's note, if it has one."""


class Settled(Reply):
    """Amounts are exact, and positive if the cell owes them."""

    issued_at: datetime
    total_eur: Money
    by_kind_eur: dict[str, Money]
    by_device_eur: dict[str, Money]
    """Without the monthly reward, which is the whole site's."""
    by_day_eur: dict[date, Money]
    booked_until: datetime | None
    """The end of the last offer that was paid or charged for."""
    unread_minutes: int
    """Summed over the devices. They earn nothing until their readings arrive."""
    notes: list[Remark]
    """The newest five on why something was paid less."""


def summed(statement: Statement) -> Settled:
    lines, zone = statement.lines, ZoneInfo(statement.timezone)
    of_devices = (line for line in lines if line.device_id and line.kind != _FOR_THE_WHOLE_SITE)
    unread = sum((gap.end - gap.start for gap in statement.missing), timedelta())
    newest = sorted(statement.notes, key=lambda note: note.start, reverse=True)[:_MOST_NOTES]
    return Settled(
        issued_at=statement.issued_at,
        total_eur=statement.total_eur,
        by_kind_eur=_by(lines, lambda line: line.kind),
        by_device_eur=_by(of_devices, lambda line: line.device_id or ""),
        by_day_eur=_by(lines, lambda line: line.start.astimezone(zone).date()),
        booked_until=max((line.end for line in lines), default=None),
        unread_minutes=unread // timedelta(minutes=1),
        notes=[Remark.model_validate(note, from_attributes=True) for note in newest],
    )


def _by(lines: Iterable[_Line], group: Callable[[_Line], Group]) -> dict[Group, Decimal]:
    sums: dict[Group, Decimal] = defaultdict(Decimal)
    for line in lines:
        sums[group(line)] += line.amount_eur
    return sums
