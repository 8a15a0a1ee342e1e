import json
import re
from pathlib import Path

import pytest

from flexoffer.devices.files.reading import parse_fleet
from flexoffer.formats.hints import TableHints

ROOT = Path(__file__).parents[2]
PAGES = [
    (ROOT / "docs" / "reference" / f"{page}.md").read_text()
    for page in ("devices", "tanks", "models")
]
DEVICES = [
    d for block in re.findall(r"(?s)```json\n(.*?)```", "".join(PAGES)) for d in json.loads(block)
]


@pytest.mark.parametrize("flags", [(), ("--limit-kw", 16, "--slice-minutes", 60)])
def test_the_documented_devices_are_planned_together_and_each_saves(fmts, flags):
    Path("fleet.json").write_text(json.dumps(DEVICES))
    fmts("init", "sample")
    files = ("--prices", "sample/prices.csv", "--weather", "sample/weather.csv")
    figures = fmts("plan", "fleet.json", *files, *flags, "--json")
    assert (figures["devices"], figures["warnings"]) == (len(DEVICES), [])
    for name, own in figures["by_type"].items():
        assert own["planned_cost_eur"] < own["unsteered_cost_eur"], name


def test_times_of_day_dates_and_instants_in_yaml_take_the_given_zone():
    text = """devices:
      - {id: car, type: car, capacity_kwh: 60, initial_kwh: 35, max_power_kw: 11,
         public_holidays: [2025-04-21], commutes: [{start: 7:30, end: 16:30, energy_kwh: 9}],
         trips: [{start: 2025-01-15 19:00, end: 2025-01-15T21:00, energy_kwh: 5}]}
    """
    (car,) = parse_fleet(text.encode(), TableHints(timezone="Europe/Copenhagen")).devices
    assert (car.timezone, car.commutes[0].minutes) == ("Europe/Copenhagen", 540)
    assert (car.trips[0].start.hour, car.public_holidays[0].month) == (18, 4)
