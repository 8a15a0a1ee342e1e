"""docker-compose.yml brought up: by Docker, or as local processes that are read from the file."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import yaml

from benchmarks.servers import free_port, wait_until

FILE = Path(__file__).parents[2] / "docker-compose.yml"
SERVICES = ("foa", "fman", "fmar")
_VARIABLE = re.compile(r"\$\{(\w+):([?-])([^}]*)\}")


def new_variables():
    """A password for each variable that the file requires, and a free port for each service."""
    required = {name for name, kind, _ in _VARIABLE.findall(FILE.read_text()) if kind == "?"}
    ports = {f"{name.upper()}_PORT": str(free_port()) for name in SERVICES}
    return {name: secrets.token_hex() for name in required} | ports


def clock_settings(file):
    return {f"{name.upper()}_CLOCK_SHIFT_FILE": str(file) for name in SERVICES}


def has_docker_engine():
    announced = os.environ.get("DOCKER_HOST") or Path("/var/run/docker.sock").exists()
    if not (announced and shutil.which("docker")):
        return False
    return subprocess.run(["docker", "compose", "ls"], capture_output=True).returncode == 0


class Stack:
    def __init__(self, folder, clock_file):
        self.folder, self.clock_file, self.variables = folder, clock_file, new_variables()

    def url(self, name):
        return f"http://127.0.0.1:{self.variables[f'{name.upper()}_PORT']}"


class DockerStack(Stack):
    def up(self):
        shared = self.clock_file.parent
        shared.chmod(0o755)
        rehearsing = {
            "environment": clock_settings(f"/clock/{self.clock_file.name}"),
            "volumes": [f"{shared}:/clock:ro"],
        }
        built = [n for n, s in yaml.safe_load(FILE.read_text())["services"].items() if "build" in s]
        override = self.folder / "rehearsal.json"
        override.write_text(json.dumps({"services": dict.fromkeys(built, rehearsing)}))
        project = f"fmts-test-{secrets.token_hex(4)}"
        self._command = ["docker", "compose", "-p", project, "-f", FILE, "-f", override]
        self._compose("up", "--build", "--wait")

    def inner_url(self, name):
        return f"http://{name}:{8001 + SERVICES.index(name)}"

    def run_in(self, name, *command):
        return self._compose("exec", "-T", name, *command)

    def stop(self):
        """Each container's exit code."""
        self._compose("stop")
        listed = map(json.loads, self._compose("ps", "--all", "--format", "json").splitlines())
        return {each["Service"]: each["ExitCode"] for each in listed}

    def log(self, name):
        return self._compose("logs", "--no-log-prefix", name)

    def close(self):
        self._compose("down", "--volumes", "--rmi", "local")

    def _compose(self, *arguments):
        environment = os.environ | self.variables
        return subprocess.check_output([*self._command, *arguments], env=environment, text=True)


class LocalStack(Stack):
    """Private servers stand in for the two images. Only addresses and /tmp are rewritten."""

    def __init__(self, folder, clock_file, postgres, redis):
        super().__init__(folder, clock_file)
        self._postgres, self._redis, self._processes = postgres, redis, {}
        self.variables["REDIS_PASSWORD"] = redis.password
        # As in Compose, variables are filled in after parsing, so their values stay text.
        parsed = json.dumps(yaml.safe_load(FILE.read_text()))
        self._file = json.loads(_VARIABLE.sub(lambda m: self.variables.get(m[1], m[3]), parsed))
        self._services = self._file["services"]

    def up(self):
        for config in self._services["postgres"]["configs"]:
            script = self._file["configs"][config["source"]]["content"]
            psql = [self._postgres.programs / "psql", "-q", "-v", "ON_ERROR_STOP=1"]
            subprocess.run([*psql, self._postgres.url], input=script, text=True, check=True)
        needs = {name: each.get("depends_on", {}) for name, each in self._services.items()}
        for name in TopologicalSorter(needs).static_order():
            if "build" in self._services[name]:
                for needed in needs[name].keys() & self._processes:
                    self._wait_for(needed)
                with (self.folder / f"{name}.log").open("w") as log:
                    command = self._services[name]["command"]
                    self._processes[name] = self._start(name, command, stdout=log, stderr=log)
        for name in self._processes:
            self._wait_for(name)

    inner_url = Stack.url

    def run_in(self, name, *command):
        process = self._start(name, command, stdout=subprocess.PIPE, text=True)
        output = process.communicate()[0]
        assert process.returncode == 0
        return output

    def stop(self):
        for process in self._processes.values():
            process.terminate()
        return {name: process.wait(120) for name, process in self._processes.items()}

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def close(self):
        for name, process in self._processes.items():
            process.kill()
            process.wait()
            print(name, self.log(name)[-2000:])

    def _wait_for(self, name):
        def is_healthy():
            assert process.poll() is None, self.log(name)
            return self._start(name, check["test"][1:], stderr=subprocess.DEVNULL).wait() == 0

        process, check = self._processes[name], self._services[name].get("healthcheck")
        if check:
            wait_until(is_healthy, pause_seconds=1)
        else:
            assert process.wait() == 0, self.log(name)

    def _start(self, name, command, **options):
        service, home = self._services[name], self.folder / name
        home.mkdir(exist_ok=True)
        local = {
            "@postgres:5432": f"@127.0.0.1:{self._postgres.port}",
            "@redis:6379": f"@127.0.0.1:{self._redis.port}",
            "0.0.0.0": "127.0.0.1",
            "/tmp/": f"{home}/",
        }
        for published in service.get("ports", ()):
            _, outer, inner = published.split(":")
            local[inner] = outer
        # A port's digits may also be part of a password.
        words = re.compile("|".join(rf"\b{w}\b" if w.isdigit() else re.escape(w) for w in local))

        def localised(text):
            return words.sub(lambda found: local[found[0]], text)

        environment = {key: localised(value) for key, value in service["environment"].items()}
        environment |= clock_settings(self.clock_file)
        environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
        return subprocess.Popen([*map(localised, command)], env=environment, cwd=home, **options)
