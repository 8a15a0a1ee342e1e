"""Sum up what a device's meter has shown. Unlike a default, its owner cannot simply state it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Self
from zoneinfo import ZoneInfo

from flexoffer import TimeGrid

_HOURS_TO_KNOW_A_DEVICE = 24

HourlyDraw = tuple[int, float, float]
"""With no order: the local hour of the day, the hours that were read in it, and their kWh."""


@dataclass(frozen=True)
class MeterHistory:
    """The range of a device's metered power, and what it draws at each hour when left alone."""

    read_hours: float = 0
    least_kw: float = 0
    most_kw: float = 0
    left_alone: Sequence[HourlyDraw] = ()

    @classmethod
    def seen(
        cls,
        ordered_kwh: Sequence[Decimal],
        metered_kwh: Sequence[Decimal | None],
        span: TimeGrid,
        zone: ZoneInfo,
    ) -> Self:
        hours = span.slice_hours
        read = {t: float(kwh) for t, kwh in enumerate(metered_kwh) if kwh is not None}
        draws = (
            (span.time(t).astimezone(zone).hour, hours, kwh)
            for t, kwh in read.items()
            if not ordered_kwh[t]
        )
        least, most = (extreme([0, *read.values()]) / hours for extreme in (min, max))
        return cls(len(read) * hours, least, most, _by_hour(draws))

    def joined(self, other: Self) -> Self:
        return type(self)(
            self.read_hours + other.read_hours,
            min(self.least_kw, other.least_kw),
            max(self.most_kw, other.most_kw),
            _by_hour((*self.left_alone, *other.left_alone)),
        )

    def within_reach_kw(self, stated_kw: float) -> float:
        """Cut a stated power to the range that the meter has shown, once that is known."""
        if self.read_hours < _HOURS_TO_KNOW_A_DEVICE or self.least_kw == self.most_kw:
            return stated_kw
        return min(max(stated_kw, self.least_kw), self.most_kw)

    def usual_kw(self, hour: int) -> float | None:
        """The mean with no order, in this hour of the day or else in all. None if never seen."""
        alike = [draw for draw in self.left_alone if draw[0] == hour] or self.left_alone
        if not alike:
            return None
        return sum(kwh for _, _, kwh in alike) / sum(hours for _, hours, _ in alike)


def _by_hour(draws: Iterable[HourlyDraw]) -> list[HourlyDraw]:
    sums: dict[int, tuple[float, float]] = defaultdict(lambda: (0, 0))
    for hour, hours, kwh in draws:
        sums[hour] = sums[hour][0] + hours, sums[hour][1] + kwh
    return [(hour, *totals) for hour, totals in sums.items()]
