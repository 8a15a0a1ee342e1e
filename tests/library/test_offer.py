import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from pydantic import ValidationError

from flexoffer import FlexOffer, LifecycleError, Schedule, Status, check_schedule

START = datetime(2024, 1, 16, 16, tzinfo=UTC)
HOUR = timedelta(hours=1)


def offer(**fields):
    top = fields.setdefault("max_energy_kwh", [1, 1, 1])
    base = {
        "id": "a",
        "earliest_start": START,
        "default_schedule": {"start": START, "energy_kwh": top},
    }
    return FlexOffer(**base | fields)


def broken(fields, energy, modes=None, start=START):
    breach = check_schedule(offer(**fields), Schedule(start=start, energy_kwh=energy, modes=modes))
    return breach and (breach.constraint, breach.slice_index)


def test_the_papers_ev_has_8_hours_and_7_8_kwh_of_flexibility():
    ev = offer(
        min_energy_kwh=[0.6, 1, 0.9, 0.8, 0.4],
        max_energy_kwh=[2, 3, 2.7, 2.6, 1.2],
        latest_start=START + 8 * HOUR,
    )
    assert ev.time_flexibility == 8 * HOUR
    assert ev.latest_end == START + 9.25 * HOUR
    assert ev.amount_flexibility_kwh == pytest.approx(7.8)
    assert FlexOffer.model_validate_json(ev.model_dump_json()) == ev != offer()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"min_energy_kw": 0}, 'did you mean "min_energy_kwh"'),
        ({"min_energy_kwh": [0, 2, 0]}, r"\(2\) is above max_energy_kwh \(1\) in slice 1"),
        ({"min_energy_kwh": [0, 0]}, "has 2 slices"),
        ({"max_energy_kwh": [1, float("nan")]}, "slice 1 is not a finite"),
        ({"earliest_start": "2024-01-16T16:00"}, "timezone"),
        ({"assign_before": START + HOUR}, "is after earliest_start"),
        ({"vector": "heat"}, "needs its cop"),
    ],
)
def test_a_bad_offer_is_refused_with_the_cause(fields, message):
    with pytest.raises(ValidationError, match=message):
        offer(**fields)


def test_an_offer_is_reassigned_until_its_deadline_and_executed_after():
    live = offer()
    for status in ("accepted", "assigned", "assigned"):
        live = live.moved_to(status, START - HOUR)
    assert live.moved_to("executed", START).status is Status.EXECUTED
    assert offer().moved_to("expired", START).status is Status.EXPIRED
    for subject, status, now in (
        (live, "assigned", START),
        (live, "withdrawn", START),
        (live, "executed", START - HOUR),
        (offer(), "assigned", START - HOUR),
        (offer(), "accepted", START),
    ):
        with pytest.raises(LifecycleError):
            subject.moved_to(status, now)


LEAKY = {"initial": 2, "low": 0.5, "high": 1.6, "retention": 0.5}
TRIANGLES = {"polygons": [[(0, 0), (0, 1)], [(0, 0), (0, 1), (1, 0)], [(0, 0), (1, 1)]]}


@pytest.mark.parametrize(
    ("fields", "energy", "expected"),
    [
        ({}, [1, 0], ("slices", None)),
        ({}, [0, -1, 0], ("min_energy_kwh", 1)),
        ({}, [0, 0, 2], ("max_energy_kwh", 2)),
        ({"min_active_energy_kwh": 0.5}, [0, 0.5, 0.2], ("min_active_energy_kwh", 2)),
        ({"total_energy": {"min_kwh": 1, "max_kwh": 2}}, [1, 1, 1], ("total_energy", None)),
        (TRIANGLES, [0.5, 0.25, 0.75], None),
        (TRIANGLES, [0.5, 0.6, 1], ("polygons", 1)),
        (TRIANGLES, [0.5, 0.25, 0.5], ("polygons", 2)),
        ({"state": LEAKY}, [0, 0, 0.25], None),
        ({"state": LEAKY}, [0, 0, 0], ("state.low", 2)),
        ({"state": LEAKY}, [1, 0, 0], ("state.high", 0)),
        ({"state": LEAKY | {"final_low": 1}}, [0, 0, 0.5], ("state.final_low", None)),
        (
            {"state": LEAKY | {"means": [{"first_slice": 0, "end_slice": 2, "low": 1}]}},
            [0, 0, 1],
            ("state.means", 0),
        ),
        (
            {
                "min_energy_kwh": -1,
                "state": {"initial": 1, "low": 0, "high": 2, "discharge_gain": 1.1},
            },
            [-1, 0, 0],
            ("state.low", 0),
        ),
    ],
)
def test_the_check_names_the_first_broken_constraint(fields, energy, expected):
    assert broken(fields, energy) == expected


@pytest.mark.parametrize(("hours", "fits"), [(-1, False), (0.1, False), (1, True), (2, False)])
def test_a_start_lies_on_a_slice_inside_the_window(hours, fits):
    assert (
        broken({"latest_start": START + HOUR}, [0, 0, 0], start=START + hours * HOUR) is None
    ) == fits


@pytest.mark.parametrize(
    ("energy", "blocks", "carried", "expected"),
    [
        ([0, 0, 1], {}, {}, None),
        ([0, 1, 0], {}, {}, ("switching.min_run_minutes", 2)),
        (
            [0, 0, 1],
            {},
            {"current_mode": "on", "current_for_minutes": 15},
            ("switching.min_run_minutes", 0),
        ),
        ([0, 0, 0], {}, {}, ("switching.blocks.max_minutes", 2)),
        ([1, 1, 0], {"used_today": 1}, {}, ("switching.blocks.max_per_day", 2)),
        ([1, 1, 0], {"used_today": 1, "new_day_slices": [2]}, {}, None),
        ([0, 1, 1], {"used_today": 1}, {"current_mode": "off", "current_for_minutes": 15}, None),
        ([0, 0, 1], {"max_minutes_per_day": 15}, {}, ("switching.blocks.max_minutes_per_day", 1)),
    ],
)
def test_switching_rules_hold_and_carry_over(energy, blocks, carried, expected):
    modes = [{"name": "on", "min_run_minutes": 30}, {"name": "off", "power_share": 0}]
    rules = {
        "modes": modes,
        "blocks": {"mode": "off", "max_minutes": 30, "max_per_day": 1} | blocks,
    } | carried
    assert broken({"switching": rules}, energy, ["on" if e else "off" for e in energy]) == expected


def test_a_thermostat_mode_draws_only_what_holds_its_setpoint():
    fields = {"state": LEAKY, "switching": {"modes": [{"name": "normal", "setpoint": 0.8}]}}
    assert broken(fields, [0, 0.3, 0.4], ["normal"] * 3) is None
    assert broken(fields, [0, 0.5, 0.3], ["normal"] * 3) == ("switching.modes", 1)


def test_the_readme_example_prints_what_it_says(capsys):
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", readme, re.S)[1]
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.M)
