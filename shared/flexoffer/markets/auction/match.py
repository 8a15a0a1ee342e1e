"""The quantities, prices and schedules that a solver has found for some legs."""

from dataclasses import dataclass, field

from flexoffer import Schedule
from flexoffer.fields import Ints


@dataclass
class Match:
    won_wh: Ints
    price: Ints
    """For each leg, the price of its product in ticks."""
    schedules: dict[int, Schedule] = field(default_factory=dict)
    rejected_in_the_money: set[int] = field(default_factory=set)
    """The FlexOffers that would rather have had another outcome at these prices."""
    timed_out: set[int] = field(default_factory=set)
    """The bids of islands that were not searched to the end."""
    shift_cost_eur: float = 0.0
    forgone_eur: float = 0.0
    """The most by which any other outcome's welfare is higher."""

    def include(self, legs: Ints, part: "Match") -> None:
        self.won_wh[legs], self.price[legs] = part.won_wh, part.price
        self.schedules |= part.schedules
        self.rejected_in_the_money |= part.rejected_in_the_money
        self.timed_out |= part.timed_out
        self.shift_cost_eur += part.shift_cost_eur
        self.forgone_eur += part.forgone_eur
