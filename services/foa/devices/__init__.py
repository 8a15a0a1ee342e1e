"""Device models: each turns its parameters and its present condition into a FlexOffer."""

from foa.devices.appliance import Appliance
from foa.devices.base import Device, Outlook, Weather
from foa.devices.battery import Battery
from foa.devices.cabinet import Cabinet, Freezer, Fridge
from foa.devices.car import Car
from foa.devices.ev import ElectricVehicle
from foa.devices.heat_pump import HeatPump
from foa.devices.hvac import Hvac
from foa.devices.pool_pump import PoolPump
from foa.devices.pv import Photovoltaics
from foa.devices.registry import DEVICE, AnyDevice, parse_device
from foa.devices.state_space import StateSpace
from foa.devices.tank import Tank
from foa.devices.tank_heat_pump import TankHeatPump
from foa.devices.water_heater import WaterHeater

__all__ = [
    "DEVICE",
    "AnyDevice",
    "Appliance",
    "Battery",
    "Cabinet",
    "Car",
    "Device",
    "ElectricVehicle",
    "Freezer",
    "Fridge",
    "HeatPump",
    "Hvac",
    "Outlook",
    "Photovoltaics",
    "PoolPump",
    "StateSpace",
    "Tank",
    "TankHeatPump",
    "WaterHeater",
    "Weather",
    "parse_device",
]
