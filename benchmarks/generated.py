"""Generated stand-ins for the real data files, in layouts that the same readers take.

They have the daily and yearly shapes of the real ones, and none of their values.
"""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
from scipy.signal import lfilter

from flexoffer.fields import Floats

Lines = Iterator[str]
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_NEW_YEAR_2023 = datetime(2023, 1, 1, tzinfo=UTC)
_TWO_YEARS = np.arange(-24.0, 24 * 733)
"""In hours since the start of 2023."""


def _noise(seed: int, count: int, memory: float) -> Floats:
    """Noise of unit variance, of which each value keeps `memory` of the one before."""
    shocks = np.random.default_rng(seed).normal(size=count)
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks))


def _winter(hours: Floats) -> Floats:
    return np.cos(2 * np.pi * (hours / 24 - 15) / 365.25)


def _peak(hours: Floats, at: float, width: float) -> Floats:
    return np.exp(-(((hours % 24 - at) / width) ** 2))


def _clear_sky_w_per_m2(solar_hours: Floats, latitude_deg: float) -> Floats:
    latitude = np.radians(latitude_deg)
    declination = np.radians(-23.4) * _winter(solar_hours + 24 * 25)
    swing = np.cos(latitude) * np.cos(declination) * np.cos(np.pi * solar_hours / 12)
    return np.asarray(1000 * np.maximum(np.sin(latitude) * np.sin(declination) - swing, 0))


def _spot_eur_per_mwh(hours: Floats, seed: int) -> Floats:
    peaks = 35 * _peak(hours, 7, 2) + 55 * _peak(hours, 17, 2.5)
    solar_dip = 30 * (1 - _winter(hours)) * _peak(hours, 11.5, 3)
    return 65 + peaks - solar_dip + 25 * _noise(seed, len(hours), 0.97)


def _hourly_table(header: str, *columns: Floats) -> Lines:
    yield f"start,{header}"
    for hour, *values in zip(_TWO_YEARS, *columns, strict=True):
        yield ",".join([(_NEW_YEAR_2023 + hour * _HOUR).isoformat(), *(f"{v:.2f}" for v in values)])


def _prices() -> Lines:
    areas = (_spot_eur_per_mwh(_TWO_YEARS, seed) for seed in (1, 2))
    return _hourly_table("DK1 [EUR/MWh],DK2 [EUR/MWh]", *areas)


def _imbalance_prices() -> Lines:
    spread = 40 * _noise(3, len(_TWO_YEARS), 0.6)
    return _hourly_table("imbalance_eur_per_mwh", _spot_eur_per_mwh(_TWO_YEARS, 2) + spread)


def _danish_weather() -> Lines:
    hours = _TWO_YEARS
    temp_c = 8 - 8 * _winter(hours) + 4 * _peak(hours, 13, 5) + 2.5 * _noise(4, len(hours), 0.98)
    clearness = np.clip(0.6 + 0.25 * _noise(5, len(hours), 0.95), 0.1, 1)
    return _hourly_table(
        "temp_c,ghi_w_per_m2", temp_c, clearness * _clear_sky_w_per_m2(hours + 1, 56)
    )


def _desert_weather(year: int) -> Lines:
    place = "Latitude,Longitude,Time Zone,Elevation,Local Time Zone"
    quantities = "GHI,Temperature,Wind Speed,Relative Humidity,Pressure,Cloud Type"
    yield f"Source,Location ID,City,State,Country,{place}"
    yield "NSRDB,0,-,-,-,32.7,-114.63,-7,58,-7"
    yield f"Year,Month,Day,Hour,Minute,{quantities}"
    start = datetime(year, 1, 1, tzinfo=UTC)
    hours = np.arange(float((start.replace(year=year + 1) - start) // _HOUR))
    cover, warmth, wind = (_noise(3 * year + n, len(hours), 0.95) for n in range(3))
    sky = np.digitize(cover, [0.4, 0.9, 1.5])
    ghi = _clear_sky_w_per_m2(hours - 0.6, 32.7) * np.array([1, 0.85, 0.6, 0.3])[sky]
    temp_c = 19 - 10 * _winter(hours) + 12 * _peak(hours, 14, 5) + 2 * warmth - sky
    columns = (ghi, temp_c, 2 + np.abs(wind), 35 + 8 * cover, 1005 - 3 * cover)
    for hour, cloud_type, *values in zip(hours, np.array([0, 8, 4, 7])[sky], *columns, strict=True):
        at, cells = start + hour * _HOUR, ",".join(f"{v:.1f}" for v in values)
        yield f"{at.year},{at.month},{at.day},{at.hour},0,{cells},{cloud_type}"


def _heat_paper_prices() -> Lines:
    yield "hour_index,spot,imbalance"
    hours = np.arange(3 * 8760.0)
    spot_dkk = 3 * _spot_eur_per_mwh(hours, 6)
    imbalance_dkk = spot_dkk + 40 * _noise(7, len(hours), 0.6)
    for hour, prices in enumerate(zip(spot_dkk, imbalance_dkk, strict=True)):
        yield "{},{:.2f},{:.2f}".format(hour, *prices)


def _charging_sessions() -> Lines:
    yield "session_ID;User_ID;Start_plugin;End_plugout;El_kWh"
    rng, number = np.random.default_rng(8), 0
    for car in range(40):
        arrival, stay, kwh = rng.uniform((15, 9, 5), (21, 14, 20))
        for day in np.flatnonzero(rng.random(240) < 0.6).tolist():
            plugged = _NEW_YEAR_2023 + day * _DAY + (arrival + rng.normal()) * _HOUR
            left, number = plugged + (stay + rng.normal()) * _HOUR, number + 1
            energy = f"{kwh * rng.lognormal(0, 0.3):.2f}".replace(".", ",")
            yield f"{number};car-{car};{plugged:%d.%m.%Y %H:%M};{left:%d.%m.%Y %H:%M};{energy}"


def _hot_water() -> Lines:
    """Litres an hour in each quarter hour of a year, at 200 litres a day."""
    hours, rng = np.arange(0, 8760, 0.25), np.random.default_rng(9)
    chance = 0.03 + 0.4 * _peak(hours, 7, 1.5) + 0.3 * _peak(hours, 19.5, 2)
    draws = (rng.random(len(hours)) < chance) * rng.exponential(size=len(hours))
    return (f"{value:.0f}" for value in draws * 200 / 24 / draws.mean())


def _test_house() -> Lines:
    """One thermal mass, heated in random pulses and read through a noisy sensor."""
    yield "Time,To,Qh,I_sol,xi"
    rng, indoor_c, hours = np.random.default_rng(10), 22.0, np.arange(0, 120, 0.5)
    heat_w = 3000 * (rng.random(len(hours) // 8) < 0.5).repeat(8)
    outdoor_c, sun = 6 + 5 * _peak(hours, 14, 5), 400 * _peak(hours, 12, 3)
    for hour, outdoor, heat, irradiance in zip(hours, outdoor_c, heat_w, sun, strict=True):
        yield f"{3600 * hour},{outdoor},{heat},{irradiance},{indoor_c + rng.normal(0, 0.05)}"
        indoor_c += 0.5 * ((outdoor - indoor_c) / 9 + (heat + irradiance) / 1000) / 3


def _plug_watts(days: int, cycle_w: list[int], starts: Floats) -> Iterator[tuple[datetime, float]]:
    """A reading each minute of a plug whose device runs one cycle from each of these minutes."""
    watts, rng = np.zeros(1440 * days), np.random.default_rng(11)
    for start in starts.astype(int):
        run = watts[start : start + len(cycle_w)]
        run[:] = rng.normal(1, 0.03) * np.array(cycle_w[: len(run)])
    return ((_NEW_YEAR_2023 + timedelta(minutes=n), value) for n, value in enumerate(watts))


def _plug_log(days: int, cycle_w: list[int], every_minutes: int, spread_minutes: int) -> Lines:
    usual = np.arange(0.8 * every_minutes, 1440 * days, every_minutes)
    starts = usual + spread_minutes * _noise(12, len(usual), 0)
    for at, watts in _plug_watts(days, cycle_w, starts):
        yield f"{at:%d/%m/%Y %H:%M:%S};{watts:.0f};{watts:.0f}"


def _washing_machine() -> Lines:
    yield "entity_id,state,last_changed"
    for at, watts in _plug_watts(1, [100] * 10 + [2000] * 20 + [150] * 70, np.array([607.0])):
        yield f"sensor.washing_machine_power,{watts:.1f},{at:%Y-%m-%dT%H:%M:%S}.000Z"


_DISHWASHER_W = [2000] * 15 + [80] * 40 + [2000] * 15 + [80] * 20

STAND_INS: dict[str, Callable[[], Lines]] = {
    "balancing/energinet_regulating_DK2_2024.csv": _imbalance_prices,
    "loads/dhwcalc_200L_15min.txt": _hot_water,
    "loads/ev_norway_residential_sessions.csv": _charging_sessions,
    "loads/homeassistant_history_washing_machine.csv": _washing_machine,
    "loads/testhouse_heating_indoor_temp_30min.csv": _test_house,
    "loads/tracebase_dishwasher.zip": partial(_plug_log, 30, _DISHWASHER_W, 1440, 45),
    "loads/tracebase_fridge.zip": partial(_plug_log, 20, [80] * 20, 60, 3),
    "prices/heat_flexoffer_paper_hourly.csv": _heat_paper_prices,
    "prices/smard_2023-2024_hour.csv": _prices,
    "weather/openmeteo_aarhus_2024.csv": _danish_weather,
    **{f"weather/nsrdb_yuma_{y}.csv": partial(_desert_weather, y) for y in range(2018, 2023)},
}
"""By the name of the real file."""
