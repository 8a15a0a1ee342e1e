"""A GET that is bounded in time and size, and keeps its secret out of logs and errors."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from time import monotonic

import httpx

from flexoffer.errors import InputError, quoted
from fmts_client.client import connection_options

MAX_REPLY_BYTES = 16 * 2**20
SECRET_PARAMETER = "securityToken"
# Short, because plans may wait in the same thread.
_TIMEOUT_SECONDS, _LONGEST_REPLY_SECONDS = 10, 20
_LONGEST_WAIT = timedelta(days=1)
_SECRET_IN_A_URL = re.compile(rf"({SECRET_PARAMETER}=)[^&\s\"]+")


class Unavailable(InputError):
    """The service as a whole does not answer for now. `wait` is how long it asks to be left."""

    def __init__(self, cause: str, wait: timedelta | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    retry_after: timedelta | None

    @property
    def text(self) -> str:
        return self.body.decode(errors="replace")

    def require_success(self, wait_if_limited: timedelta, cause: str | None = None) -> bytes:
        """`cause` is the service's own explanation, where the body has more than that."""
        if self.status == 200:
            return self.body
        words = " ".join((self.text if cause is None else cause)[:1000].split())
        said = f"answered {self.status}" + (f": {quoted(words)}" if words else "")
        if self.status == 429:
            raise Unavailable(f"is rate-limited, and {said}", self.retry_after or wait_if_limited)
        if self.status >= 500:
            raise Unavailable(said, self.retry_after)
        raise InputError(said)


def get(base: object, path: str, params: Mapping[str, str | float], secret: str = "") -> Answer:
    """Redirects are not followed, as they would carry the request to a host that nobody chose."""
    url, body = str(base).rstrip("/") + path, bytearray()
    query = {**params, SECRET_PARAMETER: secret} if secret else params
    headers = {"User-Agent": f"flexoffer-fmts/{version('flexoffer-fmts')}"}
    deadline = monotonic() + _LONGEST_REPLY_SECONDS
    try:
        with (
            httpx.Client(timeout=_TIMEOUT_SECONDS, **connection_options(url)) as client,
            client.stream("GET", url, params=query, headers=headers) as reply,
        ):
            for chunk in reply.iter_bytes():
                body += chunk
                if len(body) > MAX_REPLY_BYTES:
                    raise InputError(f"sent more than the limit of {MAX_REPLY_BYTES // 2**20} MiB")
                if monotonic() > deadline:
                    raise Unavailable(f"took over {_LONGEST_REPLY_SECONDS} s to answer")
    except httpx.RequestError as error:
        cause = _without(secret, str(error).encode()).decode() or type(error).__name__
        raise Unavailable(f"cannot be reached: {cause}") from None
    return Answer(reply.status_code, _without(secret, bytes(body)), _retry_after(reply.headers))


def _without(secret: str, text: bytes) -> bytes:
    """An error page may repeat the request."""
    return text.replace(secret.encode(), b"***") if secret else text


def _retry_after(headers: httpx.Headers) -> timedelta | None:
    given = headers.get("retry-after", "").strip()
    try:
        if given.isdecimal():
            wait = timedelta(seconds=int(given))
        else:
            sent = headers.get("date")
            now = parsedate_to_datetime(sent) if sent else datetime.now(UTC)
            wait = parsedate_to_datetime(given) - now
    except (TypeError, ValueError, OverflowError):
        return None
    return min(max(wait, timedelta(seconds=1)), _LONGEST_WAIT)


def _hide_secret(record: logging.LogRecord) -> bool:
    if SECRET_PARAMETER in (message := record.getMessage()):
        record.msg, record.args = _SECRET_IN_A_URL.sub(r"\1***", message), None
    return True


# httpx logs each request's URL, and ENTSO-E takes its token there.
logging.getLogger("httpx").addFilter(_hide_secret)
