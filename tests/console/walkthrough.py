"""Runs the `sh` blocks of a page in docs/ in turn, as its reader would."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
_USUAL_PORTS = {"foa": "8001", "fman": "8002", "fmar": "8003"}
_ADDRESS = re.compile(r"(?:http://)?(?:127\.0\.0\.1|localhost):(\d+)")
_SERVE = re.compile(r"^((?:\w+=\S+ )*fmts serve\b[^#&\n]*).*$", re.M)
_PATIENCE_SECONDS = 600


def stop(process):
    """One that does not stop fails the test, and does not hold up the run."""
    process.terminate()
    try:
        process.wait(60)
    finally:
        process.kill()


class Walkthrough(ExitStack):
    """`with Walkthrough("tutorials/market.md", tmp_path) as walk:`, then `walk.step()` a block.

    Variables, functions and the folder carry over from block to block. A line `fmts serve` runs
    until the end, on free ports that replace the usual ones in later commands; `urls` and `tokens`
    then hold each service's address and admin token. Leaving a block out fails the test.
    """

    def __init__(self, page, folder):
        super().__init__()
        self.text = (DOCS / page).read_text("utf-8")
        self.urls, self.tokens = {}, {}
        self._blocks = re.findall(r"```sh\n(.*?)```", self.text, re.S)
        self._saved = folder / ".variables"
        settings = ("FOA_", "FMAN_", "FMAR_", "FMTS_")
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith(settings)} | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PWD": str(folder),
            "no_proxy": "127.0.0.1",
        }

    def __exit__(self, failure, *details):
        super().__exit__(failure, *details)
        assert failure or not self._blocks, f"never run: {self._blocks}"

    def step(self, pasted=None):
        """Run the next block, and return what it printed.

        `pasted` maps a placeholder in the block to what the reader would put there.
        """
        block = self._blocks.pop(0)
        for placeholder, value in (pasted or {}).items():
            assert placeholder in block, f"no {placeholder} in {block}"
            block = block.replace(placeholder, value)
        parts = [part for part in _SERVE.split(block) if part.strip()]
        return "".join((self._serve if _SERVE.match(part) else self._run)(part) for part in parts)

    def local(self, text):
        """`text` with the addresses of this run. No command may reach a server that is not ours."""
        ours = {_USUAL_PORTS[name]: url for name, url in self.urls.items()}
        ours |= {url.rpartition(":")[2]: url for url in self.urls.values()}
        return _ADDRESS.sub(lambda address: ours[address[1]], text)

    def _start(self, script, **streams):
        return subprocess.Popen(
            ["bash", "-aeu", "-o", "pipefail", "-c", script],
            cwd=self.variables["PWD"],
            env=self.variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            **streams,
        )

    def _run(self, commands):
        script = f"{self.local(commands)}\nenv -0 > '{self._saved}'"
        shell = self._start(script, stderr=subprocess.PIPE)
        self.callback(shell.kill)
        printed, errors = shell.communicate(timeout=_PATIENCE_SECONDS)
        assert shell.returncode == 0, f"{commands}\n{printed}\n{errors}"
        pairs = self._saved.read_text("utf-8").split("\0")[:-1]
        self.variables = dict(pair.split("=", 1) for pair in pairs)
        return printed

    def _serve(self, command):
        server = self.enter_context(self._start(f"exec env {command} --port 0"))
        self.callback(stop, server)
        last = next((word for word in command.split() if word in _USUAL_PORTS), "fmar")
        printed = ""
        while f"{last} console" not in printed:
            line = server.stdout.readline()
            assert line, f"{command} ended after printing: {printed}"
            printed += line
        for name, url, token in re.findall(r"(\w+) console.*: (\S+)/#token=(\S+)", printed):
            self.urls[name], self.tokens[name] = url, token
        return printed
