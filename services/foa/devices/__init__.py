"""Device models: each turns its parameters and its present condition into a FlexOffer."""

from foa.devices.appliance import Appliance
from foa.devices.base import Device, Outlook, Weather
from foa.devices.battery import Battery
from foa.devices.cabinet import Cabinet, Freezer, Fridge
from foa.devices.ev import ElectricVehicle
from foa.devices.heat_pump import HeatPump
from foa.devices.pv import Photovoltaics
from foa.devices.registry import DEVICE, AnyDevice, parse_device

__all__ = [
    "DEVICE",
    "AnyDevice",
    "Appliance",
    "Battery",
    "Cabinet",
    "Device",
    "ElectricVehicle",
    "Freezer",
    "Fridge",
    "HeatPump",
    "Outlook",
    "Photovoltaics",
    "Weather",
    "parse_device",
]
