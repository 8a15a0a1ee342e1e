"""Check a device's stated defaults against its meter, in the slices where nothing was ordered."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from flexoffer.settlement.delivery import ZERO, exact


@dataclass(frozen=True)
class BaselineCheck:
    """How a device's defaults compare with its readings, over the slices with no order."""

    hours: float = 0
    stated_kwh: float = 0
    """The size of the defaults, whatever their sign."""
    overstated_kwh: float = 0
    """The defaults less the readings."""
    unread_kwh: float = 0
    """The size of the defaults that have no reading."""

    def extended(
        self,
        ordered_kwh: Sequence[Decimal],
        baseline_kwh: Sequence[Decimal],
        metered_kwh: Sequence[Decimal | None],
        slice_hours: float,
    ) -> Self:
        slices = zip(ordered_kwh, baseline_kwh, metered_kwh, strict=True)
        unordered = [(baseline, metered) for order, baseline, metered in slices if not order]
        # An idle slice says nothing, and would water down what the others say.
        quiet = [
            (baseline, metered)
            for baseline, metered in unordered
            if metered is not None and (baseline or metered)
        ]
        return type(self)(
            self.hours + len(quiet) * slice_hours,
            self.stated_kwh + float(sum(abs(baseline) for baseline, _ in quiet)),
            self.overstated_kwh + float(sum(baseline - metered for baseline, metered in quiet)),
            self.unread_kwh + float(sum(abs(kwh) for kwh, metered in unordered if metered is None)),
        )

    @property
    def read_share(self) -> float:
        """Of the defaults that could have been checked."""
        return self.stated_kwh / (self.stated_kwh + self.unread_kwh) if self.unread_kwh else 1

    def correction_kwh(self, order: Decimal, baseline: Decimal, slice_hours: float) -> Decimal:
        """What to add to a baseline whose error would pass for delivery. It never adds delivery.

        An error may be a steady power or a share of the default, so the greater of the two counts.
        """
        if float(order) * self.overstated_kwh >= 0:
            return ZERO
        error = abs(self.overstated_kwh)
        share = min(error / self.stated_kwh, 1) if self.stated_kwh else 0
        size = max(error / self.hours * slice_hours, share * float(abs(baseline)))
        return exact(size).copy_sign(order)
