"""Which of an offer's own bounds a schedule touches."""

import pytest

from flexoffer import FlexOffer, Schedule, check_schedule
from flexoffer.explanation.bounds import reached_bounds
from tests.fman.manager import iso, offer

_BLOCKS = {"mode": "off", "max_minutes": 120, "max_per_day": 2, "max_minutes_per_day": 240}
_SWITCHING = {
    "modes": [{"name": "on", "min_run_minutes": 120}, {"name": "off", "power_share": 0}],
    "blocks": _BLOCKS | {"used_today": 1, "minutes_today": 120},
}


def hours(spans):
    return [(each.start.hour, each.end.hour) for each in spans]


@pytest.mark.parametrize(
    ("parts", "energy_kwh", "reached"),
    [
        (
            {"total_energy": {"min_kwh": 4, "max_kwh": 6}, "min_active_energy_kwh": 0.5},
            [2, 0.5, 1.5, 0],
            {
                "max_energy_kwh": [(10, 11)],
                "min_energy_kwh": [(13, 14)],
                "min_active_energy_kwh": [(11, 12)],
                "total_energy.min_kwh": [],
            },
        ),
        (
            # The state is 3, 2, 2 and 2.5.
            {
                "latest_start": iso("12:00"),
                "state": {"initial": 4, "retention": 0.5, "low": 2, "high": 3, "final_low": 2.5}
                | {"means": [{"first_slice": 0, "end_slice": 2, "low": 2.5}]},
            },
            [1, 0.5, 1, 1.5],
            {
                "earliest_start": [],
                "state.low": [(11, 13)],
                "state.high": [(10, 11)],
                "state.final_low": [],
                "state.means": [(10, 12)],
            },
        ),
        (
            # The upper edge falls from 2 to 0 kWh over 4 kWh of earlier energy.
            {"polygons": [[(0, 0), (0, 2), (4, 0)]] * 4},
            [1, 1.5, 0.5, 0.5],
            {"polygons": [(11, 12), (13, 14)]},
        ),
        (
            {"switching": _SWITCHING},
            [0, 0, 2, 2],
            {
                "max_energy_kwh": [(12, 14)],
                "min_energy_kwh": [(10, 12)],
                "switching.blocks.max_minutes": [(10, 12)],
                "switching.blocks.max_per_day": [(10, 12)],
                "switching.blocks.max_minutes_per_day": [(10, 12)],
            },
        ),
        (
            {"switching": _SWITCHING | {"blocks": None, "current_mode": "off"}},
            [2, 2, 0, 0],
            {
                "max_energy_kwh": [(10, 12)],
                "min_energy_kwh": [(12, 14)],
                "switching.min_run_minutes": [(10, 12)],
            },
        ),
    ],
)
def test_the_bounds_that_a_schedule_touches_are_named_with_their_times(parts, energy_kwh, reached):
    modes = ["on" if kwh else "off" for kwh in energy_kwh] if "switching" in parts else None
    schedule = Schedule(start=iso("10:00"), energy_kwh=energy_kwh, modes=modes)
    own = FlexOffer(**offer(total_energy=None) | parts)
    assert check_schedule(own, schedule) is None
    found = reached_bounds(own, schedule)
    assert {each.constraint: hours(each.spans) for each in found} == reached
