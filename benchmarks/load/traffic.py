"""A load generator that costs less than the servers it measures."""

import asyncio
import re
import time
from collections.abc import Iterator, Sequence

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def request(path: str, token: str = "", body: bytes | None = None) -> bytes:
    head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\n"
    head += f"Authorization: Bearer {token}\r\n"
    if body:
        head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
    return f"{head}\r\n".encode() + (body or b"")


def seconds_to_answer(
    port: int, requests: Sequence[bytes], connections: int, holds: bytes
) -> float:
    """Raises unless every reply is a success whose body holds these bytes."""

    async def send_all() -> float:
        waiting, began = iter(requests), time.perf_counter()
        await asyncio.gather(*(_send(port, waiting, holds) for _ in range(connections)))
        return time.perf_counter() - began

    return asyncio.run(send_all())


async def _send(port: int, waiting: Iterator[bytes], holds: bytes) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        for each in waiting:
            writer.write(each)
            head = await reader.readuntil(b"\r\n\r\n")
            length = _LENGTH.search(head)
            body = await reader.readexactly(int(length[1])) if length else b""
            if not head.startswith(b"HTTP/1.1 2") or holds not in body:
                raise RuntimeError(f"unexpected reply: {head[:40]!r} {body[:300]!r}")
    finally:
        writer.close()
