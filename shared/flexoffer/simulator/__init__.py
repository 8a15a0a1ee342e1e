"""Simulated devices, whose physics shares no equations with the models that plan them.

The simulated twin of a model in `flexoffer.devices.NAME` is in `flexoffer.simulator.NAME`. It is
the class there whose `device` is annotated with that model, or with a base of it.
"""

from importlib import import_module
from inspect import get_annotations
from typing import cast

from flexoffer.devices.base import Device
from flexoffer.devices.registry import TYPES
from flexoffer.simulator.base import Simulated
from flexoffer.simulator.battery import SimulatedBattery
from flexoffer.simulator.heat_pump import SimulatedRoom
from flexoffer.simulator.pv import SimulatedPanels
from flexoffer.simulator.refrigeration import SimulatedRefrigeration

__all__ = [
    "SIMULATED",
    "Simulated",
    "SimulatedBattery",
    "SimulatedPanels",
    "SimulatedRefrigeration",
    "SimulatedRoom",
]


def _twin_of(model: type[Device]) -> type[Simulated]:
    module = import_module(f"{__name__}.{model.__module__.rpartition('.')[2]}")
    for twin in vars(module).values():
        is_own = isinstance(twin, type) and twin.__module__ == module.__name__
        if is_own and get_annotations(twin).get("device") in model.__mro__:
            return cast(type[Simulated], twin)
    raise TypeError(f"{module.__name__} has no class with `device: {model.__name__}`")


SIMULATED = {model: _twin_of(model) for model in TYPES.values()}
