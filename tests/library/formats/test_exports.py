from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer.errors import InputError
from flexoffer.formats import NoData, read_load, read_prices
from flexoffer.formats.hints import Hints
from flexoffer.formats.quantities import PRICE, Request
from flexoffer.formats.readers import FORMATS, read_series
from tests.library.formats.exports import (
    BEFORE_CLOCK_CHANGES,
    EXPORTS,
    a44_document,
    a44_series,
    entsoe_old,
    rows_from,
)

seeded = settings(derandomize=True, database=None, deadline=None)
MONTHS = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
AUTUMN = BEFORE_CLOCK_CHANGES[1]


def read(export, text):
    hints = Hints(area="NL", **dict(export.hints))
    return read_series(text.encode(), Request(export.quantity, hints))


def test_every_format_has_a_writer_here():
    assert {export.format for export in EXPORTS.values()} | {"BDEW"} == {f.name for f in FORMATS}


@pytest.mark.parametrize("name", EXPORTS)
@settings(seeded, max_examples=8)
@given(data=st.data(), start=st.sampled_from(BEFORE_CLOCK_CHANGES), seed=st.integers(0, 99))
def test_an_export_gives_its_values_across_a_clock_change(name, data, start, seed):
    export = EXPORTS[name]
    minutes = data.draw(st.sampled_from(export.minutes))
    low, high = (-500, 4000) if export.quantity.is_price else (1, 60)
    # Runs of equal values are what an A44 document leaves out.
    values = np.random.default_rng(seed).uniform(low, high, 180 // minutes).round(2).repeat(2)
    rows = rows_from(start, minutes, values.tolist())
    series = read(export, export.write(rows))
    assert series.format == export.format
    assert series.starts.tolist() == [row.start.timestamp() for row in rows]
    assert series.ends.tolist() == [row.end.timestamp() for row in rows]
    assert series.values == pytest.approx(values)


@pytest.mark.parametrize("name", EXPORTS)
@settings(seeded, max_examples=25)
@given(
    place=st.floats(0, 1),
    removed=st.integers(0, 12),
    inserted=st.text('09,.;:-+"\n[]{}<>/e ²', max_size=4) | st.sampled_from(["null", "1e999"]),
)
def test_a_damaged_export_gives_ordered_intervals_or_a_message(name, place, removed, inserted):
    export = EXPORTS[name]
    text = export.write(rows_from(AUTUMN, export.minutes[-1], [1.5, 2, 3.25]))
    cut = int(place * len(text))
    with suppress(InputError):
        series = read(export, text[:cut] + inserted + text[cut + removed :])
        assert (series.starts < series.ends).all()
        assert (series.ends[:-1] <= series.starts[1:]).all()
        assert np.isfinite(series.values).all()


@settings(seeded, max_examples=4)
@given(year=st.integers(2000, 2040), month=st.integers(1, 12), kwh=st.integers(1, 10**6))
def test_a_standard_profile_fills_any_year_with_its_energy(year, month, kwh):
    names = "".join(f";{name};;" for name in MONTHS.split())
    # Only the noon of one month's Sundays and holidays uses anything.
    rows = [
        f"{q // 4:02}:{q % 4 * 15:02}-"
        + "".join(f";0;{int((m, q) == (month, 48))},0;0" for m in range(1, 13))
        for q in range(96)
    ]
    data = "\n".join([names, "[kWh]" + ";SA;FT;WT" * 12, *rows]).encode("cp1252")
    with pytest.raises(InputError, match="profile="):
        read_load(data, year=year, annual_kwh=kwh)
    load = read_load(data, year=year, annual_kwh=kwh, profile="H25")
    used = [datetime.fromtimestamp(t, load.zone) for t in load.starts[load.values > 0]]
    assert load.values.sum() / 4 == pytest.approx(kwh)
    assert {(t.year, t.month, t.hour, t.minute) for t in used} == {(year, month, 12, 0)}
    assert sum(t.weekday() == 6 for t in used) in (4, 5)
    assert not load.gaps(load.start, load.end)


@pytest.mark.parametrize(("day", "minutes"), [((2025, 9, 29), 60), ((2025, 9, 30), 15)])
def test_of_two_resolutions_the_auctions_own_is_kept(day, minutes):
    start = datetime(*day, 22, tzinfo=UTC)
    both = (a44_series(rows_from(start, step, [step] * (120 // step))) for step in (15, 60))
    assert read_prices(a44_document(*both).encode()).values.tolist() == [minutes] * (120 // minutes)


@pytest.mark.parametrize(
    "reply",
    [
        '{"total": 0, "records": []}',
        '{"unix_seconds": [], "price": [], "unit": "EUR/MWh"}',
        '{"unix_seconds": [1705424400], "price": [null], "unit": "EUR/MWh"}',
        '{"object": "list", "data": []}',
        '{"multiAreaEntries": []}',
        "<Acknowledgement_MarketDocument><Reason><text>No matching data found</text></Reason>"
        "</Acknowledgement_MarketDocument>",
    ],
)
def test_an_empty_reply_is_told_from_a_fault(reply):
    with pytest.raises(NoData):
        read_prices(reply.encode())


HOURS = rows_from(AUTUMN, 60, [1, 2])
ONE = a44_series(HOURS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (a44_document(a44_series(HOURS, "10YBE----------2")), 'no area "NL".* one of BE'),
        (a44_document(ONE, ONE.replace(">2</price", ">3</price")), "period 2: .* 3, but 2"),
        (a44_document(ONE.replace(">2</position", ">3</position")), "not a new position"),
        (a44_document(ONE.replace("EUR", "PLN")), "in PLN, not EUR; pass exchange_rate="),
        (a44_document(ONE).replace("A44", "A65"), 'type "A65"'),
        (entsoe_old(HOURS).replace('"EUR"', '"PLN"', 1), "mixes the currencies EUR, PLN"),
        (entsoe_old(HOURS).replace("BZN|NL", "BZN|BE"), 'no area "NL"'),
    ],
    ids=lambda text: text[-24:],
)
def test_a_price_of_another_area_or_currency_is_never_taken(text, cause):
    with pytest.raises(InputError, match=cause):
        read_series(text.encode(), Request(PRICE, Hints(area="NL")))
