"""A grid operator buys 10 kWh less consumption in the north, from the cheapest of three cells."""

from flexoffer.markets import clear_auction


def bid(name: str, side: str, kwh: float, eur_per_kwh: float) -> dict[str, object]:
    offer = {"area": "north", "direction": "decrease", "price_eur_per_kwh": eur_per_kwh}
    return {"id": name, "side": side, "quantity_kwh": kwh, "offers": [offer]}


sellers = [bid("a", "supply", 6, 0.12), bid("b", "supply", 6, 0.21), bid("c", "supply", 6, 0.35)]
result = clear_auction({"bids": [bid("grid", "demand", 10, 0.30), *sellers]})

for award in result.awards:
    print(f"{award.bid_id}: {award.side} of {award.quantity_kwh} kWh for {award.amount_eur} EUR")
print(f"Price: {result.prices[0].price_eur_per_kwh} EUR/kWh. Welfare: {result.welfare_eur} EUR.")
