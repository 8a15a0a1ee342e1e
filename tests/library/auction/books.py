"""Shorthand for bids and results. Times are on 2024-01-16, in UTC, and slices last an hour."""

from collections import Counter

from flexoffer.markets import clear_auction

SIGN = {"demand": 1, "supply": -1}


def iso(hour, minute=0):
    return f"2024-01-16T{hour:02}:{minute:02}:00Z"


def delivery(slices=1):
    return {"start": iso(18), "slices": slices, "slice_minutes": 60}


def offer(price, area="north", direction="decrease", **fields):
    return {"area": area, "direction": direction, "price_eur_per_kwh": price} | fields


def plain(side, kwh, *offers, **fields):
    """A number among the offers is a price for a decrease in the north."""
    offers = [one if isinstance(one, dict) else offer(one) for one in offers]
    return {"side": side, "quantity_kwh": kwh, "offers": offers} | fields


def flex(default, least, most, price, start=18, side="supply", bid=None, **fields):
    flex_offer = {
        "id": "offer",
        "location": "north",
        "slice_minutes": 60,
        "earliest_start": iso(start),
        "min_energy_kwh": least,
        "max_energy_kwh": most,
        "default_schedule": {"start": iso(start), "energy_kwh": default},
        "deviation_prices": {"increase_eur_per_kwh": price, "decrease_eur_per_kwh": price},
    }
    return {"side": side, "flex_offer": flex_offer | fields} | (bid or {})


def book(bids, **fields):
    return {"bids": [bid | {"id": name} for name, bid in bids.items()]} | fields


def cleared(bids, **fields):
    return clear_auction(book(bids, **fields))


def won_wh(result):
    totals = Counter()
    for award in result.awards:
        totals[award.bid_id] += award.quantity_wh
    return dict(totals)


def prices(result):
    return [float(price.price_eur_per_kwh) for price in result.prices]


def flagged(result):
    return {name.bid_id for name in result.rejected_in_the_money}


def energies(result):
    return {entry.bid_id: entry.schedule.energy_kwh.tolist() for entry in result.schedules}


def product(entry):
    return entry.area, entry.direction, entry.start


def assert_balanced(result):
    excess = Counter()
    for award in result.awards:
        assert award.quantity_wh > 0
        assert award.amount_eur * 1000 == award.quantity_wh * award.price_eur_per_kwh
        excess[product(award)] += SIGN[award.side] * award.quantity_wh
    assert not any(excess.values())
    assert sum(SIGN[award.side] * award.amount_eur for award in result.awards) == 0


def steps(curve):
    return [(s["from_wh"], s["to_wh"], s["price_eur_per_kwh"]) for s in curve["steps"]]
