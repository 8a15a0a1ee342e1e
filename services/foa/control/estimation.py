"""What a measurement says about the states that no sensor reads."""

from datetime import datetime, timedelta

from flexoffer.devices.base import Hidden, Observed
from flexoffer.devices.signals import Measurement
from foa.control.snapshot import DeviceState


def estimate_hidden(watched: DeviceState, measured: Measurement, now: datetime) -> Hidden:
    """Empty if the device has none, or if the meter cannot say what it drew since last time."""
    memory, meter = watched.memory, watched.memory.meter
    if meter is None or now <= meter.at:
        return ()
    imported = measured.imported_kwh - meter.imported_kwh
    exported = measured.exported_kwh - meter.exported_kwh
    if min(imported, exported) < 0:
        return ()
    hours = (now - meter.at) / timedelta(hours=1)
    step = Observed(
        meter.at, hours, memory.setting, watched.weather, imported - exported, measured.level
    )
    return watched.device.estimated(memory.condition.hidden, step)
