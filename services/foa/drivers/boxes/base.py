"""The base classes of a box: `Box` holds its settings, and `Connection` talks to it."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from ipaddress import ip_address
from socket import gaierror
from ssl import SSLError
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, Field, PlainSerializer, SecretStr, SerializationInfo

from flexoffer import InputError
from flexoffer.fields import Model, Number
from foa.drivers.base import DriverError, Quantity
from foa.drivers.form import NOT_ASKED, asked
from foa.drivers.outputs import Output, Scale, Value

MAX_REPLY_BYTES = 2**16
WITH_PASSWORDS = "with passwords"
"""The context in which a box is serialised for storage."""
MASK = "********"
_HOST_NAME = re.compile(r"(?:[A-Za-z0-9_][A-Za-z0-9_-]{0,62}(?:\.|\Z))+")
_POLL_SECONDS = 0.15


def _only_a_host(host: str) -> str:
    if _HOST_NAME.fullmatch(host):
        return host
    try:
        return str(ip_address(host))
    except ValueError:
        raise ValueError("must be a name or an IP address, with no scheme, port or user") from None


def _masked(password: SecretStr, info: SerializationInfo) -> str:
    return password.get_secret_value() if info.context == WITH_PASSWORDS else MASK


Port = Annotated[int, Field(ge=1, le=65535)]
Password = Annotated[SecretStr, Field(min_length=1, max_length=256), PlainSerializer(_masked)]
Settling = Annotated[float, Field(ge=0, le=60), asked("Time for a switch to show", advanced=True)]
Host = Annotated[str, Field(max_length=253), AfterValidator(_only_a_host)]
FieldPath = Annotated[str, Field(pattern=r"^[ -~]+$", max_length=128)]

ASK_PORT = asked("Port", "Empty for the usual one.", suggested=None)
ASK_PASSWORD = asked("Password", "If the box has one. It is never shown again.")


class Sensor(Model):
    scale: Annotated[
        Scale, asked("Multiply by", "0.1 if it counts tenths.", suggested=None, order=1)
    ] = 1.0
    offset: Annotated[Number, NOT_ASKED] = 0.0
    """The value is what the box gives, times `scale`, plus this."""
    min: Annotated[Number | None, NOT_ASKED] = None
    max: Annotated[Number | None, NOT_ASKED] = None
    """A value outside `min` to `max` is a fault of the sensor."""
    stale_minutes: Annotated[Annotated[int, Field(ge=1, le=10_080)] | None, NOT_ASKED] = None
    """The sensor is stale once its value has not changed for this long."""


class Box(Model):
    """An admin's settings for one box. A subclass adds `driver`, a `Literal` naming its kind."""

    host: Annotated[Host, asked("Address", "A name or an IP address.")]
    timeout_seconds: Annotated[
        float, Field(ge=0.05, le=20), asked("Time to wait for an answer", advanced=True)
    ] = 3.0
    settle_seconds: Settling = 3.0
    """How long an output may take to show a command."""
    sensors: Annotated[Mapping[Quantity, Sensor], NOT_ASKED] = {}

    @property
    def metered(self) -> tuple[Quantity, ...]:
        """The quantities that its built-in meter gives."""
        return ()

    @property
    def has_timer(self) -> bool:
        """Whether it drops a command by itself."""
        return True

    @property
    @abstractmethod
    def outputs(self) -> Mapping[str, Output]:
        """Its relays, mode selector and set-point, by the names that messages give them."""

    @abstractmethod
    def connection(self) -> "Connection":
        """A new connection to it, which opens when it is first used."""

    def with_passwords_of(self, stored: "Box | None") -> Self:
        """Replace each masked password by the stored one, which never goes to another address."""
        masked = [name for name, value in self if value == SecretStr(MASK)]
        for name in masked:
            if not (stored and stored._address() == self._address() and getattr(stored, name)):
                raise InputError(
                    "is stored only for the box's old address, if at all; "
                    "enter the password itself",
                    field=name,
                    code="password_needed",
                )
        return self.model_copy(update={name: getattr(stored, name) for name in masked})

    def _address(self) -> dict[str, object]:
        return self.model_dump(include={"driver", "host", "port", "tls"})


class Sample(NamedTuple):
    raw: object
    serial: int = 0
    """Counts the messages of a sensor that pushes, so that a repeated value is not stale."""


class Readout(NamedTuple):
    samples: dict[Quantity, Sample]
    outputs: dict[str, Value | None]


class Connection(ABC):
    """Reads and writes one box. It raises `DriverError`, and never waits past the time-out."""

    @abstractmethod
    def read(self) -> Readout: ...

    @abstractmethod
    def write(self, name: str, value: Value, seconds: int | None) -> None:
        """With `seconds`, the output is to return to rest after that long."""

    @abstractmethod
    def shows(self, name: str, value: Value, seconds: int | None) -> bool:
        """Read back whether the output is as `write` was to set it."""

    def wait_until_shown(self, name: str, value: Value, seconds: int | None, within: float) -> bool:
        deadline = time.monotonic() + within
        while not self.shows(name, value, seconds):
            if time.monotonic() >= deadline:
                return False
            time.sleep(_POLL_SECONDS)
        return True

    def check(self) -> None:  # noqa: B027
        """Raise if a setting of the hardware would defeat its timer."""

    @abstractmethod
    def close(self) -> None: ...


def require_distinct(what: str, places: Sequence[object]) -> None:
    if len(set(places)) < len(places):
        raise ValueError(f"two outputs have the same {what}")


def pick(document: Any, path: str) -> Any:
    """What stands at a path such as `meters.0.power`, or None."""
    for key in path.split("."):
        if isinstance(document, list):
            document = {str(index): item for index, item in enumerate(document)}
        document = document.get(key) if isinstance(document, dict) else None
    return document


def number(raw: object) -> float | None:
    """None for `unavailable`, NaN and all else that is no finite number."""
    if isinstance(raw, bool) or not isinstance(raw, int | float | str):
        return None
    try:
        value = float(raw)
    except (ValueError, OverflowError):
        return None
    return value if math.isfinite(value) else None


def total(parts: Sequence[object], scale: float) -> float | None:
    """The scaled sum, or None if a part is no number."""
    numbers = [value for part in parts if (value := number(part)) is not None]
    return scale * sum(numbers) if parts and len(numbers) == len(parts) else None


def no_answer(box: Box) -> DriverError:
    return DriverError(f"no answer within {box.timeout_seconds:g} s", code="no_answer")


def no_connection(box: Box, cause: BaseException | None) -> DriverError:
    """In words of our own, since a library's may quote the address."""
    causes: dict[type[BaseException], tuple[str, str]] = {
        ConnectionRefusedError: ("connection_refused", "the connection was refused"),
        gaierror: ("unknown_host", "its host name is not known"),
        SSLError: ("tls_failed", "TLS failed; check its certificate and its port"),
    }
    while cause:
        if isinstance(cause, TimeoutError):
            return no_answer(box)
        for kind, (code, words) in causes.items():
            if isinstance(cause, kind):
                return DriverError(words, code=code)
        cause = cause.__cause__ or cause.__context__
    return DriverError("the connection failed", code="connection_failed")
