"""The base of boxes such as Shelly and Tasmota, with numbered relays and JSON over HTTP GET."""

import ssl
import time
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self
from urllib.parse import quote, urlencode

import httpx
from pydantic import Field, model_validator
from pydantic_core import from_json

from flexoffer.fields import Name
from foa.drivers.base import DriverError, Quantity
from foa.drivers.boxes.base import (
    ASK_PASSWORD,
    ASK_PORT,
    MAX_REPLY_BYTES,
    Box,
    Connection,
    FieldPath,
    Password,
    Port,
    Sensor,
    Settling,
    no_answer,
    no_connection,
    require_distinct,
)
from foa.drivers.form import asked
from foa.drivers.outputs import Relay

Channel = Annotated[int, Field(ge=0, le=255)]
WRONG_PASSWORD = "it refused the user or the password"
# These boxes have no TLS, and loading the certificates for each would be slow.
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class StatusSensor(Sensor):
    field: Annotated[FieldPath, asked("Sensor")]
    """A path into the box's status, such as `temperature:100.tC`."""


class ChannelRelay(Relay):
    channel: Annotated[Channel, asked("Relay channel")]


def status_sensors(examples: str) -> Any:
    """The form's hints for `sensors`. These boxes have their own meters, so only level is asked."""
    help_text = f"Such as {examples}. Empty if it has none."
    return asked("Sensors", help_text, quantities=["level"])


class WebBox(Box):
    port: Annotated[Port, ASK_PORT] = 80
    settle_seconds: Settling = 0.3
    user: Name = "admin"
    password: Annotated[Password | None, ASK_PASSWORD] = None
    sensors: Mapping[Quantity, StatusSensor] = {}
    relays: Annotated[Sequence[ChannelRelay], Field(max_length=8), asked("Switch")] = ()

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("channel", [relay.channel for relay in self.relays])
        return self

    @property
    def outputs(self) -> dict[str, ChannelRelay]:
        return {f"relay {relay.channel}": relay for relay in self.relays}


class _Transport(httpx.HTTPTransport):
    """Adds a secret query below the client, which logs every URL that it sees."""

    def __init__(self, secrets: Mapping[str, str]) -> None:
        # A relay has only a few sockets, so none is kept open.
        super().__init__(verify=_NO_CERTIFICATES, limits=httpx.Limits(max_keepalive_connections=0))
        self._secrets = urlencode(secrets, quote_via=quote).encode()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        if self._secrets:
            url = request.url.copy_with(query=self._secrets + b"&" + request.url.query)
            request = httpx.Request(
                request.method, url, headers=request.headers, extensions=request.extensions
            )
        return super().handle_request(request)


class WebConnection(Connection):
    def __init__(self, box: WebBox, secret_query: Mapping[str, str]) -> None:
        self._web_box = box
        self._http = httpx.Client(
            transport=_Transport(secret_query),
            timeout=box.timeout_seconds,
            headers={"Accept-Encoding": "identity"},
            trust_env=False,
        )

    def close(self) -> None:
        self._http.close()

    def _get(self, path: str, **query: str | int) -> dict[str, Any]:
        box, body = self._web_box, b""
        deadline = time.monotonic() + box.timeout_seconds
        target = f"{path}?{urlencode(query, quote_via=quote)}".rstrip("?").encode()
        try:
            url = httpx.URL(scheme="http", host=box.host, port=box.port, raw_path=target)
            with self._http.stream("GET", url) as reply:
                for chunk in reply.iter_raw():
                    body += chunk
                    if len(body) > MAX_REPLY_BYTES:
                        raise DriverError(
                            f"its reply is over {MAX_REPLY_BYTES} bytes", code="unexpected_reply"
                        )
                    if time.monotonic() > deadline:
                        raise no_answer(box)
        except httpx.TimeoutException:
            raise no_answer(box) from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise no_connection(box, error) from None
        if reply.status_code in (401, 403):
            raise DriverError(WRONG_PASSWORD, code="login_refused")
        if reply.status_code != 200:
            raise DriverError(
                f"it answered {path} with HTTP {reply.status_code}", code="unexpected_reply"
            )
        try:
            document = from_json(body)
        except ValueError:
            document = None
        if not isinstance(document, dict):
            raise DriverError(f"its reply to {path} is not a JSON object", code="unexpected_reply")
        return document
