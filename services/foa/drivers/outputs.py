"""Turn a command into the value of a relay, a mode selector or a set-point, in any protocol."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictBool

from flexoffer.devices.sg_ready import BLOCKED, FORCED, NORMAL, RECOMMENDED
from flexoffer.devices.signals import Command
from flexoffer.fields import Model, Number
from foa.drivers.form import LAST, NOT_ASKED, asked

Value = bool | float | str
STOP_MODES = frozenset({"off", "wait", BLOCKED})
RUN_MODES = frozenset({"on", "run", RECOMMENDED, FORCED})
_NO_POWER_KW = 1e-3


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("must not be 0")
    return scale


Scale = Annotated[Number, AfterValidator(_not_zero)]
_ROLE_LABELS = [
    ["supply", "Its power supply"],
    ["sg_ready_1", "SG-Ready contact 1"],
    ["sg_ready_2", "SG-Ready contact 2"],
    ["run", "A start signal"],
    ["steered", "Remote control"],
]


class Output(Model):
    @abstractmethod
    def value(self, command: Command | None) -> Value:
        """With no command it is the rest value, which leaves the device unsteered."""

    def agrees(self, shown: Value | None, wanted: Value) -> bool:
        return shown == wanted


class Relay(Output):
    role: Annotated[
        Literal["sg_ready_1", "sg_ready_2", "supply", "run", "steered"],
        asked("Wired to", choices=_ROLE_LABELS, order=-1),
    ]
    """`supply` is on unless the device must stop, and `run` only while it must run. `steered` is
    on while any command holds."""
    inverted: Annotated[StrictBool, asked("On and off are swapped", order=LAST)] = False
    """For a relay that is off when its role says on, such as a normally closed contact."""

    def value(self, command: Command | None) -> bool:
        return self._on_by_role(command) != self.inverted

    def _on_by_role(self, command: Command | None) -> bool:
        if command is None:
            return self.role == "supply"
        if self.role in ("sg_ready_1", "sg_ready_2"):
            return (command.contacts or "0:0").split(":")[self.role == "sg_ready_2"] == "1"
        if self.role == "steered":
            return True
        if command.power_kw is not None:
            return abs(command.power_kw) >= _NO_POWER_KW
        return command.mode in RUN_MODES if self.role == "run" else command.mode not in STOP_MODES


class Selector(Output):
    """Takes a mode by name, and rests at `normal`."""

    @abstractmethod
    def takes(self, mode: str) -> bool: ...

    def value(self, command: Command | None) -> str:
        return command.mode if command and command.mode and self.takes(command.mode) else NORMAL


class Setpoint(Output):
    scale: Annotated[Scale, asked("Value for 1 kW", "1000 for W, 1.449 for A on three phases.")]
    """What is sent for 1 kW of consumption: 1000 for watts, 1.449 for amps on three phases."""
    rest: Annotated[Number, asked("Value when not steered")]
    """What is sent to leave the device unsteered, in its own unit."""
    decimals: Annotated[int, Field(ge=0, le=3), NOT_ASKED] = 0

    def value(self, command: Command | None) -> float:
        if command is None or command.power_kw is None:
            return self.rest
        return round(command.power_kw * self.scale, self.decimals) + 0.0  # Never "-0".

    def agrees(self, shown: Value | None, wanted: Value) -> bool:
        return isinstance(shown, float) and math.isclose(shown, float(wanted), rel_tol=1e-6)


def can_carry(outputs: Sequence[Output], command: Command) -> bool:
    roles = {output.role for output in outputs if isinstance(output, Relay)}
    switches = not roles.isdisjoint({"supply", "run"})
    if command.power_kw is not None:
        has_setpoint = any(isinstance(output, Setpoint) for output in outputs)
        return has_setpoint or (switches and command.power_kw > -_NO_POWER_KW)
    if any(isinstance(o, Selector) and o.takes(command.mode or NORMAL) for o in outputs):
        return True
    if command.contacts:
        return {"sg_ready_1", "sg_ready_2"} <= roles
    return switches and command.mode in STOP_MODES | RUN_MODES


def write_order(output: Output, command: Command | None) -> int:
    """A sort key for outputs: open relays first, then set values, then close relays.

    One SG-Ready contact so opens before the other closes, and 1:1 never appears in passing. On
    the way to or from 1:1 the pump sees 0:1, and so no block.
    """
    if not isinstance(output, Relay):
        return 2
    first_contact = output.role == "sg_ready_1"
    if output.value(command) == output.inverted:
        return 0 if first_contact else 1
    return 4 if first_contact else 3
