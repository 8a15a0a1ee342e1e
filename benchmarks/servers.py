"""Private PostgreSQL and Redis servers, each on a free loopback port. The tests use them too."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import psutil

_PATIENCE_SECONDS = 180


class NotInstalled(Exception):
    pass


def wait_until(condition: Callable[[], object], pause_seconds: float = 0.05) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition.__qualname__} never became true")
        time.sleep(pause_seconds)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Postgres:
    """Without `fsync` it is quicker, and still loses nothing when only its processes die."""

    def __init__(self, *, fsync: bool = False) -> None:
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (debian[-1] if debian else None)
        if not initdb:
            raise NotInstalled("PostgreSQL's server programs are not installed")
        self.programs, self._folder = Path(initdb).resolve().parent, Path(mkdtemp())
        self.port, self.password, self._fsync = free_port(), secrets.token_hex(), fsync
        self.url = f"postgresql://fmts:{self.password}@127.0.0.1:{self.port}/postgres"
        self._options: dict[str, Any] = {"cwd": self._folder, "stdout": subprocess.DEVNULL}
        (self._folder / "password").write_text(self.password)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self._options["user"] = "nobody"
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "nobody")
        options = "-D data -U fmts -A password --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run([initdb, *options.split()], check=True, **self._options)
        self.start()

    def start(self) -> None:
        options = f"-D data -h 127.0.0.1 -p {self.port} -c unix_socket_directories="
        command = [str(self.programs / "postgres"), *options.split(), "-c", f"fsync={self._fsync}"]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._options)
        wait_until(self._is_ready)

    def stop(self) -> None:
        self._process.send_signal(signal.SIGINT)
        self._process.wait()

    def kill(self) -> None:
        """SIGKILL to the server and to each of its children, which lead groups of their own."""
        self._process.send_signal(signal.SIGSTOP)
        children = psutil.Process(self._process.pid).children()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        # The next server refuses to start while one of them holds the shared memory.
        wait_until(lambda: all(child.status() == psutil.STATUS_ZOMBIE for child in children))
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    def new_url(self) -> str:
        """An empty schema, which is much quicker to make than a database."""
        import psycopg

        schema = f"test_{secrets.token_hex(8)}"
        with psycopg.connect(self.url) as connection:
            connection.execute(f"CREATE SCHEMA {schema}")
        return f"{self.url}?options=-csearch_path%3D{schema}"

    def _is_ready(self) -> bool:
        if self._process.poll() is not None:
            raise RuntimeError("PostgreSQL did not start")
        ask = [str(self.programs / "pg_isready"), "-q", "-h", "127.0.0.1", "-p", str(self.port)]
        return subprocess.run(ask).returncode == 0


class Redis:
    """It keeps nothing on disk, so it always starts empty."""

    def __init__(self, folder: Path) -> None:
        import redis

        if not shutil.which("redis-server"):
            raise NotInstalled("redis-server is not installed")
        self._folder, self.port, self.password = folder, free_port(), secrets.token_hex()
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self.start()

    def start(self) -> None:
        options = f"--bind 127.0.0.1 --port {self.port} --requirepass {self.password}"
        command = ["redis-server", *options.split(), "--save", ""]
        self._process = subprocess.Popen(command, cwd=self._folder, stdout=subprocess.DEVNULL)
        wait_until(self._is_ready)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self.client.close()

    def _is_ready(self) -> bool:
        if self._process.poll() is not None:
            raise RuntimeError("Redis did not start")
        return is_listening(self.port)
