"""HTTP servers on loopback that answer as the relays' documentation says. Their timers follow
the test's clock."""

import json
import re
from base64 import b64encode
from datetime import timedelta
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import parse_qsl, urlsplit

PASSWORD = "s3cr&t pässword=1"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        relay, url = self.server.relay, urlsplit(self.path)
        relay.requests.append(self.path)
        relay.awake.wait()
        status, body, headers = relay.garbage or relay.serve(
            url.path, dict(parse_qsl(url.query)), self
        )
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    def handle_error(self, *_):
        """A client that has timed out is gone."""


class Relay:
    """Two channels, a meter and a temperature probe."""

    def __init__(self, clock):
        self.clock, self.requests, self.garbage = clock, [], None
        self.temp_c, self.energy_wh, self.power_w = 21.0, 6000.0, 0.0
        self.history, self._timers = [(False, False)], {}
        self.ignores = 0
        """How many more commands it acknowledges without switching."""
        self.stuck, self.awake = set(), Event()
        self.awake.set()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.relay = self
        Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def address(self):
        port = self._server.server_port
        return {
            "driver": self.driver,
            "host": "127.0.0.1",
            "port": port,
            "password": PASSWORD,
            "settle_seconds": 0,
        }

    def box(self, *roles, **more):
        relays = [{"channel": self.first + n, "role": role} for n, role in enumerate(roles)]
        sensors = {"level": {"field": self.probe}}
        return self.address | self.meter | {"relays": relays, "sensors": sensors} | more

    @property
    def on(self):
        for index, (due, state) in list(self._timers.items()):
            if due <= self.clock.now():
                self._flip(index, state)
        return self.history[-1]

    def switch(self, index, state, seconds=0):
        if self.ignores or index in self.stuck:
            self.ignores = max(self.ignores - 1, 0)
            return
        self._flip(index, state)
        if seconds:
            self._timers[index] = self.clock.now() + timedelta(seconds=seconds), not state

    def _flip(self, index, state):
        self._timers.pop(index, None)
        new = tuple(state if n == index else old for n, old in enumerate(self.history[-1]))
        if new != self.history[-1]:
            self.history.append(new)


class ShellyGen1(Relay):
    driver, first, probe, meter = "shelly", 0, "ext_temperature.0.tC", {"meter_channels": [0]}

    def serve(self, path, query, request):
        if path == "/shelly":
            return 200, {"type": "SHSW-25", "auth": True}, {}
        basic = "Basic " + b64encode(f"admin:{PASSWORD}".encode()).decode()
        if request.headers["Authorization"] != basic:
            return 401, b"401 Unauthorized", {}
        if path == "/status":
            probe = {"0": {"tC": 999 if self.temp_c is None else self.temp_c}}
            meter = {"power": self.power_w, "is_valid": True, "total": round(self.energy_wh * 60)}
            relays = [self._relay(0), self._relay(1)]
            return 200, {"relays": relays, "meters": [meter], "ext_temperature": probe}, {}
        if path not in ("/relay/0", "/relay/1"):
            return 404, b"Not Found", {}
        if "turn" in query:
            self.switch(int(path[-1]), query["turn"] == "on", int(query.get("timer", 0)))
        return 200, self._relay(int(path[-1])), {}

    def _relay(self, index):
        return {"ison": self.on[index], "has_timer": index in self._timers}


class ShellyGen2(Relay):
    driver, first, probe, meter = "shelly", 0, "temperature:100.tC", {"meter_channels": [0]}
    _REALM = "shellyplus2pm-0123456789ab"

    def serve(self, path, query, request):
        if path == "/shelly":
            return 200, {"id": self._REALM, "gen": 2, "auth_en": True}, {}
        if not self._admits(request):
            challenge = (
                f'Digest qop="auth", realm="{self._REALM}", nonce="60dc59c6", algorithm=SHA-256'
            )
            return 401, b"", {"WWW-Authenticate": challenge}
        if path == "/rpc/Shelly.GetStatus":
            switches = {f"switch:{index}": self._status(index) for index in (0, 1)}
            return 200, switches | {"temperature:100": {"id": 100, "tC": self.temp_c}}, {}
        index = int(query["id"])
        if path == "/rpc/Switch.GetStatus":
            return 200, self._status(index), {}
        assert path == "/rpc/Switch.Set"
        was_on = self.on[index]
        self.switch(index, json.loads(query["on"]), int(query.get("toggle_after", 0)))
        return 200, {"was_on": was_on}, {}

    def _status(self, index):
        status = {"id": index, "output": self.on[index], "apower": self.power_w}
        timer = {"timer_started_at": 1.7e9, "timer_duration": 900.0}
        return (
            status
            | {"aenergy": {"total": self.energy_wh}}
            | (timer if index in self._timers else {})
        )

    def _admits(self, request):
        """RFC 7616."""

        def digest(*parts):
            return sha256(":".join(parts).encode()).hexdigest()

        given = dict(re.findall(r'(\w+)="?([^",]+)', request.headers["Authorization"] or ""))
        secret, call = digest("admin", self._REALM, PASSWORD), digest("GET", request.path)
        once = (given.get(key, "") for key in ("nonce", "nc", "cnonce", "qop"))
        return given.get("response") == digest(secret, *once, call)


class Tasmota(Relay):
    driver, first, probe, meter = "tasmota", 1, "DS18B20.Temperature", {"meter": True}

    def __init__(self, clock):
        self.power_on_state, self.pulses, self.unit = 0, [0, 0], "C"
        super().__init__(clock)

    def serve(self, path, query, request):
        if (query.get("user"), query.get("password")) != ("admin", PASSWORD):
            return 401, {"WARNING": "Need user=<username>&password=<password>"}, {}
        return 200, self._run(*query["cmnd"].split()), {}

    def _run(self, command, argument=None):
        if command == "PowerOnState":
            return {command: self.power_on_state}
        if (command, argument) == ("Status", "8"):
            energy = {"Total": self.energy_wh / 1000, "Power": [self.power_w / 2] * 2}
            probe = {"DS18B20": {"Temperature": self.temp_c}, "TempUnit": self.unit}
            return {"StatusSNS": {"ENERGY": energy} | probe}
        if (command, argument) == ("Status", "11"):
            return {
                "StatusSTS": {
                    f"POWER{n + 1}": "ON" if on else "OFF" for n, on in enumerate(self.on)
                }
            }
        index = int(command[-1]) - 1
        if command.startswith("PulseTime"):
            self.pulses[index] = int(argument)
            return {command: {"Set": int(argument), "Remaining": int(argument)}}
        if argument is None:  # A mere question stops the countdown.
            self._timers.pop(index, None)
        else:
            on, pulse = argument == "On", self.pulses[index]
            seconds = pulse - 100 if pulse > 111 else pulse / 10
            self.switch(index, on, seconds if on != (self.power_on_state == 5) else 0)
        return {command.upper(): "ON" if self.on[index] else "OFF"}
