from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_prices

REAL_FILE = "smard_2023-2024_hour.csv"
GERMAN = """\
Datum von;Datum bis;Dänemark 1 [€/MWh] Originalauflösungen;∅ Anrainer DE/LU [€/MWh] Berechnet
30.03.2025 01:30;30.03.2025 01:45;1.200,50;7,00
30.03.2025 01:45;29.03.2025 02:00;-;8,00
30.03.2025 03:00;30.03.2025 03:15;-4,25;9,00
"""
ENGLISH = """\
Start date;End date;Denmark 1 [€/MWh] Original resolutions
Mar 30, 2025 1:30 AM;Mar 30, 2025 1:45 AM;1,200.50
Mar 30, 2025 1:45 AM;Mar 30, 2025 3:00 AM;-
Mar 30, 2025 3:00 AM;Mar 30, 2025 3:15 AM;-4.25
"""
OLDER = """\
Datum;Anfang;Ende;Dänemark 1[€/MWh]
30.03.2025;01:30;01:45;1.200,50
30.03.2025;01:45;02:00;-
30.03.2025;03:00;03:15;-4,25
"""


def test_a_real_area_with_only_dashes_has_no_price(shared_data):
    with pytest.raises(InputError, match="every value is missing"):
        read_prices(shared_data / "prices" / REAL_FILE, area="DE/AT/LU")


@pytest.mark.parametrize("export", [GERMAN, ENGLISH, OLDER], ids=["German", "English", "older"])
def test_quarter_hours_are_in_german_time_whatever_zone_is_passed(saved, export):
    prices = read_prices(saved(export), area="DK1", timezone=ZoneInfo("Europe/London"))
    assert prices.values.tolist() == [1200.5, -4.25]
    assert prices.gaps(prices.start, prices.end) == [
        (datetime(2025, 3, 30, 0, 45, tzinfo=UTC), datetime(2025, 3, 30, 1, tzinfo=UTC))
    ]


@pytest.mark.parametrize(
    ("area", "first_price"),
    [("dk1", 1200.5), ("DÄNEMARK 1", 1200.5), ("Denmark 1", 1200.5), ("anrainer de/lu", 7)],
)
def test_an_area_goes_by_code_or_name_in_any_case(saved, area, first_price):
    assert read_prices(saved(GERMAN), area=area).values[0] == first_price


def test_a_single_area_needs_no_flag(saved):
    assert read_prices(saved(ENGLISH)).values[0] == 1200.5


@pytest.mark.parametrize(("area", "cause"), [(None, "several areas"), ("DK2", 'no area "DK2"')])
def test_an_unsettled_area_lists_the_choices(saved, area, cause):
    with pytest.raises(InputError, match=f'{cause}; pass area=... with one of DK1, "∅ Anrainer'):
        read_prices(saved(GERMAN), area=area)
