from contextlib import suppress
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer.errors import InputError
from flexoffer.formats.hints import Hints
from flexoffer.formats.quantities import PRICE, TEMPERATURE, Request
from flexoffer.formats.readers import read_series

ZONE = ZoneInfo("Europe/Copenhagen")
BEFORE_CLOCK_CHANGES = [datetime(2024, *day, 23, tzinfo=UTC) for day in [(3, 30), (10, 26)]]
SAMPLES = [
    (PRICE, b"start,end,eur_per_mwh\n2024-01-16T12:00+01:00,2024-01-16 13:00,1.5\n"),
    (PRICE, b"Datum von;Polen [EUR/MWh]\n16.01.2024 12:00;1,5\n16.01.2024 13:00;-\n"),
    (TEMPERATURE, b"x,utc_offset_seconds\n1,0\ntime,temperature_2m C\n2024-01-16,1\n2024-01-17,2"),
    (
        TEMPERATURE,
        b'{"utc_offset_seconds":0,"hourly_units":{"temperature_2m":"C"},'
        b'"hourly":{"time":[1705424400,1705428000],"temperature_2m":[1,2]}}',
    ),
]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    start=st.sampled_from(BEFORE_CLOCK_CHANGES),
    step=st.sampled_from([300, 900, 1800, 3600]),
    cents=st.lists(st.none() | st.integers(-50_000, 400_000), min_size=4, max_size=50).filter(any),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M%z", "%d.%m.%Y %H:%M", "%b %d %Y %I:%M %p"]),
    delimiter=st.sampled_from(",;\t"),
    decimal_mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.sampled_from([1, -1]),
)
def test_any_series_survives_being_saved(
    start, step, cents, spelling, delimiter, decimal_mark, encoding, order
):
    written = {int(start.timestamp()) + step * n: value for n, value in enumerate(cents)}
    rows = [
        datetime.fromtimestamp(second, ZONE).strftime(spelling)
        + delimiter
        + ("" if value is None else f'"{value / 100:.2f}"'.replace(".", decimal_mark))
        for second, value in written.items()
    ]
    data = "\r\n".join([f"Start{delimiter}€/MWh", *rows[::order]]).encode(encoding)

    prices = read_series(data, Request(PRICE, Hints(timezone=ZONE)))

    assert list(zip(prices.starts, prices.ends, prices.values, strict=True)) == [
        (second, second + step, value / 100)
        for second, value in written.items()
        if value is not None
    ]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    sample=st.sampled_from(SAMPLES),
    position=st.integers(0, 130),
    removed=st.integers(0, 12),
    inserted=st.binary(max_size=3) | st.text('09,.;:-+"\n[]{}e ', max_size=4).map(str.encode),
)
def test_a_damaged_file_gives_ordered_intervals_or_a_message(sample, position, removed, inserted):
    quantity, data = sample
    damaged = data[:position] + inserted + data[position + removed :]
    with suppress(InputError):
        series = read_series(damaged, Request(quantity, Hints(timezone=ZONE)))
        assert (series.starts < series.ends).all()
        assert (series.ends[:-1] <= series.starts[1:]).all()
