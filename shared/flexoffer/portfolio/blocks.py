"""Make all-or-nothing bids for devices that can only move their start or switch modes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Schedule, State, TimeGrid, plan
from flexoffer.constraints import NOMINAL_KWH
from flexoffer.conversion import electricity_between
from flexoffer.deviation import asked_eur, deviates
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.market_messages import Bid
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH
from flexoffer.portfolio.in_force import OfferInForce, scheduled_kwh, slices_of
from flexoffer.portfolio.outlook import SIGN_ROWS, Outlook
from flexoffer.portfolio.pricing import activation_fees_eur, auctioned, extreme_goal, goal_losses


@dataclass(frozen=True, eq=False)
class Block:
    """Other schedules for some devices, which move their load one way in the delivery."""

    grid: TimeGrid
    delivery: TimeGrid
    direction: int
    plan_kwh: Floats
    moves_kwh: Floats
    """By direction and slice."""
    cost_eur: float

    @classmethod
    def of(
        cls, members: Sequence[OfferInForce], outlook: Outlook, span: TimeGrid, delivery: TimeGrid
    ) -> Self | None:
        """Their deepest decrease, or else increase. Nothing changes before `span`."""
        grid, inside = outlook.grid, auctioned(outlook.grid, delivery)
        discrete = [
            each
            for each in members
            if (each.offer.switching or each.offer.time_flexibility)
            and grid.start <= each.offer.earliest_start
            and each.offer.latest_end <= outlook.priced_until
        ]
        if not discrete:
            return None
        costs = goal_losses(outlook, np.zeros((2, grid.slices)), delivery)
        for direction in (DECREASE, INCREASE):
            goal = extreme_goal(costs, grid, inside, direction)
            others = plan([each.offer for each in discrete], goal).schedules
            movers, change_kwh, cost_eur = [], np.zeros(grid.slices), 0.0
            for each in discrete:
                offer, other = each.offer, others.get(each.offer.id, each.schedule)
                own = electricity_between(offer, other, grid.edges) - scheduled_kwh([each], grid)
                signs = np.sign(own * SIGN_ROWS[direction]) * deviates(own)
                early = signs[: slices_of(span, grid).start].any()
                if signs[inside].any() and signs[inside].min() >= 0 and not early:
                    movers.append(each)
                    change_kwh += own * np.abs(signs)
                    cost_eur += asked_eur(offer, other) - asked_eur(offer, each.schedule)
            if movers:
                moves_kwh = np.maximum(SIGN_ROWS * change_kwh, 0)
                cost_eur += float((goal_losses(outlook, moves_kwh, delivery) * moves_kwh).sum())
                cost_eur += activation_fees_eur(movers)
                return cls(
                    grid, delivery, direction, scheduled_kwh(movers, grid), moves_kwh, cost_eur
                )
        return None

    @property
    def sold_kwh(self) -> Floats:
        """In whole Wh, as the market counts."""
        inside = auctioned(self.grid, self.delivery)
        return np.asarray(np.floor(1000 * self.moves_kwh[self.direction] + 1e-6) / 1000 * inside)

    def fits(self, headroom_kwh: Floats) -> bool:
        return bool((self.moves_kwh <= headroom_kwh + NEGLIGIBLE_KWH).all())

    def bid(self, offer_id: str, area: str | None, span: TimeGrid, price_eur_per_kwh: float) -> Bid:
        """A sale forces the size of every change outside the delivery, so a rebound cap sees it."""
        cut, inside = slices_of(span, self.grid), auctioned(span, self.delivery)
        sold_kwh, plan_kwh = self.sold_kwh[cut], self.plan_kwh[cut]
        rebound_kwh = self.moves_kwh[:, cut].sum(axis=0) * ~inside
        other_kwh = plan_kwh + SIGN_ROWS[self.direction] * (sold_kwh - rebound_kwh)
        tie = None
        if rebound_kwh.any():
            gain = np.where(inside, 1, sold_kwh.sum() / rebound_kwh.sum())
            reach = np.append(np.full(span.slices - 1, sold_kwh.sum()), 0)
            tie = State(
                initial=0.0,
                low=0.0 - reach,
                high=reach,
                gain=gain,
                drift=-gain * plan_kwh,
                unit=NOMINAL_KWH,
            )
        offer = FlexOffer(
            id=offer_id,
            location=area,
            slice_minutes=span.slice_minutes,
            earliest_start=span.start,
            min_energy_kwh=np.minimum(plan_kwh, other_kwh),
            max_energy_kwh=np.maximum(plan_kwh, other_kwh),
            state=tie,
            default_schedule=Schedule(start=span.start, energy_kwh=plan_kwh),
            deviation_prices=DeviationPrices(
                increase_eur_per_kwh=price_eur_per_kwh, decrease_eur_per_kwh=price_eur_per_kwh
            ),
        )
        return Bid(
            side="supply", flex_offer=offer, min_quantity_kwh=round(float(sold_kwh.sum()), 3)
        )
