import json
import warnings
from datetime import UTC, datetime, timedelta

import pytest

from flexoffer import Goal, InputError, TimeGrid, electricity_kwh, plan
from flexoffer.advice import hints_in
from flexoffer.devices import ElectricVehicle, Fleet, HeatPump, read_fleet
from flexoffer.formats import read_irradiance, read_prices, read_weather

START = datetime(2025, 1, 15, tzinfo=UTC)
GRID = TimeGrid(START, 4, 60)
CAR = {"id": "car", "type": "ev", "energy_kwh": 10, "max_power_kw": 7}
CAR |= {"arrival": START, "departure": GRID.end}
PUMP = {"id": "pump", "type": "heat_pump", "resistance_k_per_kw": 5, "capacity_kwh_per_k": 10}
PUMP |= {"cop": 4, "max_power_kw": 3, "min_temp_c": 20, "max_temp_c": 22, "initial_temp_c": 21}
ROOF = {"id": "roof", "type": "pv", "peak_kw": 5, "latitude_deg": 0, "longitude_deg": 150}
SHEET = "id,type,energy_kwh,max_power_kw,arrival,departure,owner\n"
SHEET += "car,ev,10,7,2025-01-15 01:00,2025-01-15 05:00,Ann\n"


def hourly(column, values):
    rows = (f"{(START + timedelta(hours=h)).isoformat()},{v}\n" for h, v in enumerate(values))
    return f"start,{column}\n{''.join(rows)}".encode()


def test_a_fleet_and_prices_from_files_charge_a_car_in_its_cheapest_hours(tmp_path):
    (path := tmp_path / "fleet.csv").write_text(SHEET)
    fleet = read_fleet(str(path), timezone="Europe/Copenhagen")
    prices = read_prices(hourly("price_eur_per_mwh", [90, 20, 300, 50]))
    result = plan(fleet.offers(GRID), Goal(grid=GRID, price_eur_per_mwh=prices.on_grid(GRID)))
    assert result.schedules["car"].energy_kwh == pytest.approx([0, 7, 0, 3])
    assert result.cost_eur == pytest.approx(7 * 0.02 + 3 * 0.05)
    assert result.unsteered_cost_eur == pytest.approx(7 * 0.09 + 3 * 0.02)
    assert len(fleet.notes) == 1
    assert '"owner"' in fleet.notes[0]


def test_models_dicts_and_bytes_give_the_same_fleet():
    local = CAR | {"arrival": "2025-01-15T01:00", "departure": datetime(2025, 1, 15, 5)}  # noqa: DTZ001
    fleet = Fleet(iter([local, HeatPump(**PUMP)]), timezone="Europe/Copenhagen")
    assert list(fleet) == [ElectricVehicle(**CAR), HeatPump(**PUMP)]
    assert list(read_fleet(json.dumps([CAR, PUMP], default=str).encode())) == list(fleet)
    assert len(fleet) == 2


@pytest.mark.parametrize("weather", [1, [1] * 4, read_weather(hourly("temp_c", [1] * 4))])
def test_the_weather_is_a_number_a_list_or_a_file(weather):
    [offer] = Fleet([PUMP]).offers(GRID, weather)
    # 20 K over 5 K/kW is 4 kW of heat, which takes 1 kW at a COP of 4.
    assert electricity_kwh(offer, offer.default_schedule) == pytest.approx([1] * 4)


def test_panels_produce_only_in_the_hours_with_light():
    light = read_irradiance(hourly("ghi_w_per_m2", [0, 800, 800, 0]))
    [offer] = Fleet([ROOF]).offers(GRID, 25, irradiance=light)
    assert (offer.min_energy_kwh < 0).tolist() == [False, True, True, False]


def test_days_on_a_long_grid_start_at_the_fleets_midnight():
    fleet = Fleet([PUMP | {"sg_ready": "1.0"}], timezone="Asia/Tokyo")
    [offer] = Fleet(fleet).offers(TimeGrid(START, 48, 60), 1)
    assert list(offer.switching.blocks.new_day_slices) == [15, 39]


def test_what_devices_cannot_do_is_a_warning_unless_the_caller_collects_it():
    fleet = Fleet(CAR | {"id": f"car-{n}", "energy_kwh": 50} for n in range(12))
    with pytest.warns(UserWarning, match='(?s)device "car-0": .*and 2 more') as caught:
        assert len(fleet.offers(GRID)) == 12
    assert caught[0].filename == __file__
    collected = {}
    with warnings.catch_warnings(action="error"):
        fleet.offers(GRID, on_warning=collected.__setitem__)
    assert list(collected) == [f"car-{n}" for n in range(12)]


def test_an_error_about_several_devices_keeps_the_hint_that_settles_it():
    with pytest.raises(InputError) as caught:
        Fleet(CAR | {"id": name, "arrival": "2025-01-15T01:00"} for name in "ab")
    assert [hint.name for hint in hints_in(caught.value.cause)] == ["timezone"] * 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Fleet("fleet.csv"), "use read_fleet"),
        (lambda: Fleet(CAR), "a list of devices"),
        (lambda: Fleet([CAR, ElectricVehicle(**CAR)]), '"car": id: is used more than once'),
        (lambda: Fleet([CAR, 7]), "device number 2 must be an object"),
        (lambda: Fleet([PUMP | {"max_temp_c": 19}]), r'"pump": min_temp_c \(20\) is above'),
        (lambda: Fleet([CAR | {"arrival": "2025-01-15T01:00"}]), "arrival: has no zone"),
        (lambda: Fleet([CAR], timezone="Mars"), 'timezone: "Mars" is not a time zone'),
        (lambda: read_fleet("missing.csv"), "missing.csv: no such file"),
        (lambda: Fleet([PUMP]).offers(GRID), '"pump" depends on .* pass weather'),
        (lambda: Fleet([ROOF]).offers(GRID, 5), '"roof" depends on .* pass irradiance'),
        (lambda: Fleet([PUMP]).offers(GRID, [1, 2]), "weather needs one finite number, or 4"),
        (lambda: Fleet([PUMP]).offers(GRID, 275), "in °C"),
        (
            lambda: Fleet([PUMP]).offers(GRID, read_weather(hourly("temp_c", [1, 1]))),
            "weather: no temperature from 2025-01-15T02:00Z",
        ),
        (
            lambda: Fleet([PUMP]).offers(GRID, read_prices(hourly("price_eur_per_mwh", [9] * 4))),
            "weather: must be a series of temperature, not of price",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
