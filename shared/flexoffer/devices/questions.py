"""The questions that several devices' forms share, and the first estimates made from them."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from flexoffer.devices.base import Quantity
from flexoffer.devices.local_time import WEEKDAYS
from flexoffer.devices.presentation import PeriodList, Question, Values

USUAL_ROOM_C, USUAL_TANK_C = (5, 32), (30, 90)
COP_HELP = "The COP: heat for each kWh of electricity."
DRIVING_HELP = "100 km take about 20 kWh."

_STORED_KWH_PER_M2_K = 165 / 3600
"""ISO 13790's medium class of building."""
_LITRES_A_PERSON = 45
_PERCENT_BY_HOUR = (0, 0, 0, 0, 0, 0, 10, 22, 8, 2, 2, 2, 4, 2, 2, 2, 2, 4, 8, 8, 10, 8, 4, 0)

_COLDEST = Question("min_temp_c", "Never colder than", required=True)
_WARMEST = Question("max_temp_c", "Never warmer than", required=True)


def coldest(suggested: float, usual: tuple[float, float]) -> Question:
    return replace(_COLDEST, suggested=suggested, usual=usual)


def warmest(suggested: float, usual: tuple[float, float]) -> Question:
    return replace(_WARMEST, suggested=suggested, usual=usual)


def thermostat(usual: tuple[float, float] | None) -> Question:
    return Question("thermostat_c", "Thermostat setting", "As on the device.", usual=usual)


def power(suggested: float | None, label: str = "Electric power") -> Question:
    explained = "The most that it draws. See its label."
    return Question("max_power_kw", label, explained, suggested=suggested, usual=(0.02, 50))


def capacity(suggested: float) -> Question:
    return Question("capacity_kwh", "Size of the battery", suggested=suggested, usual=(0.5, 250))


def efficiencies(suggested: float) -> list[Question]:
    labels = {"charge": "Efficiency of charging", "discharge": "Efficiency of discharging"}
    return [
        Question(f"{way}_efficiency", label, unit="%", suggested=suggested, required=True)
        for way, label in labels.items()
    ]


def tank_size(suggested: float) -> Question:
    return Question("tank_litres", "Size of the tank", suggested=suggested, usual=(10, 3000))


RESERVE = Question("reserve_kwh", "Always keep at least", suggested=None)
WEAR = Question("wear_eur_per_kwh", "Wear", "It discharges only if that gains more.")
MIN_CHARGING_POWER = Question(
    "min_power_kw", "Lowest charging power", "1.4 on one phase, 4.1 on three.", suggested=None
)
AREA = Question(
    "area_m2",
    "Heated floor area",
    suggested=130,
    usual=(10, 1000),
    only="new",
    answer_type=Annotated[Quantity, Field(ge=1, le=1e5)],
)
INSULATION = Question(
    "loss_w_per_m2_k",
    "Insulation",
    suggested=1.2,
    choices=((0.7, "Good: new or renovated"), (1.2, "Average"), (2, "Poor: old and draughty")),
    only="new",
    answer_type=Annotated[Quantity, Field(ge=0.1, le=10)],
)
_PEOPLE = Question(
    "people",
    "People who use hot water",
    choices=[(number, str(number)) for number in (1, 2, 3, 4, 5, 6, 8)],
    answer_type=Annotated[int, Field(ge=1, le=100)],
)
PEOPLE = (
    replace(_PEOPLE, only="new", suggested=3),
    replace(
        _PEOPLE, only="change", required=False, choices=[(None, "As before"), *_PEOPLE.choices]
    ),
)

DAYS = Question(
    "days",
    "Days",
    choices=(
        (WEEKDAYS, "Every day"),
        (WEEKDAYS[:5], "Monday to Friday"),
        (WEEKDAYS[5:], "Weekends"),
        *(((day,), day.title()) for day in WEEKDAYS),
    ),
)
COMFORT_HOURS = PeriodList(
    "comfort",
    "Comfort hours",
    caption="Other limits for some hours, such as cooler nights. A later row overrules an earlier.",
    add="Add hours",
    column="Limits",
    questions=(
        DAYS,
        Question("start", "From", suggested="22:00", required=True),
        Question("end", "Until", suggested="06:00", required=True),
        *(replace(each, help="Empty: as usual.", required=False) for each in (_COLDEST, _WARMEST)),
        replace(thermostat(None), help="Only if its own programme holds another temperature then."),
    ),
)


def rounded(value: float) -> float:
    """To three significant digits, since an estimate has no more."""
    return float(f"{value:.3g}")


def heat_loss_kw_per_k(answers: Values) -> float:
    """From the answers to `AREA` and `INSULATION`."""
    return rounded(answers["area_m2"] * answers["loss_w_per_m2_k"] / 1000)


def house(answers: Values) -> Values:
    """A house's thermal resistance and capacity, from the answers to `AREA` and `INSULATION`."""
    return {
        "resistance_k_per_kw": rounded(1 / heat_loss_kw_per_k(answers)),
        "capacity_kwh_per_k": rounded(answers["area_m2"] * _STORED_KWH_PER_M2_K),
    }


def hot_water(answers: Values) -> Values:
    """A usual day's draws, if `PEOPLE` was answered."""
    if not (people := answers.get("people")):
        return {}
    litres = people * _LITRES_A_PERSON
    return {"hot_water_litres": [rounded(litres * share / 100) for share in _PERCENT_BY_HOUR]}


def min_charging_power(answers: Values) -> Values:
    """No car charges at under 6 A, and over 7.4 kW a charger has three phases."""
    most_kw = answers["max_power_kw"]
    least_kw = min(
        4.1 if most_kw > 7.4 else 1.4, most_kw, answers.get("max_discharge_kw") or most_kw
    )
    return {"min_power_kw": answers.get("min_power_kw", least_kw)}
