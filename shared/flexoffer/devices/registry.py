"""The types of device, and reading one from its fields.

A type is registered by listing its model in `AnyDevice`. Its entry in the fleet schema, its form
and its words in the pages come from the model. `flexoffer.simulator` finds its simulated twin.
"""

from difflib import get_close_matches
from typing import Annotated, Any, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, TypeAdapter, ValidationError

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Device
from flexoffer.devices.battery import Battery
from flexoffer.devices.car import Car
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.hvac import Hvac
from flexoffer.devices.local_time import LocalTimeDevice
from flexoffer.devices.pool_pump import PoolPump
from flexoffer.devices.pv import Photovoltaics
from flexoffer.devices.refrigeration import Freezer, Fridge
from flexoffer.devices.state_space import StateSpace
from flexoffer.devices.tank_heat_pump import TankHeatPump
from flexoffer.devices.water_heater import WaterHeater
from flexoffer.errors import InputError, describe, quoted

AnyDevice = Annotated[
    HeatPump
    | ElectricVehicle
    | Battery
    | Appliance
    | Fridge
    | Freezer
    | Photovoltaics
    | TankHeatPump
    | WaterHeater
    | PoolPump
    | Hvac
    | Car
    | StateSpace,
    Field(discriminator="type"),
]
DEVICE: TypeAdapter[AnyDevice] = TypeAdapter(AnyDevice)
TYPES: dict[str, type[Device]] = {
    model.model_fields["type"].default: model for model in get_args(get_args(AnyDevice)[0])
}


def parse_device(fields: Any, unnamed: str = "the device", zone: ZoneInfo | None = None) -> Device:
    """Raises an `InputError` that names the device, the field and the cause.

    `zone` is for a device that has times of day and no `timezone`.
    """
    if not isinstance(fields, dict):
        raise InputError(f"{unnamed} must be an object with an id and a type")
    kind = fields.get("type")
    if isinstance(kind, str) and kind in TYPES:
        model = TYPES[kind]
        if zone and issubclass(model, LocalTimeDevice) and model.clock_fields & fields.keys():
            fields = {"timezone": zone.key, **fields}
        try:
            return model.model_validate(fields)
        except ValidationError as error:
            cause = "; ".join(map(describe, error.errors()[:5]))
    else:
        nearest = get_close_matches(str(kind)[:80].lower(), TYPES, n=1) if kind else []
        hint = f'; did you mean "{nearest[0]}"?' if nearest else ""
        cause = f"type: must be one of {', '.join(TYPES)}{hint}"
    name = fields.get("id")
    raise InputError(f"{f'device {quoted(name)}' if isinstance(name, str) else unnamed}: {cause}")
