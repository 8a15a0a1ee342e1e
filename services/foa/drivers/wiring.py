"""A wiring lists the boxes that measure and command one device."""

from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, StrictBool, model_validator

from flexoffer import InputError
from flexoffer.devices.base import Device
from flexoffer.devices.sg_ready import CONTACTS, NORMAL
from flexoffer.devices.signals import Command
from flexoffer.fields import Key, Model
from foa.drivers.base import Quantity
from foa.drivers.boxes.base import Box
from foa.drivers.boxes.mqtt import Mqtt
from foa.drivers.boxes.registry import BOXES
from foa.drivers.outputs import Output, Selector, can_carry

if TYPE_CHECKING:
    AnyBox = Box
else:
    AnyBox = Annotated[reduce(or_, BOXES), Field(discriminator="driver")]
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
                code = "level_measured_twice" if quantity == "level" else "energy_measured_twice"
                raise InputError(f"{quantity} is measured {count} times", code=code)
        if not self.quantities.keys() - {"level"}:
            raise InputError(
                "no box has a meter, or a sensor for imported_kwh or power_kw", code="meter_missing"
            )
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
        """Replace each masked password by the one stored for the box of the same name."""
        boxes = {}
        for name, box in self.boxes.items():
            try:
                boxes[name] = box.with_passwords_of(stored.boxes.get(name) if stored else None)
            except InputError as error:
                field = f"boxes.{name}.{error.field}"
                raise InputError(error.cause, code=error.code, field=field) from None
        return self.model_copy(update={"boxes": boxes})

    def carries(self, command: Command) -> bool:
        """Whether its outputs can express the command."""
        return command.until is None or can_carry(list(self.outputs.values()), command)

    def require_fit(self, device: Device) -> None:
        """Raise unless the boxes can read the device's level and send each of its modes."""
        metered = device.level_is_power or device.level_counted_since(_ANY_TIME)
        if "level" not in self.quantities and not metered:
            raise InputError(
                f'device "{device.id}": its wiring needs a sensor for level',
                code="level_sensor_missing",
            )
        modes = device.selector_modes
        selectors = [output for output in self.outputs.values() if isinstance(output, Selector)]
        if modes and not self.dry_run and not any(all(map(s.takes, modes)) for s in selectors):
            wanted = " and ".join(f'"{mode}"' for mode in modes)
            raise InputError(
                f'device "{device.id}": its wiring needs a mode output that takes {wanted}',
                code="mode_output_missing",
            )
        version = device.sg_ready_version
        for mode, contacts in CONTACTS[version].items() if version and not self.dry_run else ():
            if mode != NORMAL and not self.carries(Command(_ANY_TIME, _ANY_TIME, mode, contacts)):
                raise InputError(
                    f'device "{device.id}": its wiring cannot send "{mode}"; SG-Ready {version} '
                    "needs the relays sg_ready_1 and sg_ready_2, or a mode output that takes it",
                    code="sg_ready_outputs_missing",
                )
