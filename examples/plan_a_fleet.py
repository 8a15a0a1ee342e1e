"""Read a fleet and plan it for the lowest cost. The three CSV files beside this one are made up."""

from pathlib import Path

from flexoffer import Goal, TimeGrid, plan
from flexoffer.devices import read_fleet
from flexoffer.formats import read_prices, read_weather

here = Path(__file__).parent
fleet = read_fleet(here / "fleet.csv", timezone="Europe/Copenhagen")
prices, weather = read_prices(here / "prices.csv"), read_weather(here / "weather.csv")
grid = TimeGrid.between(prices.start, prices.end)

result = plan(fleet.offers(grid, weather), Goal(grid=grid, price_eur_per_mwh=prices.on_grid(grid)))

print(f"Planned {len(result.schedules)} devices in {grid.slices} quarter hours.")
print(f"They cost {result.cost_eur:.2f} EUR, against {result.unsteered_cost_eur:.2f} unsteered.")
