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
