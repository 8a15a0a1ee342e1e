"""Sets up logging, so that each line has the id of the request that caused it."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from secrets import token_hex

REQUEST_ID_HEADER = "X-Request-ID"
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_OWN_LOGGERS = ("servicekit", "foa", "fman", "fmar")
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def new_request_id() -> str:
    return token_hex(8)


@contextmanager
def caused_by(cause: str | None) -> Iterator[None]:
    """Logs, new jobs and calls to peers carry this request id, or else a new one."""
    before = request_id.set(cause or new_request_id())
    try:
        yield
    finally:
        request_id.reset(before)


def request_id_header() -> dict[str, str]:
    cause = request_id.get()
    return {REQUEST_ID_HEADER: cause} if cause else {}


class JsonLines(logging.Formatter):
    """A record's `extra` becomes fields."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS},
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def log_to_stderr(level: str) -> None:
    """Libraries stay at warnings, as their chatter holds URLs and so prosumers' ids."""
    handler = logging.StreamHandler()
    for_people = logging.Formatter("%(asctime)s %(levelname)s %(message)s")
    handler.setFormatter(for_people if sys.stderr.isatty() else JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    for name in _OWN_LOGGERS:
        logging.getLogger(name).setLevel(level.upper())
