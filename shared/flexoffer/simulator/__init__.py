"""The simulator's devices. They share no physics with the agent's models."""

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Device
from flexoffer.devices.battery import Battery
from flexoffer.devices.car import Car
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.hvac import Hvac
from flexoffer.devices.pool_pump import PoolPump
from flexoffer.devices.pv import Photovoltaics
from flexoffer.devices.refrigeration import Freezer, Fridge
from flexoffer.devices.state_space import StateSpace
from flexoffer.devices.tank_heat_pump import TankHeatPump
from flexoffer.devices.water_heater import WaterHeater
from flexoffer.simulator.appliance import SimulatedAppliance
from flexoffer.simulator.base import Simulated
from flexoffer.simulator.battery import SimulatedBattery
from flexoffer.simulator.building import SimulatedBuilding
from flexoffer.simulator.car import SimulatedCar
from flexoffer.simulator.pool_pump import SimulatedPoolPump
from flexoffer.simulator.pv import SimulatedPanels
from flexoffer.simulator.refrigeration import SimulatedRefrigeration
from flexoffer.simulator.room import SimulatedRoom
from flexoffer.simulator.state_space import SimulatedSystem
from flexoffer.simulator.tank import SimulatedTank
from flexoffer.simulator.vehicle import SimulatedVehicle

__all__ = [
    "SIMULATED",
    "Simulated",
    "SimulatedBattery",
    "SimulatedPanels",
    "SimulatedRefrigeration",
    "SimulatedRoom",
]

SIMULATED: dict[type[Device], type[Simulated]] = {
    HeatPump: SimulatedRoom,
    ElectricVehicle: SimulatedVehicle,
    Battery: SimulatedBattery,
    Appliance: SimulatedAppliance,
    Fridge: SimulatedRefrigeration,
    Freezer: SimulatedRefrigeration,
    Photovoltaics: SimulatedPanels,
    TankHeatPump: SimulatedTank,
    WaterHeater: SimulatedTank,
    PoolPump: SimulatedPoolPump,
    Hvac: SimulatedBuilding,
    Car: SimulatedCar,
    StateSpace: SimulatedSystem,
}
