"""The kinds of box that a wiring may use. To add one, write its file and list its class here."""

from foa.drivers.boxes.base import Box
from foa.drivers.boxes.modbus import Modbus
from foa.drivers.boxes.mqtt import Mqtt
from foa.drivers.boxes.shelly import Shelly
from foa.drivers.boxes.tasmota import Tasmota

BOXES: list[type[Box]] = [Shelly, Tasmota, Modbus, Mqtt]
"""In the order in which the console offers them."""
