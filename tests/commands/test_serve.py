import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from fmts.commands.serve import ServiceName


@contextmanager
def served(folder, count, *name, program=(sys.executable, "-m", "fmts")):
    """What it prints, by service and first word, until that many services listen."""
    command = [*program, "serve", *name, "--port", "0", "--data-dir", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = {}
            while sum(word == "listens" for _, word in said) < count:
                service, word, *_, last = process.stdout.readline().split()
                said[service, word] = last
            yield said
        finally:
            process.terminate()
    assert process.returncode == 0


def status(url, token):
    return httpx.get(
        f"{url}/v1/tokens", headers={"Authorization": f"Bearer {token}"}, trust_env=False
    ).status_code


@pytest.mark.slow
def test_the_first_start_prints_addresses_and_tokens_and_a_lost_token_can_be_replaced(
    fmts, tmp_path
):
    with served(tmp_path, len(ServiceName)) as first:
        for name in ServiceName:
            assert status(first[name, "listens"], first[name, "admin"]) == 200
    with served(tmp_path, 1, "fman") as second:
        assert list(second) == [("fman", "listens")]
        new = fmts("tokens", "issue", "fman", "--data-dir", tmp_path).strip()
        tokens = (first["fman", "admin"], new, first["foa", "admin"])
        assert [status(second["fman", "listens"], token) for token in tokens] == [200, 200, 401]


def test_a_busy_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = str(busy.getsockname()[1])
        command = [sys.executable, "-m", "fmts", "serve", "foa", "--port", port]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 1
    assert ended.stderr.startswith(f"fmts: cannot listen on 127.0.0.1 port {port}")


def test_help_loads_no_heavy_library():
    code = "import sys, fmts.cli; print(*{'numpy', 'pydantic', 'fastapi'} & sys.modules.keys())"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
        == b""
    )


@pytest.mark.slow
def test_sigterm_stops_it_whichever_line_it_interrupts(tmp_path):
    script = """if True:
        import gc, signal, sys
        from fmts.commands.serve import ServiceName, serve
        lines = iter(range(20))
        def interrupt(*_):
            if next(lines, None) is not None:
                signal.raise_signal(signal.SIGTERM)
                return interrupt
        def from_here_on():
            sys.settrace(interrupt)
            sys._getframe(1).f_trace = interrupt
        gc.freeze = from_here_on  # The last call before it waits.
        serve(ServiceName.FMAR, port=0)
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)
