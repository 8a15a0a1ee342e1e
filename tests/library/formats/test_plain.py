import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_load, read_prices, read_weather

COPENHAGEN = ZoneInfo("Europe/Copenhagen")
FIRST, SECOND = "2024-01-16T12:00+01:00", "2024-01-16T13:00+01:00"
CLEAN = f"start,eur_per_mwh\n{FIRST},1081.5\n{SECOND},-3.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

RESAVED = {
    "clean": CLEAN,
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.replace("eur_per_mwh", "Price [€/MWh]").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "thousands point": SEMICOLONS.replace("1081", "1.081"),
    "thousands comma": CLEAN.replace("1081.5", '"1,081.5"'),
    "typographic numbers": SEMICOLONS.replace("1081", "1\xa0081").replace("-3", "−3"),
    "currency format": SEMICOLONS.replace("1,5", "1,50 €").replace("3,25", "3,25 €"),
    "accounting format": CLEAN.replace("1081.5", '"€1,081.50"').replace("-3.25", "(€3.25)"),
    "hours as spans": "date,hour,€/MWh\n2024-01-16,12 - 13,1081.5\n2024-01-16,13 - 14,-3.25",
    "a line of units": CLEAN.replace("eur_per_mwh", "Price\n,EUR/MWh"),
    "the unit in a title": "Prices in EUR/MWh\n" + CLEAN.replace("eur_per_mwh", "value"),
    "German month": "Zeit;€/MWh\n16. Januar 2024 12:00 Uhr;1081,5\n16. Jän. 2024 13:00 Uhr;-3,25",
    "sep line": "sep=;\n" + SEMICOLONS,
    "titles": "Prices, DK1\nStart,16 January\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "comment and total": CLEAN + "# checked\nTotal,1078.25\n",
    "capitals and spaces": CLEAN.upper().replace(",", " , "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "extra columns": f'note,eur_per_mwh,start\n"a,\nb",1081.5,{FIRST}\n,-3.25,{SECOND}\n',
    "newest first": f"start,eur_per_mwh\n{SECOND},-3.25\n{FIRST},1081.5\n",
    "joined to itself": CLEAN + CLEAN,
    "date and time apart": "date,time,eur/mwh\n16.1.2024,12:00,1081.5\n16.1.2024,13:00,-3.25",
    "UTC in the header": "Time (UTC),eur/mwh\n2024-01-16 11:00,1081.5\n2024-01-16 12:00,-3.25",
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_reads_as_the_clean_one(saved, form):
    prices = read_prices(saved(RESAVED[form]), timezone=COPENHAGEN)
    assert prices.values.tolist() == [1081.5, -3.25]
    assert prices.start == datetime(2024, 1, 16, 11, tzinfo=UTC)
    assert prices.end == datetime(2024, 1, 16, 13, tzinfo=UTC)


@pytest.mark.parametrize(
    ("read", "header", "written", "expected"),
    [
        (read_prices, "eur_per_kwh", 0.25, 250),
        (read_prices, "Price (ct/kWh)", 25, 250),
        (read_weather, "temp_c", -4, -4),
        (read_weather, "Temperature (°F)", 50, 10),
        (read_load, "kw", -2.5, -2.5),
        (read_load, "power_w", 1500, 1.5),
    ],
)
def test_the_unit_comes_from_the_header(saved, read, header, written, expected):
    series = read(saved(f"start,end,{header}\n{FIRST},{SECOND},{written}\n"))
    assert series.values.tolist() == pytest.approx([expected])


@pytest.mark.parametrize(
    "header", ["price", "dkk_per_mwh", "usd_ct_per_kwh", "eur", "$/MWh", "øre/kWh", "temp_c"]
)
def test_a_unit_or_currency_is_never_guessed(saved, header):
    with pytest.raises(InputError, match=r"pass (unit|exchange_rate|column)="):
        read_prices(saved(CLEAN.replace("eur_per_mwh", header)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-3.25", "cheap"), 'line 3: "cheap" is not a number'),
        (CLEAN.replace("-3.25", "inf"), 'line 3: "inf" is not a number'),
        (CLEAN.replace("-3.25", "1e999"), 'line 3: "1e999" is not a price between'),
        (CLEAN.replace("-3.25", "-3,25"), "line 3: .* has more cells than the header"),
        (SEMICOLONS.replace("3,25", "3.25"), 'line 3: "-3.25" has another decimal mark than'),
        (SEMICOLONS.replace("1081,5", "1.081"), 'line 2: "1.081" may have a decimal mark or'),
        (CLEAN.replace("1081.5", '1081.5,"note'), "line 2: a quote is never closed"),
        (CLEAN + f"{FIRST},7\n", "line 4: .* has the price 7, but 1081.5 on line 2"),
        (CLEAN.replace(FIRST, "########"), 'line 2: "########" is not a date and time'),
        ("start,eur_per_mwh\n", "has no rows below the header on line 1"),
        (f"start,eur_per_mwh\n{FIRST},\n{SECOND},NaN\n", "has no price: every value is missing"),
        (
            f"start,ct/kwh,eur/kwh\n{FIRST},1,2\n",
            'line 1: it is unclear .* column=... with one of "ct/kwh"',
        ),
        ("<html>", 'is not a known price format: it begins "<html>"'),
    ],
)
def test_a_fault_is_named_with_its_file_line_and_value(saved, content, message):
    with pytest.raises(InputError, match=f"^prices.csv: {message}"):
        read_prices(saved(content, "prices.csv"))


def test_a_sensors_error_code_is_not_a_temperature(saved):
    with pytest.raises(InputError, match='line 3: "-999" is not a temperature'):
        read_weather(saved(f"start,temp_c\n{FIRST},4\n{SECOND},-999\n"))


@pytest.mark.parametrize(
    ("content", "hint"),
    [
        (f"{FIRST},1081.5\n{SECOND},-3.25\n", {"unit": "€/MWh"}),
        (f"start,eur_per_mwh\n{SECOND},1081.5\n2024-01-16T13:00Z,-3.25", {"stamps": "end"}),
        (CLEAN.replace("eur_per_mwh", "DKK/kWh"), {"exchange_rate": "DKK=0.001"}),
        (f"start,a €/MWh,b €/MWh\n{FIRST},1,1081.5\n{SECOND},2,-3.25\n", {"column": "3"}),
        (f"time,DK1 €/MWh,DK2 €/MWh\n{FIRST},1,1081.5\n{SECOND},2,-3.25\n", {"area": "dk2"}),
        (f"area,time,€/MWh\nA,{FIRST},1\nB,{FIRST},1081.5\nB,{SECOND},-3.25\n", {"area": "B"}),
        ("date,hour (UTC),€/MWh\n2024-01-16,12,1081.5\n2024-01-16,13,-3.25", {"stamps": "end"}),
        (CLEAN.replace("start", "Время").encode("cp1251"), {"encoding": "cp1251"}),
        ("t,€/MWh\n16/01/24 11:00Z,1081.5\n16/01/24 12:00Z,-3.25", {"date_order": "dmy"}),
    ],
    ids=lambda hint: next(iter(hint)) if isinstance(hint, dict) else "",
)
def test_the_hint_that_a_message_names_settles_the_doubt(content, hint):
    data = content if isinstance(content, bytes) else content.encode()
    for name in hint.keys() - {"stamps"}:
        with pytest.raises(InputError, match=f"pass {name}="):
            read_prices(data)
    prices = read_prices(data, **hint)
    assert prices.values.tolist() == pytest.approx([1081.5, -3.25])
    assert prices.start == datetime(2024, 1, 16, 11, tzinfo=UTC)


@pytest.mark.parametrize(("decimal", "expected"), [("point", 1.081), ("comma", 1081)])
def test_a_doubtful_mark_is_the_users_to_settle(decimal, expected):
    data = f"start;€/MWh\n{FIRST};1.081\n{SECOND};7\n".encode()
    assert read_prices(data, decimal=decimal).values.tolist() == [expected, 7]


def test_a_column_is_not_taken_for_its_unit_alone():
    with pytest.raises(InputError, match=r'column=... with one of "Dew point \(°C\)"'):
        read_weather(f"time,Dew point (°C),GHI (W/m²)\n{FIRST},1,2\n{SECOND},1,2\n".encode())


@pytest.mark.parametrize("header", ["Price (DKK)", "SpotPriceDKK"])
def test_a_unit_flag_does_not_overrule_the_files_currency(header):
    with pytest.raises(InputError, match="has prices in DKK, not in EUR/MWh"):
        read_prices(CLEAN.replace("eur_per_mwh", header).encode(), unit="EUR/MWh")


@pytest.mark.parametrize("header", ["Energy (K Wh)", "Power (mW)", "Resistance (K/kW)"])
def test_the_end_of_a_unit_is_not_taken_for_the_unit(header):
    with pytest.raises(InputError, match="unit="):
        read_load(CLEAN.replace("eur_per_mwh", header).encode())


def test_production_is_not_read_as_consumption():
    data = CLEAN.replace("eur_per_mwh", "PV production (W)").encode()
    with pytest.raises(InputError, match='flow="production"'):
        read_load(data)
    assert read_load(data, flow="production").values.tolist() == pytest.approx([-1.0815, 0.00325])
