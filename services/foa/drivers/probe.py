"""The connection test: read every box of a wiring once, and switch nothing."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from flexoffer.messages import Reply
from foa.drivers.base import DriverError, Fault, Quantity, SensorError
from foa.drivers.boxes.base import Box
from foa.drivers.outputs import Value
from foa.drivers.wired import sensor_value
from foa.drivers.wiring import Wiring


class BoxTest(Reply):
    values: dict[Quantity, float]
    outputs: dict[str, Value | None]
    """What each output shows. Null if it shows nothing that the wiring knows."""
    problems: list[str]
    faults: Sequence[Fault] = ()
    """The same problems, each with its code."""


class WiringTest(Reply):
    ok: bool
    boxes: dict[str, BoxTest]


def probe(wiring: Wiring) -> WiringTest:
    with ThreadPoolExecutor(len(wiring.boxes)) as pool:
        boxes = dict(zip(wiring.boxes, pool.map(_probe, wiring.boxes.values()), strict=True))
    return WiringTest(ok=not any(box.problems for box in boxes.values()), boxes=boxes)


def _probe(box: Box) -> BoxTest:
    outputs: dict[str, Value | None] = {}
    values, faults = {}, []
    try:
        with closing(box.connection()) as connection:
            samples, outputs = connection.read()
            for quantity, sample in samples.items():
                try:
                    values[quantity] = sensor_value(quantity, box.sensors.get(quantity), sample)
                except SensorError as error:
                    faults.append(error.fault)
            connection.check()
    except DriverError as error:
        faults.append(error.fault)
    return BoxTest(values=values, outputs=outputs, problems=list(map(str, faults)), faults=faults)
