"""Private PostgreSQL and Redis servers, each on a free loopback port."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import time
from collections import defaultdict
from pathlib import Path
from tempfile import mkdtemp
from unittest.mock import patch

import pytest


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Postgres:
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (debian and debian[-1])
        if not initdb:
            pytest.skip("PostgreSQL's server programs are not installed")
        self._programs, self._folder = Path(initdb).resolve().parent, Path(mkdtemp())
        self._port, self.password = free_port(), secrets.token_hex()
        self._url = f"postgresql://fmts:{self.password}@127.0.0.1:{self._port}/postgres"
        self._options = {"cwd": self._folder, "stdout": subprocess.DEVNULL}
        (self._folder / "password").write_text(self.password)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self._options["user"] = "nobody"
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "nobody")
        options = "-D data -U fmts -A password --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run([initdb, *options.split()], check=True, **self._options)
        self.start()

    def start(self):
        options = f"-D data -F -h 127.0.0.1 -p {self._port} -c unix_socket_directories="
        command = [self._programs / "postgres", *options.split()]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._options)
        wait_until(self._is_ready)

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        self._process.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)

    def new_url(self):
        """An empty schema, which is much quicker to make than a database."""
        import psycopg

        schema = f"test_{secrets.token_hex(8)}"
        with psycopg.connect(self._url) as connection:
            connection.execute(f"CREATE SCHEMA {schema}")
        return f"{self._url}?options=-csearch_path%3D{schema}"

    def instead_of_sqlite(self):
        """Within the block, each SQLite file that a service would open is a schema here."""
        urls = defaultdict(self.new_url)
        return patch(
            "servicekit.database._file_url", lambda name, settings: urls[name, settings.data_dir]
        )

    def _is_ready(self):
        assert self._process.poll() is None, "PostgreSQL did not start"
        command = [self._programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self._port)]
        return subprocess.run(command).returncode == 0


class Redis:
    """It keeps nothing on disk, so it always starts empty."""

    def __init__(self, folder):
        import redis

        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")
        self._folder, self._port, self.password = folder, free_port(), secrets.token_hex()
        self.url = f"redis://:{self.password}@127.0.0.1:{self._port}/0"
        self.client = redis.Redis.from_url(self.url)
        self.start()

    def start(self):
        options = f"--bind 127.0.0.1 --port {self._port} --requirepass {self.password}"
        command = ["redis-server", *options.split(), "--save", ""]
        self._process = subprocess.Popen(command, cwd=self._folder, stdout=subprocess.DEVNULL)
        wait_until(self._is_ready)

    def close(self):
        self._process.kill()
        self._process.wait()
        self.client.close()

    def _is_ready(self):
        assert self._process.poll() is None, "Redis did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0
