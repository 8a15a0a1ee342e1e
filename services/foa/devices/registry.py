"""The types of device, and reading one from its fields."""

from difflib import get_close_matches
from typing import Annotated, Any, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, TypeAdapter, ValidationError

from flexoffer.errors import InputError, describe, quoted
from foa.devices.appliance import Appliance
from foa.devices.base import Device
from foa.devices.battery import Battery
from foa.devices.cabinet import Freezer, Fridge
from foa.devices.car import Car
from foa.devices.ev import ElectricVehicle
from foa.devices.heat_pump import HeatPump
from foa.devices.hvac import Hvac
from foa.devices.local_time import Clocked
from foa.devices.pool_pump import PoolPump
from foa.devices.pv import Photovoltaics
from foa.devices.state_space import StateSpace
from foa.devices.tank_heat_pump import TankHeatPump
from foa.devices.water_heater import WaterHeater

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
        if zone and issubclass(model, Clocked) and model.clock_fields & fields.keys():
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
