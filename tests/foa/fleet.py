"""Devices for the tests."""

from datetime import UTC, datetime, timedelta

START = datetime(2024, 1, 16, tzinfo=UTC)
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
HOUSE = {
    "id": "hp",
    "type": "heat_pump",
    "resistance_k_per_kw": 5,
    "capacity_kwh_per_k": 8,
    "cop": 3,
    "max_power_kw": 3,
    "min_temp_c": 19,
    "max_temp_c": 23,
    "initial_temp_c": 21,
}
EV = {
    "id": "ev",
    "type": "ev",
    "arrival": START.isoformat(),
    "departure": (START + 4 * HOUR).isoformat(),
    "energy_kwh": 6,
    "max_power_kw": 4,
}
BATTERY = {
    "id": "battery",
    "type": "battery",
    "capacity_kwh": 10,
    "max_power_kw": 4,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "initial_kwh": 5,
}
FRIDGE = {"id": "fridge", "type": "fridge"}
FREEZER = {"id": "freezer", "type": "freezer"}
# At 150° east, `START` is ten in the morning of a summer day.
PV = {"id": "pv", "type": "pv", "peak_kw": 5, "latitude_deg": -34, "longitude_deg": 150}
WASHER = {
    "id": "washer",
    "type": "appliance",
    "earliest_start": START.isoformat(),
    "latest_start": (START + 3 * HOUR).isoformat(),
    "profile_kwh": [0.5, 0.1, 0.3],
}
# A shower at 03:00 UTC, and some water in every hour.
HOT_WATER = {"timezone": "UTC", "hot_water_litres": [2] * 3 + [40] + [5] * 20}
HEATER = {"id": "heater", "type": "water_heater", "tank_litres": 150, "max_power_kw": 2} | HOT_WATER
TANK = HOT_WATER | {
    "id": "tank",
    "type": "tank_heat_pump",
    "tank_litres": 600,
    "heat_kw": 6.4,
    "heat_kw_per_k": 0.1916,
    "space_heat_kw_per_k": 0.2,
}
POOL = {
    "id": "pool",
    "type": "pool_pump",
    "max_power_kw": 1,
    "hours_per_day": 1.5,
    "timezone": "UTC",
}
CAR = {
    "id": "car",
    "type": "car",
    "capacity_kwh": 50,
    "initial_kwh": 30,
    "target_kwh": 40,
    "reserve_kwh": 10,
    "max_power_kw": 11,
    "timezone": "UTC",
    "commutes": [{"start": "04:00", "end": "14:00", "energy_kwh": 12}],
}
FLAT = {
    "id": "flat",
    "type": "hvac",
    "building": {
        "model": "5r1c",
        "floor_area_m2": 100,
        "opaque_w_per_k": 60,
        "windows_w_per_k": 25,
        "ventilation_w_per_k": 40,
    },
    "max_power_kw": 2,
    "heating_cop": 3,
    "cooling_cop": 3,
    "min_temp_c": 19,
    "max_temp_c": 25,
    "initial_temp_c": 21,
}
# The room's air, and a heated floor that must stay under 29 °C.
FLOOR = {
    "id": "floor",
    "type": "state_space",
    "a": [[-0.4, 0.3333], [0.125, -0.125]],
    "b": [0, 0.375],
    "outdoor": [0.0667, 0],
    "outputs": [{"c": [1, 0], "min": 20, "max": 23}, {"c": [0, 1], "min": 15, "max": 29}],
    "setpoint": 21,
    "max_power_kw": 3,
}
