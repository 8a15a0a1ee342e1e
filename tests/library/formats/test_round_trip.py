from datetime import datetime
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer.errors import InputError
from flexoffer.formats.hints import Hints
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.quantities import PRICE, Request
from flexoffer.formats.readers import read_series
from flexoffer.formats.table import find_table
from tests.library.formats.exports import BEFORE_CLOCK_CHANGES

ZONE = ZoneInfo("Europe/Copenhagen")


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


@settings(derandomize=True, database=None, max_examples=20, deadline=None)
@given(
    start=st.sampled_from(BEFORE_CLOCK_CHANGES),
    missing=st.sets(st.integers(30, 399), max_size=40),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M%z", "%d.%m.%Y %H:%M:%S"]),
    order=st.sampled_from([1, -1]),
)
def test_a_long_regular_table_is_read_as_exactly_by_the_quick_way(start, missing, spelling, order):
    seconds = {n: int(start.timestamp()) + 900 * n for n in range(400) if n not in missing}
    rows = [f"{datetime.fromtimestamp(t, ZONE):{spelling}},{n}.5" for n, t in seconds.items()]
    data = "\r\n".join(["start,eur_per_mwh", *rows[::order]]).encode()
    prices = read_series(data, Request(PRICE, Hints(timezone=ZONE)))
    assert prices.starts.tolist() == list(seconds.values())
    assert prices.values.tolist() == [n + 0.5 for n in seconds]


@settings(derandomize=True, database=None, max_examples=100, deadline=None)
@given(
    cells=st.lists(
        st.builds("{}.{}".format, st.integers(-(10**9), 10**9), st.integers(0, 10**9))
        | st.text("-.1 e", max_size=4),
        min_size=1,
        max_size=4,
    )
)
def test_numbers_are_the_same_with_and_without_quotes(cells):
    def numbers(form):
        table = find_table("n,x\n" + "".join(map(form.format, cells)), lambda keys: "x" in keys)
        try:
            return repr(parse_numbers(table.column("x")).tolist())
        except InputError as error:
            return str(error)

    assert numbers("1,{}\n") == numbers('1,"{}"\n')
