"""Bid 40 batteries into the day-ahead market and aFRR, for two hours of made-up prices."""

from datetime import UTC, datetime

from flexoffer import Goal, TimeGrid
from flexoffer.devices import Fleet
from flexoffer.markets import make_bid

grid = TimeGrid(datetime(2024, 1, 16, 15, tzinfo=UTC), 8)
battery = {"type": "battery", "capacity_kwh": 200, "max_power_kw": 100, "initial_kwh": 100}
battery |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
offers = Fleet([battery | {"id": f"battery-{n}"} for n in range(40)]).offers(grid)
bid = make_bid(
    offers,
    Goal(grid=grid, price_eur_per_mwh=[60, 60, 60, 60, 110, 110, 110, 110]),
    increase_price_eur_per_mwh=[60, -90, 60, 60, 110, 110, 110, 110],
    decrease_price_eur_per_mwh=[60, 60, 60, 60, 110, 400, 110, 110],
)

print("Day-ahead, kW:", bid.day_ahead_kw)
print("aFRR increase, kW:", bid.increase_kw)
print("aFRR decrease, kW:", bid.decrease_kw)
print(f"Energy costs {bid.energy_cost_eur:.2f} EUR, and aFRR gains {bid.reserve_gain_eur:.2f} EUR.")
