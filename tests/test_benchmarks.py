from importlib import import_module

import pytest

from benchmarks.harness import Sheet, names


@pytest.mark.slow
@pytest.mark.parametrize("name", names())
def test_each_benchmark_runs_at_a_small_size(name, shared_data, capsys):
    import_module(f"benchmarks.{name.replace('-', '_')}").run(Sheet(small=True))
    assert "\nsmall " in capsys.readouterr().out


def test_a_missed_target_is_recorded():
    sheet = Sheet(small=False)
    sheet.at_least("met", 2, 2)
    sheet.at_most("missed", 3, 2)
    assert sheet.missed == ["missed"]
