"""One connection to an MQTT broker. It never reconnects, so it never replays an old command."""

from collections.abc import Callable
from threading import Event
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import StrictBool

from flexoffer.fields import Name
from foa.drivers.base import DriverError
from foa.drivers.boxes.base import (
    ASK_PASSWORD,
    ASK_PORT,
    Box,
    Host,
    Password,
    Port,
    no_answer,
    no_connection,
)
from foa.drivers.form import asked

if TYPE_CHECKING:
    from paho.mqtt.client import MQTTMessage

# A broker sends the last will of a silent client after one and a half times this.
_KEEPALIVE_SECONDS = 30
_BAD_LOGIN, _NOT_AUTHORISED = 134, 135
"""MQTT's reason codes."""


class BrokerBox(Box):
    host: Annotated[Host, asked("Broker's address", "A name or an IP address.")]
    port: Annotated[Port | None, ASK_PORT] = None
    """By default 1883, or 8883 with TLS."""
    tls: Annotated[StrictBool, asked("Encrypt with TLS", order=1)] = False
    user: Name | None = None
    password: Annotated[Password | None, ASK_PASSWORD] = None


class Message(NamedTuple):
    topic: str
    payload: str
    retain: bool = False


class BrokerConnection:
    def __init__(self, box: BrokerBox, will: Message | None = None) -> None:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        self._box, self._answered = box, Event()
        self._failure: DriverError | None = _closed()
        client = self._client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        client.connect_timeout = box.timeout_seconds
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        if box.user:
            password = box.password.get_secret_value() if box.password else None
            client.username_pw_set(box.user, password)
        if box.tls:
            client.tls_set()
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        try:
            client.connect(box.host, box.port or (8883 if box.tls else 1883), _KEEPALIVE_SECONDS)
        except OSError as error:
            raise no_connection(box, error) from None
        client.loop_start()
        answered, failure = self._answered.wait(box.timeout_seconds), self._failure
        if failure:
            self.close()
            raise failure if answered else no_answer(box)

    @property
    def is_open(self) -> bool:
        return self._failure is None

    def subscribe(self, topics: list[str], receive: Callable[["MQTTMessage"], None]) -> None:
        self._client.on_message = lambda _client, _data, message: receive(message)
        self._client.subscribe([(topic, 0) for topic in topics])

    def publish(self, message: Message) -> None:
        """Returns once the broker has it."""
        receipt = self._client.publish(message.topic, message.payload, 1, message.retain)
        try:
            receipt.wait_for_publish(self._box.timeout_seconds)
            published = receipt.is_published()
        except (RuntimeError, ValueError):
            published = False
        if not published:
            self._failure = DriverError("it did not take a message", code="connection_lost")
            raise self._failure

    def close(self) -> None:
        """A clean goodbye, after which the broker drops the will."""
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, code: Any, _more: Any) -> None:
        self._failure = _refusal(code) if code.is_failure else None
        self._answered.set()

    def _on_disconnect(self, *_details: Any) -> None:
        self._failure = self._failure or _closed()
        self._answered.set()


def _closed() -> DriverError:
    return DriverError("it closed the connection", code="connection_lost")


def _refusal(reason: Any) -> DriverError:
    code = "login_refused" if reason.value in (_BAD_LOGIN, _NOT_AUTHORISED) else "broker_refused"
    return DriverError(f"the broker refused: {str(reason).lower()}", code=code)
