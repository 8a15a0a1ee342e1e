import os
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from benchmarks.harness import Sheet, in_turns, names


@pytest.mark.slow
@pytest.mark.parametrize("name", names())
def test_each_benchmark_runs_at_a_small_size(name, shared_data, capsys):
    import_module(f"benchmarks.{name.replace('-', '_')}").run(Sheet(small=True))
    assert "\nsmall " in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("name", ["afrr", "forecast", "heat-paper", "learning", "tank"])
def test_without_the_real_files_a_benchmark_runs_on_generated_data_and_says_so(name, tmp_path):
    """Between them, these read every kind of file."""
    command = [sys.executable, "-m", "benchmarks", name, "--small"]
    env = os.environ | {"BENCHMARK_DATA": str(tmp_path)}
    lines = subprocess.check_output(command, env=env, text=True).splitlines()
    assert any(line.startswith("small ") for line in lines)
    assert "GENERATED" in lines[-1]


def test_sides_run_in_turns_and_each_gives_its_median():
    ticks, order = iter(np.cumsum([0, 1, 0, 10, 0, 9, 0, 30, 0, 2, 0, 11])), []
    sides = (lambda: order.append("ours"), lambda: order.append("theirs"))
    assert in_turns(*sides, repeats=3, clock=ticks.__next__) == [(2, None), (11, None)]
    assert order == ["ours", "theirs"] * 3


def test_a_missed_target_is_recorded():
    sheet = Sheet(small=False)
    sheet.at_least("met", 2, 2)
    sheet.at_most("missed", 3, 2)
    assert sheet.missed == ["missed"]
