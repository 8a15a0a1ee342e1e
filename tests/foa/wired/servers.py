"""A private Mosquitto and a pymodbus server, each on a free loopback port."""

import asyncio
import getpass
import shutil
import socket
import subprocess
from threading import Thread

import pytest

from benchmarks.servers import free_port, wait_until
from tests.foa.wired.relays import PASSWORD


class Mosquitto:
    """It keeps nothing on disk, so it always starts empty."""

    def __init__(self, folder):
        self._program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not self._program:
            pytest.skip("mosquitto is not installed")
        self._folder, self.port, self.tls_port = folder, free_port(), free_port()
        self.certificate = folder / "cert.pem"
        self.address = {"driver": "mqtt", "host": "127.0.0.1", "port": self.port}
        self.address |= {"user": "agent", "password": PASSWORD}
        openssl = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        openssl += (
            " -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
        )
        users = ["mosquitto_passwd", "-c", "-b", "users", "agent", PASSWORD]
        for command in (openssl.split(), users):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        (folder / "conf").write_text(
            f"user {getpass.getuser()}\npassword_file users\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\n"
            f"listener {self.tls_port} 127.0.0.1\ncertfile cert.pem\nkeyfile key.pem\n"
        )
        self.start()

    def start(self):
        command = [self._program, "-c", "conf"]
        self._process = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)
        wait_until(self._is_ready)

    def close(self):
        self._process.kill()
        self._process.wait()

    def _is_ready(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Peer:
    """Sees every message, and answers `X/set` with `X/state`, as a device would."""

    def __init__(self, broker):
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        self.seen, self.latest, self.retained, self.obeys = [], {}, {}, True
        self._client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        self._client.username_pw_set("agent", PASSWORD)
        self._client.on_message = self._receive
        self._client.connect("127.0.0.1", broker.port)
        self._client.subscribe("#")
        self._client.loop_start()
        self.flush()

    def publish(self, topic, payload, retain=True):
        self._client.publish(topic, payload, 1, retain).wait_for_publish(30)

    def flush(self):
        """Returns when all that the broker had for it has arrived."""
        mark = f"{id(self)} {len(self.seen)}"
        self.publish("flush", mark, retain=False)
        wait_until(lambda: ("flush", mark) in self.seen)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def _receive(self, client, _data, message):
        topic, payload = message.topic, message.payload.decode(errors="replace")
        self.latest[topic] = payload
        if message.retain:
            self.retained[topic] = payload
        self.seen.append((topic, payload))
        if topic.endswith("/set") and self.obeys:
            client.publish(topic.replace("/set", "/state"), payload, retain=True)


class ModbusDevice:
    """Has the addresses 0 to 5999 in each table, and answers to one unit id."""

    def __init__(self, unit=1):
        from pymodbus.server import ModbusTcpServer
        from pymodbus.simulator import DataType, SimData, SimDevice

        self.holding, self.input, self.writes, self.reacts = {}, {}, [], lambda: None
        self.address = {"driver": "modbus", "host": "127.0.0.1", "port": free_port()}

        def table(kind):
            bits = kind is DataType.BITS
            return [SimData(0, values=[False] * 16 if bits else [0] * 6000, datatype=kind)]

        async def serve():
            kinds = (DataType.BITS, DataType.BITS, DataType.REGISTERS, DataType.REGISTERS)
            device = SimDevice(unit, tuple(map(table, kinds)), action=self._access)
            server = ModbusTcpServer(device, address=("127.0.0.1", self.address["port"]))
            await server.serve_forever(background=True)
            return server

        self._loop = asyncio.new_event_loop()
        self._thread = Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._server = asyncio.run_coroutine_threadsafe(serve(), self._loop).result()

    def close(self):
        asyncio.run_coroutine_threadsafe(self._server.shutdown(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _access(self, function, first, address, count, registers, values):
        if values:
            self.writes.append((function, address, list(values)))
            if function != 5:
                self.holding |= dict(enumerate(values, address))
            self.reacts()
        elif function in (3, 4):
            table = self.holding if function == 3 else self.input
            for at in range(address, address + count):
                registers[at - first] = table.get(at, 0)
