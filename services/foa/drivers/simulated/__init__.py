"""The simulator's devices. They share no physics with the agent's models."""

from foa.devices import (
    Appliance,
    Battery,
    Car,
    Device,
    ElectricVehicle,
    Freezer,
    Fridge,
    HeatPump,
    Hvac,
    Photovoltaics,
    PoolPump,
    StateSpace,
    TankHeatPump,
    WaterHeater,
)
from foa.drivers.simulated.appliance import SimulatedAppliance
from foa.drivers.simulated.base import Simulated
from foa.drivers.simulated.battery import SimulatedBattery
from foa.drivers.simulated.building import SimulatedBuilding
from foa.drivers.simulated.cabinet import SimulatedCabinet
from foa.drivers.simulated.car import SimulatedCar
from foa.drivers.simulated.pool_pump import SimulatedPoolPump
from foa.drivers.simulated.pv import SimulatedPanels
from foa.drivers.simulated.room import SimulatedRoom
from foa.drivers.simulated.state_space import SimulatedSystem
from foa.drivers.simulated.tank import SimulatedTank
from foa.drivers.simulated.vehicle import SimulatedVehicle

__all__ = [
    "SIMULATED",
    "Simulated",
    "SimulatedBattery",
    "SimulatedCabinet",
    "SimulatedPanels",
    "SimulatedRoom",
]

SIMULATED: dict[type[Device], type[Simulated]] = {
    HeatPump: SimulatedRoom,
    ElectricVehicle: SimulatedVehicle,
    Battery: SimulatedBattery,
    Appliance: SimulatedAppliance,
    Fridge: SimulatedCabinet,
    Freezer: SimulatedCabinet,
    Photovoltaics: SimulatedPanels,
    TankHeatPump: SimulatedTank,
    WaterHeater: SimulatedTank,
    PoolPump: SimulatedPoolPump,
    Hvac: SimulatedBuilding,
    Car: SimulatedCar,
    StateSpace: SimulatedSystem,
}
