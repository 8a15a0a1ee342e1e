"""Serves an app with uvicorn, in a background thread."""

import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import uvicorn
from fastapi import FastAPI

from servicekit.errors import StartupError

_GRACE_SECONDS = 10


class Tls(NamedTuple):
    """PEM files. With no `key`, it is in the certificate's file."""

    certificate: Path
    key: Path | None

    def check(self) -> None:
        """Uvicorn would fail in its thread, or ask for the key's password on the terminal."""
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.certificate, self.key, password="")
        except OSError as error:
            files = " and ".join(str(file) for file in self if file)
            cause = "PEM files of a certificate and its unencrypted key are needed"
            if not isinstance(error, ssl.SSLError):
                cause = str(error.strerror)
            raise StartupError(f"cannot serve TLS with {files}: {cause}") from None


@contextmanager
def serve(
    app: FastAPI, port: int = 0, host: str = "127.0.0.1", tls: Tls | None = None
) -> Iterator[str]:
    """Serve for the length of the block, and yield the base URL. Port 0 takes a free one."""
    config = uvicorn.Config(
        app,
        lifespan="on",
        log_config=None,
        access_log=False,
        ssl_certfile=tls.certificate if tls else None,
        ssl_keyfile=tls.key if tls else None,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = uvicorn.Server(config)
    with _listen(host, port) as listener:
        address = f"[{host}]" if listener.family == socket.AF_INET6 else host
        url = f"{'https' if tls else 'http'}://{address}:{listener.getsockname()[1]}"
        thread = Thread(target=server.run, args=([listener],), name=url, daemon=True)
        thread.start()
        try:
            while not server.started:
                thread.join(0.01)
                if not thread.is_alive():
                    raise StartupError(f"{app.title} did not start; the log has the cause")
            yield url
        finally:
            server.should_exit = True
            thread.join()


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise StartupError(f"the port must be 0 to 65535, not {port}")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise StartupError(f"cannot listen on {host} port {port}: {cause}") from None
    # Connections inherit this. Without it, each reply waits 40 ms for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
