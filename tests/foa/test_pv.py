import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest

from flexoffer import Goal, TimeGrid, plan
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.formats import read_irradiance, read_weather
from tests.foa.conftest import CELL
from tests.foa.fleet import HOUR, PV, START

SUNNY = Outlook(TimeGrid(START, 4, 60), None, np.full(4, 20.0), np.full(4, 800.0))


def produced_kwh(fields, prices):
    offer = parse_device(fields).offer(SUNNY).offer
    return -plan([offer], Goal(grid=SUNNY.grid, price_eur_per_mwh=prices)).load_kwh


def test_flat_panels_with_no_losses_give_their_rating_times_the_light_through_the_inverter():
    ideal = PV | {"tilt_deg": 0, "loss_share": 0, "power_per_k": 0}
    assert produced_kwh(ideal, [50] * 4) == pytest.approx([5 * 0.8 * 0.96] * 4, rel=0.01)
    assert produced_kwh(ideal | {"inverter_kw": 2}, [50] * 4) == pytest.approx([2] * 4)


def test_a_danish_year_yields_about_1000_kwh_for_each_kw_and_east_peaks_before_west(shared_data):
    path = shared_data / "weather/openmeteo_aarhus_2024.csv"
    year = TimeGrid(datetime(2024, 1, 1, tzinfo=UTC), 366 * 24, 60)
    outlook = Outlook(year, None, *(r(path).on_grid(year) for r in (read_weather, read_irradiance)))
    aarhus = PV | {"peak_kw": 1, "latitude_deg": 56.1, "longitude_deg": 10.2}
    south, east, west = (
        parse_device(aarhus | {"azimuth_deg": facing}).available_kw(outlook).reshape(-1, 24).sum(0)
        for facing in (None, 90, 270)
    )
    assert 900 < south.sum() < 1100
    assert east.argmax() < south.argmax() < west.argmax()


def test_only_curtailable_pv_stops_at_a_negative_price_and_only_below_what_its_owner_asks():
    prices = [50, 0, -20, -100]
    assert (produced_kwh(PV, prices) > 0).tolist() == [True, True, False, False]
    subsidised = PV | {"deviation_prices": {"increase_eur_per_kwh": 0.08}}
    assert (produced_kwh(subsidised, prices) > 0).tolist() == [True, True, True, False]
    assert (produced_kwh(PV | {"curtailable": False}, prices) > 0).all()


def test_the_agent_curtails_for_a_negative_hour_and_else_meters_about_the_forecast(system):
    prices = {"start": START.isoformat(), "slice_minutes": 60, "eur_per_mwh": [40, -40, 40]}
    system.manager.request("PUT", f"{CELL}/prices", prices)
    system.add(PV)
    system.run_until(3.1)
    forecast = np.reshape(system.log("offers", "pv")[0]["offer"]["min_energy_kwh"], (-1, 4)).sum(1)
    assert system.hourly_kwh("pv") == pytest.approx([forecast[0], 0, forecast[2]], rel=0.1)
    assert {command["power_kw"] for command in system.log("commands", "pv")} == {0, None}


def test_without_irradiance_pv_makes_no_offer_and_says_why(system):
    hours = {"start": (START - HOUR).isoformat(), "slice_minutes": 60}
    system.put("/v1/weather/town", hours | {"temp_c": [0] * 9})
    system.add(PV)
    system.run_until(0)
    assert system.status("pv")["warnings"] == ["the forecast has no solar irradiance"]


def test_pvlib_is_not_loaded_until_pv_makes_an_offer():
    check = "import sys, foa.app; sys.exit('pvlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize(
    "place",
    [
        {"latitude_deg": 56.1, "longitude_deg": 10.2},
        {"latitude_deg": 40, "longitude_deg": -5, "tilt_deg": 90, "azimuth_deg": 100},
        {"latitude_deg": -34, "longitude_deg": 18, "inverter_kw": 2.5},
    ],
)
def test_the_power_is_pvlibs_through_a_year(place):
    import pandas as pd
    from pvlib import inverter, irradiance, pvsystem, solarposition, temperature

    pv, year = parse_device(PV | place), TimeGrid(START, 8760, 60)
    times = pd.to_datetime(year.edges[:-1] + 1800, unit="s", utc=True)
    sun = solarposition.get_solarposition(times, pv.latitude_deg, pv.longitude_deg)
    days = times.day_of_year.to_numpy()
    zenith, above = sun["apparent_zenith"], irradiance.get_extra_radiation(days)
    chance = np.random.default_rng(0)
    ghi = np.maximum(np.cos(np.radians(zenith)), 0) * chance.uniform(100, 1150, 8760)
    air, light = chance.uniform(-10, 35, 8760), irradiance.erbs(ghi, zenith, days)
    plane = pv.tilt_deg, pv.facing_deg, zenith, sun["azimuth"]
    on_panels = irradiance.get_total_irradiance(
        *plane, light["dni"], ghi, light["dhi"], dni_extra=above, model="haydavies"
    )["poa_global"]
    direct = pvsystem.pvwatts_dc(on_panels, temperature.faiman(on_panels, air), 5, -0.004)
    expected = inverter.pvwatts(0.86 * direct, pv.max_power_kw / 0.96).to_numpy()
    ours = pv.available_kw(Outlook(year, None, air, ghi.to_numpy()))
    assert ours.sum() == pytest.approx(expected.sum(), rel=1e-3)
    # The beam sets in at 3°, where a hundredth of a degree decides.
    assert np.abs(ours - expected)[np.abs(zenith - 87) > 0.02].max() < 0.02
