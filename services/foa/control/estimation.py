"""Estimate from a new measurement the states that no sensor reads, such as a wall's heat."""

from datetime import datetime, timedelta

from flexoffer.devices.base import HiddenStates, ObservedStep
from flexoffer.devices.signals import Measurement
from foa.control.device_state import DeviceState


def estimate_hidden(state: DeviceState, measured: Measurement, now: datetime) -> HiddenStates:
    """The new estimate. Empty if it has no such states, or the meter has a gap."""
    memory, meter = state.memory, state.memory.meter
    if meter is None or now <= meter.at:
        return ()
    imported = measured.imported_kwh - meter.imported_kwh
    exported = measured.exported_kwh - meter.exported_kwh
    if min(imported, exported) < 0:
        return ()
    hours = (now - meter.at) / timedelta(hours=1)
    step = ObservedStep(
        meter.at, hours, memory.setting, state.weather, imported - exported, measured.level
    )
    return state.device.estimated(memory.condition.hidden, step)
