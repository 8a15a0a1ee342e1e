"""Ten years of generated 15-minute prices, read beside pandas' `read_csv` with date parsing."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import Sheet, in_turns
from flexoffer.formats import read_prices

_ZONE = "Europe/Berlin"
_ROWS_A_YEAR = 35_064
_CPU = time.process_time  # Both readers use one thread.


class _Form(NamedTuple):
    """One way to save the prices, and what pandas has to be told to read it at its fastest."""

    header: str
    stamp: Callable[[Any], Any]
    options: dict[str, Any]

    def write(self, path: Path, times: Any, prices: Any) -> None:
        separator, mark = self.options.get("sep", ","), self.options.get("decimal", ".")
        cells = (f"{price:.2f}".replace(".", mark) for price in prices.tolist())
        rows = map(separator.join, zip(self.stamp(times), cells, strict=True))
        path.write_text("\n".join([self.header, *rows, ""]), encoding="utf-8")

    def baseline(self, path: Path) -> Any:
        """Read the prices by their instants, which is where our reader ends too."""
        frame = pd.read_csv(path, index_col=0, parse_dates=[0], **self.options)
        if frame.index.dtype.kind != "M":  # `read_csv` leaves mixed offsets as text.
            frame.index = pd.to_datetime(frame.index, utc=True, format="ISO8601")
        elif frame.index.tz is None:
            frame.index = frame.index.tz_localize(_ZONE, ambiguous="infer")
        return frame


def _iso(times: Any) -> Any:
    return np.datetime_as_string(times.tz_localize(None).to_numpy(), "s")


def _with_offsets(times: Any) -> Any:
    local = times.tz_convert(_ZONE)
    hours = (local.tz_localize(None) - times.tz_localize(None)).seconds // 3600
    return [f"{stamp}+0{ahead}:00" for stamp, ahead in zip(_iso(local), hours, strict=True)]


def _german(times: Any) -> Any:
    return [
        f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:16]}" for t in _iso(times.tz_convert(_ZONE)).tolist()
    ]


_FORMS = {
    "ISO, UTC": _Form("start,eur_per_mwh", lambda times: np.char.add(_iso(times), "Z"), {}),
    "ISO, offsets": _Form("start,eur_per_mwh", _with_offsets, {}),
    "ISO, local": _Form("start,eur_per_mwh", lambda times: _iso(times.tz_convert(_ZONE)), {}),
    "SMARD": _Form(
        "Datum von;Deutschland/Luxemburg [€/MWh]",
        _german,
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
    ),
}


def run(sheet: Sheet) -> None:
    rows, repeats = (4000, 1) if sheet.small else (10 * _ROWS_A_YEAR, 5)
    times = pd.date_range("2015-01-01", periods=rows, freq="15min", tz="UTC")
    prices = np.random.default_rng(1).normal(80, 60, rows).round(2)
    with TemporaryDirectory() as folder:
        path, seconds = Path(folder, "prices.csv"), {}
        read = partial(read_prices, path, timezone=_ZONE)
        for name, form in _FORMS.items():
            form.write(path, times, prices)
            sides = in_turns(read, partial(form.baseline, path), repeats=repeats, clock=_CPU)
            (ours, series), (theirs, frame) = sides
            _verify(series.starts, series.values, times, prices)
            _verify(frame.index.as_unit("s").asi8, frame.iloc[:, 0], times, prices)
            seconds[name] = ours, theirs
        growth = {}
        for count in (rows // 4, rows // 2, rows):
            _FORMS["ISO, offsets"].write(path, times[:count], prices[:count])
            ((took, _),) = in_turns(read, repeats=repeats, clock=_CPU)
            growth[count] = took, _peak_bytes(read)
    sheet.say(f"{rows:,} rows")
    sheet.table(
        ["Form", "Ours, s", "pandas, s"],
        [[name, f"{ours:.3f}", f"{theirs:.3f}"] for name, (ours, theirs) in seconds.items()],
    )
    sheet.table(
        ["Rows", "Seconds", "Peak MiB"],
        [[f"{count:,}", f"{s:.3f}", f"{peak / 2**20:.1f}"] for count, (s, peak) in growth.items()],
    )
    for name, (ours, theirs) in seconds.items():
        sheet.at_most(f"time over pandas', {name}", ours / theirs, 5)
    for index, what in enumerate(("time", "memory")):
        ratio = growth[rows][index] / growth[rows // 4][index]
        sheet.at_most(f"{what} for four times the rows", ratio, 5)


def _verify(starts: Any, values: Any, times: Any, prices: Any) -> None:
    if not (np.array_equal(starts, times.as_unit("s").asi8) and np.array_equal(values, prices)):
        raise RuntimeError("the prices were misread")


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
