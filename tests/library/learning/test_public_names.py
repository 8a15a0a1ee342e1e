from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from flexoffer import InputError
from flexoffer.devices import HeatPump
from flexoffer.learning import CannotLearn, fit_house, learn_devices
from tests.library.devices.test_fleet import PUMP
from tests.library.learning.houses import history

START = datetime(2025, 1, 6, tzinfo=UTC)
HOUSE = history(days=4, r=6, c=9, aperture=3)
COLUMNS = {
    "start": [START + timedelta(hours=hours) for hours in HOUSE.hours.tolist()],
    "indoor_temp_c": HOUSE.indoor_c,
    "outdoor_temp_c": HOUSE.outdoor_c.tolist(),
    "heat_kw": HOUSE.heat_kw,
    "ghi_w_per_m2": HOUSE.ghi_w_per_m2,
}


def written(path, columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


def parameters(house):
    return house.resistance_k_per_kw, house.capacity_kwh_per_k, house.solar_aperture_m2


def test_columns_give_a_pump_the_house_that_made_them():
    pump = fit_house(COLUMNS).applied_to(HeatPump(**PUMP))
    assert parameters(pump) == approx((6, 9, 3), rel=0.005)


def test_a_file_may_have_electric_power_and_local_times(tmp_path):
    columns = {name: values for name, values in COLUMNS.items() if name != "heat_kw"}
    columns["start"] = [f"{each:%Y-%m-%d %H:%M}" for each in COLUMNS["start"]]
    path = written(tmp_path / "history.csv", columns | {"power_kw": HOUSE.heat_kw / 3})
    house = fit_house(str(path), cop=3, timezone="Europe/Berlin")
    assert parameters(house) == approx((6, 9, 3), rel=0.005)


def test_columns_leave_a_silence_as_a_gap_just_as_a_file_does(tmp_path):
    columns = {name: [*values[:100], *values[130:]] for name, values in COLUMNS.items()}
    of_file = []
    fit_house(written(tmp_path / "history.csv", columns), on_warning=of_file.append)
    with pytest.warns(UserWarning, match="left as gaps: 1") as caught:
        assert parameters(fit_house(columns)) == approx((6, 9, 3), rel=0.005)
    assert [str(each.message) for each in caught] == of_file


def test_a_short_history_teaches_nothing():
    with pytest.raises(CannotLearn, match="too little history") as caught:
        fit_house({name: values[:40] for name, values in COLUMNS.items()})
    assert caught.value.code == "cannot_learn"


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ([1, 2], {}, "history: must be a path"),
        ({"start": COLUMNS["start"]}, {}, 'no column "indoor_temp_c"'),
        (COLUMNS | {"start": HOUSE.hours}, {}, "start: must be a list of datetimes"),
        (COLUMNS | {"start": COLUMNS["start"][::-1]}, {}, r"start\[1\]: is not after"),
        (COLUMNS | {"heat_kw": [1, 2]}, {}, "heat_kw: must have .* each of the 384"),
        (COLUMNS | {"heat_kw": np.full(384, np.inf)}, {}, "heat_kw: must have"),
        (COLUMNS, {"cop": 3}, "cop: is only for a history in a file"),
        ("history.csv", {"cop": 0}, "must be from 1 to 20"),
    ],
)
def test_a_bad_history_is_refused_with_its_cause(given, options, message):
    with pytest.raises(InputError, match=message):
        fit_house(given, **options)


def test_a_commuters_sessions_give_a_car_that_comes_and_goes_as_usual(tmp_path):
    arrivals = [START + timedelta(days=day, hours=17) for day in range(10)]
    sessions = {"arrival": arrivals, "departure": [at + timedelta(hours=13) for at in arrivals]}
    path = written(tmp_path / "van.csv", sessions | {"energy_kwh": [13] * 10})
    day = datetime(2025, 2, 3, tzinfo=UTC)
    [van] = learn_devices(path, start=day, timezone="Europe/Berlin")
    assert (van.id, van.energy_kwh) == ("van", 13)
    assert (van.arrival - day, van.departure - day) == (timedelta(hours=17), timedelta(hours=30))
    with pytest.warns(UserWarning, match="times of day are in UTC"):
        learn_devices(path)
    with pytest.raises(InputError, match="type: must be one of"):
        learn_devices(path, type="oven")
    with pytest.raises(InputError, match="start: must be a datetime"):
        learn_devices(path, start="2025-02-03")
