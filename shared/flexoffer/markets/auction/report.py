"""Turn the solvers' arrays into prices, awards and schedules, in exact decimals."""

from operator import mul
from typing import Any

import numpy as np

from flexoffer.market_messages import Award, Price, Share
from flexoffer.markets.auction.book import AuctionResult, BidName, BidSchedule, BookBid
from flexoffer.markets.auction.legs import DEMAND
from flexoffer.markets.auction.match import Match
from flexoffer.markets.auction.orders import Orders
from flexoffer.markets.auction.units import TICKS_PER_EUR, WH_PER_KWH, eur, eur_per_kwh


def report(orders: Orders, match: Match) -> AuctionResult:
    """Products are listed by area, slice and direction, and bids in tie-break order."""
    legs, bids = orders.legs, orders.bids
    prices = _prices(orders, match)
    # Python's integers, because the sum can outgrow 64 bits.
    worth = sum(map(mul, (legs.sign * legs.limit).tolist(), match.won_wh.tolist()))
    welfare = worth - _in_wh_ticks(match.shift_cost_eur)
    return AuctionResult(
        prices=list(prices.values()),
        awards=_awards(orders, match, prices),
        netted=[
            Share(
                **_name(bids[bid]), area=area, start=start, direction=direction, quantity_wh=netted
            )
            for bid, (area, start), direction, netted in orders.netted
        ],
        schedules=[
            BidSchedule(**_name(bids[bid]), schedule=schedule)
            for bid, schedule in sorted(match.schedules.items())
        ],
        rejected_in_the_money=[
            BidName(**_name(bids[bid])) for bid in _rejected_in_the_money(orders, match)
        ],
        timed_out=[BidName(**_name(bids[bid])) for bid in sorted(match.timed_out)],
        welfare_eur=eur(welfare),
        welfare_bound_eur=eur(welfare + _in_wh_ticks(match.forgone_eur)),
    )


def _name(bid: BookBid) -> dict[str, Any]:
    return {"bid_id": bid.id, "participant_id": bid.participant_id}


def _in_wh_ticks(solved_eur: float) -> int:
    """A solver's sum, to the millionth of a euro that it can vouch for."""
    return round(solved_eur * TICKS_PER_EUR) * WH_PER_KWH


def _prices(orders: Orders, match: Match) -> dict[int, Price]:
    legs = orders.legs
    products, a_leg = np.unique(legs.product, return_index=True)
    traded_wh = np.zeros(len(products), np.int64)
    np.add.at(traded_wh, legs.product_index, match.won_wh * (legs.sign == DEMAND))
    return {
        product: Price(
            area=orders.products[product][0],
            start=orders.products[product][1],
            direction=orders.products[product][2],
            price_eur_per_kwh=eur_per_kwh(price),
            traded_wh=traded,
        )
        for product, price, traded in zip(
            products.tolist(), match.price[a_leg].tolist(), traded_wh.tolist(), strict=True
        )
    }


def _awards(orders: Orders, match: Match, prices: dict[int, Price]) -> list[Award]:
    legs, awards = orders.legs, []
    table = np.column_stack([legs.bid, legs.product, match.won_wh, match.price])
    for number, product, won_wh, price_ticks in table[match.won_wh > 0].tolist():
        bid, price = orders.bids[number], prices[product]
        awards.append(
            Award(
                **_name(bid),
                side=bid.side,
                area=price.area,
                start=price.start,
                direction=price.direction,
                quantity_wh=won_wh,
                price_eur_per_kwh=price.price_eur_per_kwh,
                amount_eur=eur(won_wh * price_ticks),
            )
        )
    return awards


def _rejected_in_the_money(orders: Orders, match: Match) -> list[int]:
    legs, margin = orders.legs, orders.legs.margin(match.price)
    best = np.maximum(legs.over_bid(np.maximum, margin), 0) * legs.quantity_wh
    short = legs.bid[legs.over_bid(np.add, margin * match.won_wh) < best]
    return sorted(set(short.tolist()) - orders.constraints.keys() | match.rejected_in_the_money)
