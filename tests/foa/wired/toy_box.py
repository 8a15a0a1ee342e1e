"""A kind of box that FOA does not know. Run as a module, it serves an agent that has it."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal

from pydantic import field_validator

from foa.drivers.base import DriverError, Quantity
from foa.drivers.boxes.base import Box, Connection, Password, Readout, Sample, Sensor
from foa.drivers.boxes.registry import BOXES
from foa.drivers.form import asked
from foa.drivers.outputs import Relay


class Dial(Sensor):
    dial: float


class SocketRelay(Relay):
    socket: int

    @field_validator("socket")
    @classmethod
    def _exists(cls, socket):
        if socket > 4:
            raise ValueError("has only four")
        return socket


class Toy(Box):
    driver: Annotated[Literal["toy"], asked("Toy box")]
    pin: Password
    load_kw: float
    """What it pretends to meter."""
    sensors: Annotated[Mapping[Quantity, Dial], asked("Sensors", quantities=["level"])] = {}
    relays: Sequence[SocketRelay] = ()

    @property
    def metered(self):
        return ("power_kw",)

    @property
    def outputs(self):
        return {f"socket {relay.socket}": relay for relay in self.relays}

    def connection(self):
        return ToyConnection(self)


class ToyConnection(Connection):
    def __init__(self, box):
        self._box = box
        self._outputs = {name: output.value(None) for name, output in box.outputs.items()}

    def read(self):
        if self._box.pin.get_secret_value() != "1234":
            raise DriverError("it refused the pin", code="login_refused")
        samples = {quantity: Sample(sensor.dial) for quantity, sensor in self._box.sensors.items()}
        return Readout(samples | {"power_kw": Sample(self._box.load_kw)}, dict(self._outputs))

    def write(self, name, value, seconds):
        self._outputs[name] = value

    def shows(self, name, value, seconds):
        return self._outputs[name] == value

    def close(self):
        self._outputs.clear()


if __name__ == "__main__":
    BOXES.append(Toy)  # The one registration. The agent reads the list when it is imported.

    from foa.app import create_app
    from foa.settings import Settings
    from servicekit.server import serve

    app = create_app(Settings(data_dir=Path(sys.argv[1]), background=False))
    with serve(app) as url:
        print(url, app.state.service.first_admin_token, flush=True)
        sys.stdin.read()
