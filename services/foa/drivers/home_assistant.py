"""Show a device in Home Assistant by MQTT discovery, with a switch to pause its steering."""

import json
import re
from collections.abc import Mapping
from hashlib import sha256
from typing import TYPE_CHECKING

from foa.drivers.boxes.broker import BrokerConnection, Message
from foa.drivers.boxes.mqtt import Mqtt

if TYPE_CHECKING:
    from paho.mqtt.client import MQTTMessage

_SENSORS: dict[str, dict[str, str]] = {
    "level": {"name": "Level", "state_class": "measurement"},
    "mode": {"name": "Mode"},
    "power_kw": {"name": "Set-point", "device_class": "power", "unit_of_measurement": "kW"},
    "reason": {"name": "Reason", "entity_category": "diagnostic"},
    "health": {"name": "Health", "entity_category": "diagnostic"},
}


class HomeAssistant:
    def __init__(self, box: Mqtt, site_id: str, device_id: str) -> None:
        self._box, self._name = box, f"{device_id} ({site_id})"
        self._root = f"fmts/{site_id}/{device_id}"
        # The hash keeps ids apart that differ only in what discovery does not allow.
        digest = sha256(self._root.encode()).hexdigest()[:8]
        self._id = re.sub(r"[^a-zA-Z0-9_-]", "_", f"{self._root}_{digest}")
        self._connection: BrokerConnection | None = None
        self._published: dict[str, str] = {}
        self.steering: bool | None = None
        """What the switch was last set to, if anyone has touched it."""

    def show(self, status: Mapping[str, object], steering: bool) -> None:
        connection = self._connect()
        for topic, payload in (
            ("state", json.dumps(status)),
            ("steering", "ON" if steering else "OFF"),
        ):
            if self._published.get(topic) != payload:
                connection.publish(Message(f"{self._root}/{topic}", payload, retain=True))
                self._published[topic] = payload
        # Each time, since the will of a connection that was lost may come late.
        connection.publish(self._availability("online"))

    def close(self, forget: bool) -> None:
        if not self._connection:
            return
        try:
            self._connection.publish(self._availability("offline"))
            own = [f"{self._root}/{topic}" for topic in ("state", "steering", "availability")]
            for topic in (*self._configs(), *own) if forget else ():
                self._connection.publish(Message(topic, "", retain=True))
        finally:
            self._connection.close()

    def _connect(self) -> BrokerConnection:
        if self._connection and self._connection.is_open:
            return self._connection
        if self._connection:
            self._connection.close()
        connection = self._connection = BrokerConnection(
            self._box, will=self._availability("offline")
        )
        self._published.clear()
        connection.subscribe([f"{self._root}/steering/set"], self._switched)
        for topic, config in self._configs().items():
            connection.publish(Message(topic, json.dumps(config), retain=True))
        return connection

    def _switched(self, message: "MQTTMessage") -> None:
        if not message.retain and message.payload in (b"ON", b"OFF"):
            self.steering = message.payload == b"ON"

    def _availability(self, payload: str) -> Message:
        return Message(f"{self._root}/availability", payload, retain=True)

    def _configs(self) -> dict[str, dict[str, object]]:
        root = self._root
        entities = {
            ("sensor", key): own
            | {"state_topic": f"{root}/state", "value_template": f"{{{{ value_json.{key} }}}}"}
            for key, own in _SENSORS.items()
        }
        entities["switch", "steering"] = {
            "name": "Steering",
            "state_topic": f"{root}/steering",
            "command_topic": f"{root}/steering/set",
        }
        return {
            f"{self._box.discovery_prefix}/{component}/{self._id}/{key}/config": {
                **own,
                "unique_id": f"{self._id}_{key}",
                "availability_topic": f"{root}/availability",
                "device": {"identifiers": [self._id], "name": self._name},
            }
            for (component, key), own in entities.items()
        }
