"""For driving services that run as processes of their own: their clock, and a patient client."""

import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx

_PATIENCE_SECONDS = 120


class SharedClock:
    """Writes the file that services read as their `CLOCK_SHIFT_FILE`."""

    def __init__(self, file: Path, start: datetime) -> None:
        self.file, self._shift = file, start - datetime.now(UTC)
        self.advance(timedelta())

    def now(self) -> datetime:
        return datetime.now(UTC) + self._shift

    def advance(self, span: timedelta) -> None:
        if span < timedelta():
            raise RuntimeError(f"the services were {-span} too slow for the rehearsal")
        self._shift += span
        draft = self.file.with_suffix(".new")
        draft.write_text(str(self._shift.total_seconds()))
        draft.replace(self.file)

    def move_to(self, moment: datetime) -> None:
        self.advance(moment - self.now())


class Api:
    """Repeats a request while the service is away or says to, as an agent does."""

    def __init__(self, url: str, token: str) -> None:
        headers = {"Authorization": f"Bearer {token}"}
        self.url, self.retries = url, Counter[str]()
        self.http = httpx.Client(
            base_url=f"{url}/v1", headers=headers, timeout=_PATIENCE_SECONDS, trust_env=False
        )

    def send(self, method: str, path: str, body: object = None, **options: Any) -> Any:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                reply = self.http.request(method, path, json=body, **options)
            except httpx.TransportError:
                self.retries["no answer"] += 1
            else:
                if reply.is_success:
                    return reply.json() if reply.content else None
                if reply.status_code != 503 or "Retry-After" not in reply.headers:
                    raise RuntimeError(f"{method} {path}: {reply.status_code} {reply.text}")
                self.retries["503"] += 1
            time.sleep(0.1)
        raise TimeoutError(f"{method} {path} got no answer")

    def get(self, path: str) -> Any:
        return self.send("GET", path)

    def put(self, path: str, body: object) -> Any:
        return self.send("PUT", path, body)

    def items(self, path: str, **filters: str) -> list[Any]:
        found, params = list[Any](), {"limit": "1000", **filters}
        while (page := self.send("GET", path, params=params))["items"]:
            found += page["items"]
            if not page["next"]:
                break
            params["after"] = page["next"]
        return found

    def token_for(self, role: str, **scope: str) -> str:
        return str(self.send("POST", "/tokens", {"role": role, **scope})["token"])

    def close(self) -> None:
        self.http.close()
