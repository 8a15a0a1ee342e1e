"""Plan a home for its own bill, behind a 9 kW fuse. The home and its prices are made up."""

from pathlib import Path

from flexoffer import TimeGrid
from flexoffer.devices import Battery, ElectricVehicle
from flexoffer.formats import read_prices
from flexoffer.sites import plan_home

prices = read_prices(Path(__file__).with_name("prices.csv"))
grid = TimeGrid.between(prices.start, prices.end)
night = {"arrival": "2025-01-15T17:30+01:00", "departure": "2025-01-16T07:00+01:00"}
car = ElectricVehicle(id="car", energy_kwh=24, max_power_kw=11, **night)
losses = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
battery = Battery(id="battery", capacity_kwh=10, max_power_kw=5, initial_kwh=2, **losses)

home = plan_home([car, battery], grid, prices, fuse_kw=9, base_load_kw=0.6, tariff_eur_per_mwh=120)

print(f"The bill is {home.bill_eur:.2f} EUR, against {home.unsteered_bill_eur:.2f} unsteered.")
print(f"The meter peaks at {home.net_load_kwh.max() / grid.slice_hours:.1f} kW.")
for warning in home.warnings:
    print("warning:", warning)
