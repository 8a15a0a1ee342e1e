"""Table 3 of You et al. (2021): the flexibility and the comfort of each hot-water reserve."""

from typing import Any

from benchmarks.harness import Sheet
from benchmarks.tank_days import Measures, simulate_days

PAPER = {
    "none": (158, 51.5, 2.8, 48.6, 3.0),
    "dynamic": (158, 41.0, 2.9, 38.7, 3.2),
    "parabolic": (153, 25.5, 2.7, 27.3, 2.9),
    "constant": (140, 2.5, 2.3, 3.7, 2.4),
}
COLUMNS = (
    "kWh/d",
    "cold min/d",
    "drop K",
    "min/d, called",
    "drop K, called",
    "deliverable",
    "EUR/d",
)
RESERVES: dict[str, dict[str, Any]] = {name: {"reserve": name} for name in (*PAPER, "risk")}
RESERVES["risk 0.03"] = {"reserve": "risk", "risk": 0.03}


def run(sheet: Sheet) -> None:
    # The paper gives a minimum run and pause of an hour in §2, and of two in §5.
    for minutes in (60,) if sheet.small else (60, 120):
        rules = {"min_run_minutes": minutes, "min_pause_minutes": minutes}
        days = 1 if sheet.small else 30
        month = {
            name: simulate_days(days, rules | own, called=True) for name, own in RESERVES.items()
        }
        sheet.say(f"Runs of {minutes} min, {days} days of January; the paper's in brackets")
        sheet.table(["reserve", *COLUMNS], [_row(name, own) for name, own in month.items()])
        _judge(sheet, f"{minutes} min, January", month)
        if sheet.small:
            continue
        # A month holds only a few cold hours, so a whole year's draws show what is chance.
        names = ("constant", "risk", "risk 0.03")
        year = {name: simulate_days(360, rules | RESERVES[name], called=False) for name in names}
        sheet.say(f"Runs of {minutes} min, that January under each of twelve months' draws")
        rows = [[name, *(f"{value:.1f}" for value in own[:3])] for name, own in year.items()]
        sheet.table(["reserve", *COLUMNS[:3]], rows)
        _judge(sheet, f"{minutes} min, twelve months", year)


def _row(name: str, own: Measures) -> list[str]:
    cells = [*(f"{value:.1f}" for value in own[:-1]), f"{own.cost_eur:.2f}"]
    for column, paper in enumerate(PAPER.get(name, ())):
        cells[column] += f" ({paper:g})"
    return [name, *cells]


def _judge(sheet: Sheet, case: str, results: dict[str, Measures]) -> None:
    risk, constant = results["risk"], results["constant"]
    sheet.at_most(f"{case}: risk's cold minutes", risk.cold_minutes, constant.cold_minutes)
    sheet.at_least(f"{case}: risk's flexibility", risk.flexible_kwh, constant.flexible_kwh)
    sheet.say()
