"""A wiring lists the boxes that measure and command one device."""

from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, SecretStr, StrictBool, model_validator

from flexoffer import InputError
from flexoffer.devices.base import Device
from flexoffer.devices.hvac import COOL, HEAT, Hvac
from flexoffer.devices.sg_ready import CONTACTS, NORMAL
from flexoffer.devices.signals import Command
from flexoffer.fields import Key, Model
from foa.drivers.boxes.base import MASK, Quantity
from foa.drivers.boxes.modbus import Modbus
from foa.drivers.boxes.mqtt import Mqtt
from foa.drivers.boxes.shelly import Shelly
from foa.drivers.boxes.tasmota import Tasmota
from foa.drivers.boxes.web import WebBox
from foa.drivers.outputs import Output, Selector, can_carry

AnyBox = Annotated[Shelly | Tasmota | Modbus | Mqtt, Field(discriminator="driver")]
_ANY_TIME = datetime.fromtimestamp(0, UTC)


class Wiring(Model):
    boxes: Annotated[Mapping[Key, AnyBox], Field(min_length=1, max_length=8)]
    """By a name of your choice, which messages use in place of the address."""
    reversed_meter: StrictBool = False
    """For a meter that counts production as positive."""
    dry_run: StrictBool = False
    """The agent measures, and logs its commands, but sends none."""

    @model_validator(mode="after")
    def _measures_each_quantity_once(self) -> Self:
        for quantity, count in self.quantities.items():
            if count > 1:
                raise ValueError(f"{quantity} is measured {count} times")
        if not self.quantities.keys() - {"level"}:
            raise ValueError("no box has a meter, or a sensor for imported_kwh or power_kw")
        if len(self._discovery_boxes()) > 1:
            raise ValueError("only one box may have a discovery_prefix")
        return self

    @cached_property
    def quantities(self) -> Counter[Quantity]:
        return Counter(q for box in self.boxes.values() for q in (*box.metered, *box.sensors))

    @cached_property
    def outputs(self) -> dict[tuple[str, str], Output]:
        """By the names of the box and the output."""
        return {
            (box_name, name): output
            for box_name, box in self.boxes.items()
            for name, output in box.outputs.items()
        }

    @property
    def discovery_box(self) -> Mqtt | None:
        return next(iter(self._discovery_boxes()), None)

    def _discovery_boxes(self) -> list[Mqtt]:
        return [b for b in self.boxes.values() if isinstance(b, Mqtt) and b.discovery_prefix]

    def with_passwords_of(self, stored: "Wiring | None") -> Self:
        """A mask keeps the stored password, which must never go to another address."""
        boxes = dict(self.boxes)
        for name, box in self.boxes.items():
            if not isinstance(box, WebBox | Mqtt) or box.password != SecretStr(MASK):
                continue
            old = stored.boxes.get(name) if stored else None
            if not isinstance(old, WebBox | Mqtt) or not old.password or _place(old) != _place(box):
                raise InputError(
                    f"boxes.{name}.password: is stored only for the box's old address, if at all; "
                    "enter the password itself"
                )
            boxes[name] = box.model_copy(update={"password": old.password})
        return self.model_copy(update={"boxes": boxes})

    def carries(self, command: Command) -> bool:
        return command.until is None or can_carry(list(self.outputs.values()), command)

    def require_fit(self, device: Device) -> None:
        metered = device.level_is_power or device.level_counted_since(_ANY_TIME)
        if "level" not in self.quantities and not metered:
            raise InputError(f'device "{device.id}": its wiring needs a sensor for level')
        reversible = isinstance(device, Hvac) and device.heating_cop and device.cooling_cop
        selectors = [output for output in self.outputs.values() if isinstance(output, Selector)]
        turns = any(selector.takes(HEAT) and selector.takes(COOL) for selector in selectors)
        if reversible and not turns and not self.dry_run:
            raise InputError(
                f'device "{device.id}": it heats and cools, so its wiring needs a mode output '
                f'that takes "{HEAT}" and "{COOL}"'
            )
        version = getattr(device, "sg_ready", None)
        for mode, contacts in CONTACTS[version].items() if version and not self.dry_run else ():
            if mode != NORMAL and not self.carries(Command(_ANY_TIME, _ANY_TIME, mode, contacts)):
                raise InputError(
                    f'device "{device.id}": its wiring cannot send "{mode}"; SG-Ready {version} '
                    "needs the relays sg_ready_1 and sg_ready_2, or a mode output that takes it"
                )


def _place(box: WebBox | Mqtt) -> dict[str, object]:
    return box.model_dump(include={"driver", "host", "port", "tls"})
