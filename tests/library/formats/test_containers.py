import gzip
import struct
import zipfile
from datetime import datetime, time

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_prices
from tests.library.formats.exports import BEFORE_CLOCK_CHANGES, a44_document, a44_series, rows_from
from tests.library.formats.packing import with_part, workbook, zipped

DAY = datetime.fromisoformat("2024-01-16")
HEADER = ["start", "€/MWh"]
NOON = [
    [DAY.replace(hour=12), 1.081],
    [DAY.replace(hour=12, minute=59, second=59, microsecond=996_000), -3],
]
CSV = b"start,eur_per_mwh\n2024-01-16 12:00,1.081\n2024-01-16 13:00,-3\n"
SHEET = "xl/worksheets/sheet1.xml"
A44 = a44_document(a44_series(rows_from(BEFORE_CLOCK_CHANGES[0], 60, [1])))
LAUGHS = "".join(f'<!ENTITY e{n + 1} "&e{n};&e{n};">' for n in range(40))
OVER_THE_LIMIT = 64 * 2**20 + 1

PACKED = {
    "gzip": lambda: gzip.compress(CSV),
    "zip": lambda: zipped({"a.csv": CSV, "__MACOSX/._a.csv": b"\0\1", "readme.txt": "Hello"}),
    "xlsx": lambda: workbook(notes=[["From Ann"]], prices=[["Prices"], [], HEADER, *NOON]),
    "xlsx with date and time apart": lambda: workbook(
        one=[
            [None, "Date", "Time", "€/MWh"],
            [None, DAY, time(12), 1.081],
            [None, DAY, time(13), -3],
        ]
    ),
    "a sheet for each part": lambda: workbook(
        late=[[*HEADER, "end"], [*NOON[1], DAY.replace(hour=14)]],
        early=[[*HEADER, "end"], [*NOON[0], DAY.replace(hour=13)]],
    ),
}


@pytest.mark.parametrize("form", PACKED)
def test_a_packed_table_reads_as_the_clean_one(form):
    prices, clean = (read_prices(data, timezone="UTC") for data in (PACKED[form](), CSV))
    assert prices.values.tolist() == [1.081, -3]
    assert (prices.starts.tolist(), prices.end) == (clean.starts.tolist(), clean.end)


def test_sheets_that_disagree_ask_for_one():
    book = workbook(DK1=[HEADER, *NOON], DK2=[HEADER, NOON[0], [NOON[1][0], 5]])
    with pytest.raises(InputError, match=r'"DK1", sheet "DK2"\) disagree.*pass sheet='):
        read_prices(book, timezone="UTC")
    assert read_prices(book, timezone="UTC", sheet="dk2").values.tolist() == [1.081, 5]


def lying_zip():
    """It declares ten bytes."""
    data = bytearray(zipped({"a.csv": bytes(2**22)}))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 10)
    return bytes(data)


def sheet_with(old, new):
    return with_part(workbook(one=[HEADER, *NOON]), SHEET, lambda xml: xml.replace(old, new))


REFUSED = {
    "entities": (
        lambda: (
            A44.replace("?>", f'?><!DOCTYPE x [<!ENTITY e0 "a">{LAUGHS}]>')
            .replace("A44", "&e40;")
            .encode()
        ),
        "DOCTYPE",
    ),
    "an outside entity": (
        lambda: A44.replace("?>", '?><!DOCTYPE x [<!ENTITY e SYSTEM "absent.txt">]>').encode(),
        "DOCTYPE",
    ),
    "entities in a sheet": (
        lambda: sheet_with(b"<worksheet", b"<!DOCTYPE x []><worksheet"),
        "DOCTYPE",
    ),
    "an endless period": (
        lambda: A44.replace("<end>2019", "<end>2199").replace("T60M", "T1M").encode(),
        "2,000,000 intervals",
    ),
    "a large file": (lambda: bytes(OVER_THE_LIMIT), "larger than the limit of 64 MiB"),
    "a gzip bomb": (lambda: gzip.compress(bytes(2**20)) * 4096, "unpacks to more than"),
    "a zip bomb": (lambda: zipped({"a.csv": bytes(OVER_THE_LIMIT)}), "unpacks to more than"),
    "a false size": (lying_zip, "damaged"),
    "bzip2": (lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "not deflated"),
    "a zip in a zip": (
        lambda: zipped({"a.zip": zipped({"a.csv": CSV})}),
        '"a.zip": is a .* archive',
    ),
    "many files": (lambda: zipped({f"{n}": "" for n in range(1001)}), "1000 files"),
    "a cut workbook": (lambda: workbook(one=[HEADER])[:-40], "cut short or damaged"),
    "a broken sheet": (lambda: sheet_with(b"</sheetData>", b""), "damaged workbook"),
    "a formula with no result": (lambda: workbook(one=[HEADER, [DAY, "=1+1"]]), "cell B2 .* never"),
    "many cells": (lambda: CSV + b"," * 10**7, "10,000,000 cells"),
    "deep JSON": (lambda: b"[" * 100_000, "nested too deeply"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_would_exhaust_or_mislead_the_reader_is_refused(kind):
    make, cause = REFUSED[kind]
    with pytest.raises(InputError, match=cause):
        read_prices(make(), timezone="UTC")
