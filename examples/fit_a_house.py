"""Fit a house to a week of history, which is generated here with R = 5 K/kW and C = 8 kWh/K.

A table with the same columns works too: `fit_house("history.csv")`.
"""

from datetime import UTC, datetime, timedelta

import numpy as np

from flexoffer.learning import fit_house

rng, hours = np.random.default_rng(0), np.arange(7 * 24)
outdoor, heat, indoor = 2 - 4 * np.cos(hours * np.pi / 12), rng.uniform(0, 8, 42).repeat(4), [21.0]
for settles_at in (outdoor + 5 * heat)[:-1]:
    indoor.append(settles_at + (indoor[-1] - settles_at) * np.exp(-1 / (5 * 8)))
start = [datetime(2025, 1, 6, tzinfo=UTC) + timedelta(hours=int(hour)) for hour in hours]
sensor = indoor + rng.normal(0, 0.1, len(hours))

house = fit_house(
    {"start": start, "indoor_temp_c": sensor, "outdoor_temp_c": outdoor, "heat_kw": heat}
)

print(f"R = {house.resistance_k_per_kw:.2f} K/kW, C = {house.capacity_kwh_per_k:.2f} kWh/K")
print(f"Forecast error: {house.error_k:.2f} K; with 'no change', {house.naive_error_k:.2f} K.")
