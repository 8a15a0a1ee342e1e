"""Work out payments and penalties from awards and the sellers' delivery reports.

What the buyers pay and receive equals exactly what the sellers receive and pay.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from flexoffer.market_messages import Award, Penalty, SettledAward, apportion
from flexoffer.markets.auction.units import WH_PER_KWH

BidKey = tuple[str | None, str]
"""A participant's id, and its id for the bid."""

_PENALTY_PLACES = 9
"""Whole Wh times a tolerance of six places, in kWh."""


def settle_awards(
    awards: Mapping[BidKey, Sequence[Award]],
    reports: Mapping[BidKey, Sequence[int | None]],
    penalty: Penalty,
    *,
    overdue: bool,
) -> dict[BidKey, list[SettledAward]]:
    """The buyers of a product share its deliveries and penalties in proportion to their awards."""
    settled: dict[Award, SettledAward] = {}
    products: dict[tuple[str, str, datetime | None], list[Award]] = defaultdict(list)
    for bid, own in awards.items():
        for award, delivered_wh in zip(own, reports.get(bid, [None] * len(own)), strict=True):
            products[award.area, award.direction, award.start].append(award)
            if award.side == "supply":
                known_wh = 0 if overdue and delivered_wh is None else delivered_wh
                settled[award] = _sold(award, known_wh, penalty)
    for traded in products.values():
        sold = [settled[award] for award in traded if award.side == "supply"]
        bought = [award for award in traded if award.side == "demand"]
        settled.update(zip(bought, _bought(bought, sold, penalty), strict=True))
    return {bid: [settled[award] for award in own] for bid, own in awards.items()}


def _sold(award: Award, delivered_wh: int | None, penalty: Penalty) -> SettledAward:
    shortfall_wh = 0 if delivered_wh is None else award.quantity_wh - delivered_wh
    penalised_kwh = penalty.penalised_kwh(_kwh(award.quantity_wh), _kwh(shortfall_wh))
    return _settled(award, delivered_wh or 0, shortfall_wh, penalised_kwh, penalty)


def _bought(
    awards: Sequence[Award], sold: Sequence[SettledAward], penalty: Penalty
) -> Iterator[SettledAward]:
    wanted = [award.quantity_wh for award in awards]
    delivered = apportion(sum(each.delivered_wh for each in sold), wanted)
    lacking = [all_wh - got_wh for all_wh, got_wh in zip(wanted, delivered, strict=True)]
    short = apportion(sum(each.shortfall_wh for each in sold), lacking)
    units = apportion(sum(int(each.penalised_kwh.scaleb(_PENALTY_PLACES)) for each in sold), short)
    for award, got_wh, short_wh, share in zip(awards, delivered, short, units, strict=True):
        yield _settled(award, got_wh, short_wh, Decimal(share).scaleb(-_PENALTY_PLACES), penalty)


def _settled(
    award: Award, delivered_wh: int, shortfall_wh: int, penalised_kwh: Decimal, penalty: Penalty
) -> SettledAward:
    return SettledAward(
        **dict(award),
        delivered_wh=delivered_wh,
        shortfall_wh=shortfall_wh,
        payment_eur=(_kwh(delivered_wh) * award.price_eur_per_kwh).normalize() + 0,
        penalised_kwh=penalised_kwh.normalize(),
        penalty_eur=(penalised_kwh * penalty.price_eur_per_kwh).normalize(),
    )


def _kwh(energy_wh: int) -> Decimal:
    return Decimal(energy_wh) / WH_PER_KWH
