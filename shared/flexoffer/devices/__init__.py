"""Models of flexible devices, and fleets of them. Each device turns itself into a FlexOffer.

    fleet = read_fleet("fleet.csv", timezone="Europe/Copenhagen")
    offers = fleet.offers(grid, read_weather("weather.csv"))
    result = plan(offers, Goal(grid=grid, price_eur_per_mwh=prices.on_grid(grid)))

A `Fleet` also takes a dict for a device of any type, with the fields of a fleet file. Of a
device's class only the fields are public. Its methods, and names not in `__all__`, are internal.
"""

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.battery import Battery
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.fleet import Fleet, read_fleet
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.pv import Photovoltaics

__all__ = [
    "Appliance",
    "Battery",
    "ElectricVehicle",
    "Fleet",
    "HeatPump",
    "Photovoltaics",
    "read_fleet",
]
