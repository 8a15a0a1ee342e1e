"""Sensors, switches and set-points behind an MQTT broker."""

from collections.abc import Mapping, Sequence
from threading import Condition
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator
from pydantic_core import from_json

from flexoffer.devices.sg_ready import NORMAL
from flexoffer.fields import Key, Model, Name
from foa.drivers.base import DriverError, Quantity
from foa.drivers.boxes.base import (
    MAX_REPLY_BYTES,
    Connection,
    FieldPath,
    Readout,
    Sample,
    Sensor,
    number,
    pick,
    require_distinct,
)
from foa.drivers.boxes.broker import BrokerBox, BrokerConnection, Message
from foa.drivers.form import NOT_ASKED, asked
from foa.drivers.outputs import Relay, Selector, Setpoint, Value

if TYPE_CHECKING:
    from paho.mqtt.client import MQTTMessage

Topic = Annotated[str, Field(pattern=r"^[^+#\p{C}]+$", max_length=256)]


class TopicSensor(Sensor):
    topic: Topic
    field: Annotated[FieldPath | None, asked("Field", "If the message is JSON.")] = None
    """A path into a JSON payload. Without one, the payload is the number."""
    stale_minutes: Annotated[Annotated[int, Field(ge=1, le=10_080)] | None, NOT_ASKED] = 60
    """The sensor is stale once no message has come for this long."""


class _Topics(Model):
    command_topic: Annotated[Topic, asked("Topic for commands")]
    template: Annotated[str, Field(pattern=r"\{value\}", max_length=256), NOT_ASKED] = "{value}"
    """The payload of a command."""
    state_topic: Annotated[Topic, asked("Topic of its state")]
    """Where the device shows what it has been set to."""
    state_field: Annotated[FieldPath | None, NOT_ASKED] = None

    @model_validator(mode="after")
    def _reads_back_from_the_device(self) -> Self:
        if self.state_topic == self.command_topic:
            raise ValueError("state_topic is the command_topic, which would only echo commands")
        return self


class TopicRelay(Relay, _Topics):
    on: Annotated[Name, NOT_ASKED] = "ON"
    off: Annotated[Name, NOT_ASKED] = "OFF"


class TopicSelector(Selector, _Topics):
    values: Annotated[Mapping[Key, Name], Field(max_length=16), NOT_ASKED] = {}
    """The payload of each mode. By default its name."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.values and NORMAL not in self.values:
            raise ValueError('values needs "normal"')
        if len(set(self.values.values())) < len(self.values):
            raise ValueError("two modes have the same value")
        return self

    def takes(self, mode: str) -> bool:
        return not self.values or mode in self.values


class TopicSetpoint(Setpoint, _Topics):
    pass


AnyOutput = TopicRelay | TopicSelector | TopicSetpoint


class Mqtt(BrokerBox):
    driver: Annotated[Literal["mqtt"], asked("MQTT")]
    sensors: Annotated[Mapping[Quantity, TopicSensor], asked("Sensors")] = {}
    relays: Annotated[Sequence[TopicRelay], Field(max_length=8), asked("Switch", folded=True)] = ()
    mode: Annotated[TopicSelector | None, asked("Setting its mode", folded=True)] = None
    setpoint: Annotated[TopicSetpoint | None, asked("Setting its power", folded=True)] = None
    timer_topic: Annotated[Topic | None, NOT_ASKED] = None
    """Before each command, it gets the seconds for which the command may hold."""
    availability_topic: Annotated[Topic | None, NOT_ASKED] = None
    """The device is unreachable while this says `offline` or `false`."""
    discovery_prefix: Annotated[
        Topic | None,
        asked("Home Assistant's prefix", "Write homeassistant to see the device there.", order=1),
    ] = None
    """With `homeassistant`, the device appears in the Home Assistant that uses this broker."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password and not self.user:
            raise ValueError("a password needs a user")
        places = [(output.command_topic, output.template) for output in self.outputs.values()]
        require_distinct("command_topic and template", places)
        return self

    @property
    def has_timer(self) -> bool:
        return self.timer_topic is not None

    @property
    def outputs(self) -> dict[str, AnyOutput]:
        named: dict[str, AnyOutput | None] = {f"relay {n}": r for n, r in enumerate(self.relays)}
        named |= {"mode": self.mode, "setpoint": self.setpoint}
        return {name: output for name, output in named.items() if output}

    def connection(self) -> "MqttConnection":
        return MqttConnection(self)


class MqttConnection(Connection):
    """An output that is away from rest has a connection of its own, whose last will resets it."""

    def __init__(self, box: Mqtt) -> None:
        self._box, self._received = box, Condition()
        self._listener: BrokerConnection | None = None
        self._wills: dict[str, BrokerConnection] = {}
        self._latest: dict[tuple[str, str | None], Sample] = {}
        self._sources = {(sensor.topic, sensor.field) for sensor in box.sensors.values()}
        self._sources |= {(o.state_topic, o.state_field) for o in box.outputs.values()}
        if box.availability_topic:
            self._sources.add((box.availability_topic, None))

    def read(self) -> Readout:
        box = self._box
        self._listen()
        availability = self._sample(box.availability_topic or "", None).raw
        availability = pick(_json(availability), "state") or availability
        if str(availability).lower() in ("offline", "false"):
            raise DriverError("the broker has it as offline", code="offline")
        samples = {name: self._sample(s.topic, s.field) for name, s in box.sensors.items()}
        # A command that has lost its will must be sent again.
        lost = {name for name, will in self._wills.items() if not will.is_open}
        shown = {n: None if n in lost else self._shown(o) for n, o in box.outputs.items()}
        return Readout(samples, shown)

    def write(self, name: str, value: Value, seconds: int | None) -> None:
        box, output, listener = self._box, self._box.outputs[name], self._listen()
        if seconds and not (name in self._wills and self._wills[name].is_open):
            self._drop_will(name)
            self._wills[name] = BrokerConnection(box, will=_command(output, output.value(None)))
        if seconds and box.timer_topic:
            listener.publish(Message(box.timer_topic, str(seconds)))
        listener.publish(_command(output, value))
        if not seconds:
            self._drop_will(name)

    def shows(self, name: str, value: Value, seconds: int | None) -> bool:
        output = self._box.outputs[name]
        return output.agrees(self._shown(output), value)

    def wait_until_shown(self, name: str, value: Value, seconds: int | None, within: float) -> bool:
        with self._received:
            return self._received.wait_for(lambda: self.shows(name, value, seconds), within)

    def close(self) -> None:
        for name in list(self._wills):
            self._drop_will(name)
        if self._listener:
            self._listener.close()

    def _listen(self) -> BrokerConnection:
        if self._listener and self._listener.is_open:
            return self._listener
        if self._listener:
            self._listener.close()
        listener = self._listener = BrokerConnection(self._box)
        if self._sources:
            listener.subscribe(sorted({topic for topic, _ in self._sources}), self._receive)
            with self._received:  # For the retained messages.
                self._received.wait_for(
                    lambda: self._sources <= self._latest.keys(), self._box.timeout_seconds
                )
        return listener

    def _receive(self, message: "MQTTMessage") -> None:
        fits = len(message.payload) <= MAX_REPLY_BYTES
        text = message.payload.decode(errors="replace").strip() if fits else ""
        document = _json(text)
        with self._received:
            for topic, field in self._sources:
                if topic != message.topic:
                    continue
                # Some devices send each message with only the fields that have changed.
                if field and isinstance(document, dict) and field.split(".")[0] not in document:
                    continue
                # The broker's retained copy says nothing of whether the sensor still lives.
                serial = self._sample(topic, field).serial + (not message.retain)
                self._latest[topic, field] = Sample(
                    pick(document, field) if field else text, serial
                )
            self._received.notify_all()

    def _sample(self, topic: str, field: str | None) -> Sample:
        return self._latest.get((topic, field), Sample(None))

    def _shown(self, output: AnyOutput) -> Value | None:
        raw = self._sample(output.state_topic, output.state_field).raw
        if raw is None or isinstance(output, TopicSetpoint):
            return number(raw)
        if isinstance(output, TopicRelay):
            return {output.on.lower(): True, output.off.lower(): False}.get(str(raw).lower())
        modes = {payload: mode for mode, payload in output.values.items()}
        return modes.get(str(raw)) if modes else str(raw)[:64]

    def _drop_will(self, name: str) -> None:
        if will := self._wills.pop(name, None):
            will.close()


def _command(output: AnyOutput, value: Value) -> Message:
    """Never retained: a device that restarts must not find an old command."""
    if isinstance(output, TopicRelay):
        text = output.on if value else output.off
    elif isinstance(output, TopicSelector):
        text = output.values.get(str(value), str(value))
    else:
        text = f"{value:.12g}"
    return Message(output.command_topic, output.template.replace("{value}", text))


def _json(text: object) -> object:
    try:
        return from_json(str(text))
    except ValueError:
        return None
