"""Models of flexible devices, and fleets of them. Each device turns itself into a FlexOffer.

    fleet = read_fleet("fleet.csv", timezone="Europe/Copenhagen")
    offers = fleet.offers(grid, read_weather("weather.csv"))
    result = plan(offers, Goal(grid=grid, price_eur_per_mwh=prices.on_grid(grid)))

`parse_device` builds a device of any type from the fields that a fleet file would give it. Of a
device's class only the fields are public. Its methods, and names not in `__all__`, are internal.
"""

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.battery import Battery
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.fleet import Fleet, read_fleet
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.pv import Photovoltaics
from flexoffer.devices.registry import parse_device

__all__ = [
    "Appliance",
    "Battery",
    "ElectricVehicle",
    "Fleet",
    "HeatPump",
    "Photovoltaics",
    "parse_device",
    "read_fleet",
]
