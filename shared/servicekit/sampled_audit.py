"""Audits frequent operations by sampling: each token's first post to a route in each hour.

The rows that such posts store carry their own time of arrival. These entries are written together
a moment later, so that no post pays for a commit of its own.
"""

import logging
from datetime import datetime
from threading import Lock, Timer

from sqlalchemy.exc import SQLAlchemyError

from servicekit.audit import AuditedRequest
from servicekit.database import Database

_DELAY_SECONDS = 1.0
_MAX_REMEMBERED = 1_000_000

logger = logging.getLogger(__name__)


class SampledAuditLog:
    def __init__(self, database: Database) -> None:
        self._database, self._lock, self._writing = database, Lock(), Lock()
        self._hour, self._seen = 0.0, set[int]()
        self._waiting: list[tuple[AuditedRequest, datetime]] = []
        self._timer: Timer | None = None

    def add(self, audited: AuditedRequest) -> None:
        now, key = (
            audited.now(),
            hash((audited.caller.token_id, audited.operation, *audited.ids.values())),
        )
        hour = now.timestamp() // 3600
        with self._lock:
            if hour != self._hour or len(self._seen) >= _MAX_REMEMBERED:
                self._hour, self._seen = hour, set()
            if key in self._seen:
                return
            self._seen.add(key)
            self._waiting.append((audited, now))
            if self._timer is None:
                self._timer = Timer(_DELAY_SECONDS, self.flush)
                self._timer.daemon = True
                self._timer.start()

    def flush(self) -> None:
        with self._writing:
            with self._lock:
                if self._timer:
                    self._timer.cancel()
                waiting, self._waiting, self._timer = self._waiting, [], None
            if not waiting:
                return
            try:
                with self._database.write() as db:
                    for audited, at in waiting:
                        audited.record(db, at)
            except SQLAlchemyError as error:
                logger.error("Audit entries wait for the database: %s", type(error).__name__)
                with self._lock:
                    self._waiting[:0] = waiting
