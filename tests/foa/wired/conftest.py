from contextlib import ExitStack, closing, suppress

import pytest

from flexoffer.devices.signals import Command
from foa.drivers.base import DriverError
from foa.drivers.wired import WiredDriver
from foa.drivers.wiring import Wiring
from servicekit.clock import ManualClock
from tests.foa.fleet import HOUSE, MINUTE, START
from tests.foa.wired.relays import ShellyGen2
from tests.foa.wired.servers import Mosquitto, Peer

CONTACTS = {"blocked": "1:0", "normal": "0:0", "recommended": "0:1", "forced": "1:1"}
PUMP = HOUSE | {"sg_ready": "1.0", "allowed_drop_k": 2}
SG_READY = ("sg_ready_1", "sg_ready_2")
WIRING = "/v1/sites/ann/devices/hp/wiring"
REST = Command(START, None)


def mode(name, minutes=15):
    until = None if name == "normal" else START + minutes * MINUTE
    return Command(START, until, name, CONTACTS.get(name))


def power(kw):
    return Command(START, START + 15 * MINUTE, power_kw=kw)


@pytest.fixture
def clock():
    return ManualClock(START)


@pytest.fixture
def own():
    """Closes what it is given when the test ends."""
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def wire(own):
    made = []

    def wire(box, **more):
        made.append(WiredDriver(Wiring.model_validate({"boxes": {"box": box}} | more)))
        return made[-1]

    yield wire
    for wired in made:
        with suppress(DriverError):
            wired.close(release=False)


@pytest.fixture
def broker(tmp_path_factory, own):
    return own(Mosquitto(tmp_path_factory.mktemp("mosquitto")))


@pytest.fixture
def peer(broker, own):
    return own(Peer(broker))


@pytest.fixture
def home(system):
    """The system, with its site wired."""
    system.put("/v1/sites/ann", {"link_id": "north", "weather_id": "town", "control": "wired"})

    def wire(device, boxes, **more):
        system.add(device)
        system.put(f"/v1/sites/ann/devices/{device['id']}/wiring", {"boxes": boxes} | more)

    system.wire, system.health = wire, lambda device: system.status(device)["health"]
    return system


@pytest.fixture
def relay(home, own):
    """The relays of a pump, which is blocked from `START` on."""
    relay = own(ShellyGen2(home.clock))
    home.wire(PUMP, {"relays": relay.box(*SG_READY)})
    return relay
