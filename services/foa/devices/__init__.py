"""Device models: each turns its parameters and its present condition into a FlexOffer."""

from foa.devices.appliance import Appliance
from foa.devices.base import Device, Outlook
from foa.devices.battery import Battery
from foa.devices.ev import ElectricVehicle
from foa.devices.heat_pump import HeatPump
from foa.devices.registry import DEVICE, AnyDevice, parse_device

__all__ = [
    "DEVICE",
    "AnyDevice",
    "Appliance",
    "Battery",
    "Device",
    "ElectricVehicle",
    "HeatPump",
    "Outlook",
    "parse_device",
]
