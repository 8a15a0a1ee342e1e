"""The benchmarks' input files: real ones where they are at hand, and else generated ones.

The real files are in `../shared/data`, or in the folder that `BENCHMARK_DATA` names.
"""

import atexit
import os
import shutil
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.generated import STAND_INS
from flexoffer.formats import read_irradiance, read_prices, read_weather
from flexoffer.series import TimeSeries

_BESIDE_THE_PROJECT = Path(__file__).resolve().parents[2] / "shared" / "data"
FOLDER = Path(os.environ.get("BENCHMARK_DATA") or _BESIDE_THE_PROJECT)

generated_files: list[str] = []
"""The names of the real files that this run had to do without."""


@cache
def data_file(name: str) -> Path:
    """The real file, or a generated stand-in, which is announced."""
    if (FOLDER / name).is_file():
        return FOLDER / name
    print(f"GENERATED data stands in for {name}, whatever place or source is named below.")
    generated_files.append(name)
    folder = mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "generated.csv")
    path.write_text("".join(f"{line}\n" for line in STAND_INS[name]()), encoding="utf-8")
    return path


@cache
def series() -> tuple[TimeSeries, TimeSeries, TimeSeries]:
    """DK1's day-ahead prices, and Aarhus's temperature and irradiance, through 2024."""
    prices = read_prices(data_file("prices/smard_2023-2024_hour.csv"), area="DK1")
    weather = data_file("weather/openmeteo_aarhus_2024.csv")
    return prices, read_weather(weather), read_irradiance(weather)
