"""Read a price file for `fmts prices`, and format what was understood."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from flexoffer.errors import quoted
from flexoffer.formats.hints import Hints
from flexoffer.formats.problems import Unrecognised, errors_prefixed
from flexoffer.formats.quantities import LONG_PRICE, PRICE, SHORT_PRICE, Quantity, Request
from flexoffer.formats.readers import series_in
from flexoffer.formats.source import open_sources
from flexoffer.formats.summary import SeriesSummary
from flexoffer.formats.text import read_bytes
from flexoffer.series import TimeSeries


def read(path: Path, hints: Hints) -> list[TimeSeries]:
    """Its price, or else its long and short prices, in the file's own currency."""
    with errors_prefixed(path):
        sources = open_sources(read_bytes(path), hints)

        def series(quantity: Quantity) -> TimeSeries:
            return series_in(sources, Request(quantity, hints, any_currency=True))

        try:
            return [series(PRICE)]
        except Unrecognised:
            with suppress(Unrecognised):
                return [series(LONG_PRICE), series(SHORT_PRICE)]
            raise


def csv_lines(every: list[TimeSeries], zone: ZoneInfo | None) -> Iterator[str]:
    """A plain table that reads back as the same series."""
    sides = ("long_", "short_") if len(every) > 1 else ("",)
    currency = every[0].unit[:3].lower()
    yield f"start,end,{','.join(f'{side}{currency}_per_mwh' for side in sides)}\n"
    columns = [
        dict(
            zip(
                zip(s.starts.tolist(), s.ends.tolist(), strict=True), s.values.tolist(), strict=True
            )
        )
        for s in every
    ]
    for span in sorted(set().union(*columns)):
        times = (datetime.fromtimestamp(second, zone or UTC).isoformat() for second in span)
        values = (f"{column[span]:z.12g}" if span in column else "" for column in columns)
        yield ",".join([*times, *values]) + "\n"


def text(summary: SeriesSummary, zone: ZoneInfo | None) -> str:
    def when(moment: datetime) -> str:
        return moment.astimezone(zone or UTC).isoformat(" ", "minutes")

    steps = " and ".join(f"{minutes:g}" for minutes in summary.step_minutes)
    gaps = [f"{when(gap.start)} to {when(gap.end)}" for gap in summary.gaps]
    if summary.gap_count > len(gaps):
        gaps.append(f"and {summary.gap_count - len(gaps):,} more")
    figures = f"min {summary.min:,.2f}, mean {summary.mean:,.2f}, max {summary.max:,.2f}"
    rows = {
        "Format": [summary.format],
        "Area": [quoted(summary.area)[1:-1] if summary.area else "not named"],
        "Column": [quoted(summary.column)] if summary.column else [],
        "Span": [f"{when(summary.start)} to {when(summary.end)}"],
        "Intervals": [f"{summary.intervals:,} of {steps} minutes"],
        summary.quantity.capitalize(): [f"{figures} {summary.unit}"],
        "First": [f"{when(row.start)}  {row.value:,.2f}" for row in summary.first_rows[:3]],
        "Gaps": gaps or ["none"],
        "Notes": summary.notes,
    }
    return "\n".join(
        f"{'' if number else label:<13}{line}"
        for label, lines in rows.items()
        for number, line in enumerate(lines)
    )
