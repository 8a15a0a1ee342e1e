import json
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from flexoffer.devices.files.reading import parse_fleet
from flexoffer.devices.files.schema import fields_by_type, fleet_schema
from flexoffer.devices.registry import TYPES, parse_device
from flexoffer.errors import InputError
from flexoffer.formats.hints import TableHints
from fmts.samples import write_fleet
from tests.library.formats.packing import workbook

ROOM = {"resistance_k_per_kw": 5, "capacity_kwh_per_k": 10, "cop": 3.8, "max_power_kw": 3}
DEVICES = [
    {"id": "007", "type": "heat_pump", **ROOM, "min_temp_c": 19.5, "max_temp_c": 23}
    | {"initial_temp_c": 21, "sg_ready": "1.0", "location": "no", "timezone": "Europe/Copenhagen"},
    {"id": "Søren's car", "type": "ev", "energy_kwh": 24.125, "max_power_kw": 11}
    | {"arrival": "2025-01-15T17:30+01:00", "departure": "2025-01-16T07:00+01:00"}
    | {"deviation_prices": {"increase_eur_per_kwh": 0.02}},
    {"id": "Total", "type": "appliance", "profile_kwh": [0.4, 1]}
    | {"earliest_start": "2025-01-15T19:00+01:00", "latest_start": "2025-01-16T00:00+01:00"},
]
TYPED_YAML = """\
devices:
  - {id: 007, type: heat_pump, resistance_k_per_kw: 5, capacity_kwh_per_k: 1e1, cop: 3.8,
     max_power_kw: 3, min_temp_c: 19.5, max_temp_c: 23, initial_temp_c: 21,
     sg_ready: 1.0, location: no, timezone: Europe/Copenhagen}
  - <<: {type: ev, max_power_kw: 7, energy_kwh: 24.125}
    id: Søren's car
    max_power_kw: 11  # Its own value stands.
    arrival: 2025-01-15 17:30
    departure: 2025-01-16T06:00:00Z
    deviation_prices:
      increase_eur_per_kwh: .02
  - id: Total
    type: appliance
    profile_kwh: [0.4, 1]
    earliest_start: 2025-01-15 19:00
    latest_start: 2025-01-16
"""
TYPED_CSV = """\
Our devices;;
;;
ID;Type;Resistance (K/kW);Capacity (kWh/K);COP;Max power [kW];Min temp °C;Max temp °C;\
Initial temp °C;SG ready;Location;Timezone;Energy (kWh);Arrival;Departure;\
deviation_prices.increase_eur_per_kwh;Profile kWh;Earliest start;Latest start;Notes
007;Heat pump;5;10;3,8;3;19,5;23;21;1;no;Europe/Copenhagen;;;;;;;;old house
Søren's car;EV;;;;11;;;;;;;24,125;15.01.2025 17:30;16.01.2025 07:00;0,02

Total;appliance;;;;;;;;;;;;;;;0,4 1;15.01.2025 19:00;16.01.2025
"""


def read(content, **hints):
    data = content.encode() if isinstance(content, str) else content
    return parse_fleet(data, TableHints(timezone="Europe/Copenhagen", **hints)).devices


@pytest.mark.parametrize(
    "content", [TYPED_YAML, TYPED_CSV.encode("cp1252"), TYPED_CSV.encode("utf-16")], ids=range(3)
)
def test_a_fleet_as_people_type_it_equals_the_json(content):
    assert read(content) == [parse_device(device) for device in DEVICES]


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    form=st.sampled_from(["json", "yaml", "csv", "xlsx"]),
    name=st.text("=+-@;,\"' ø7.:[a", min_size=1, max_size=6).filter(lambda s: s == s.strip()),
    kwh=st.integers(0, 99_000).map(lambda wh: wh / 1000),
)
def test_a_fleet_survives_each_format(tmp_path_factory, form, name, kwh):
    path = tmp_path_factory.getbasetemp() / "fleet"
    devices = [DEVICES[0], DEVICES[1] | {"id": name, "energy_kwh": kwh}, DEVICES[2]]
    write_fleet(path, form, devices)
    assert read(path.read_bytes()) == [parse_device(device) for device in devices]


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    sample=st.sampled_from([TYPED_YAML, TYPED_CSV, json.dumps({"devices": DEVICES})]),
    position=st.integers(0, 700),
    removed=st.integers(0, 9),
    inserted=st.text('09,.;:-"\n[]{}*&!<? ', max_size=4),
)
def test_a_damaged_fleet_gives_devices_or_a_message(sample, position, removed, inserted):
    try:
        assert read(sample[:position] + inserted + sample[position + removed :])
    except InputError as error:
        assert str(error)


def test_a_workbook_may_have_a_sheet_for_each_type_and_its_own_dates():
    arrival, departure = datetime(2025, 1, 15, 17, 30), datetime(2025, 1, 16, 7)  # noqa: DTZ001
    book = workbook(
        readme=[["Ask Ann before changing this"]],
        cars=[
            ["id", "type", "arrival", "departure", "energy_kwh", "max_power_kw"],
            [17, "ev", arrival, departure, 1.125, 11],
        ],
        cold=[["id", "type"], ["cellar", "freezer"]],
    )
    car, freezer = read(book)
    assert (car.id, car.energy_kwh, freezer.id) == ("17", 1.125, "cellar")
    assert car.arrival == datetime(2025, 1, 15, 16, 30, tzinfo=UTC)
    assert [device.id for device in read(book, sheet="Cold")] == ["cellar"]


def test_times_inside_lists_take_the_zone_too():
    away = {"holidays": [{"start": "2025-07-01T00:00", "end": "2025-07-09T00:00", "min_temp_c": 9}]}
    (pump,) = read(json.dumps([DEVICES[0] | away]))
    assert pump.holidays[0].start == datetime(2025, 6, 30, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "id,type,capacty_kwh\na,battery,3",
            'column "capacty_kwh": .* did you mean "capacity_kwh"',
        ),
        ("id,type,cop\na,fridge,high", 'column "cop": line 2: "high" is not a number'),
        ("id,type\na,fridge\nb,toaster", 'line 3: device "b": type: must be one of'),
        ("id,type\na,fridge\na,freezer", '"a": id: is used more than once'),
        ("id,cop\na,3", 'line 2: device "a": type'),
        ("id,type,cop,COP\na,fridge,3,4", "another column gives too"),
        ("id;type;profile_kwh\na;appliance;1,2", "may be one number or two"),
        ("id,type,arrival\na,ev,01/02/2025 10:00", "date_order="),
        ("id,type\n", "has no devices"),
        ("start,kw\n2025-01-01,3", "is not a fleet"),
        ("devices:\n- id: a\n  id: b", 'line 3: the key "id" is given twice'),
        ("devices:\n- id: a\n type: b", "is not valid YAML: .* line 3"),
        ("devices:\n- !!python/object:os.system {}", "the tag .* is not read"),
        ("devices: &a [*a]", 'anchor "a" is not defined'),
        ("devices: " + "[" * 30 + "]" * 30, "nested more than 20"),
        ("devices: " + "[" * 100_000, "nest"),
        ("id,type\n# 1,fridge", "line 2: .* may be a comment or an id"),
        (
            "devices:\n- &a0 [x, x]\n"
            + "".join(f"- &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "expands to more than",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_names_its_place_and_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_the_schema_has_every_type_and_judges_as_the_models_do():
    Draft202012Validator.check_schema(fleet_schema())
    validator = Draft202012Validator(fleet_schema())
    assert {kind: set(fields) for kind, fields in fields_by_type().items()} == {
        kind: set(model.model_fields) for kind, model in TYPES.items()
    }
    validator.validate({"devices": DEVICES})
    for fault in ({"max_power_kw": -1}, {"energy_kw": 1}, {"type": "car "}, {"energy_kwh": None}):
        assert not validator.is_valid({"devices": [DEVICES[1] | fault]})
        with pytest.raises(InputError):
            parse_device(DEVICES[1] | fault)


def test_what_was_assumed_or_passed_over_is_noted():
    data = "id,type,Address,# Flat\nŁódź,fridge,Main Street,7".encode("cp1250")
    passed_over, assumed = parse_fleet(data, TableHints()).notes
    assert '"Address"' in passed_over
    assert "encoding=" in assumed
    assert read(data, encoding="cp1250")[0].id == "Łódź"
