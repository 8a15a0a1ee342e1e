"""Generated houses, stepped by the minute with Euler's method."""

import numpy as np

from flexoffer.learning.stretches import HouseHistory


def history(
    days=10,
    seed=0,
    r=5.0,
    c=8.0,
    noise_k=0.0,
    step_k=0.0,
    swing_k=1.0,
    aperture=0.0,
    gains=0.0,
    wind_k=0.0,
):
    """Under a thermostat whose setting moves by `swing_k`. `wind_k` is weather that nobody logs."""
    chance, rows = np.random.default_rng(seed), 96 * days
    hours = np.arange(rows) / 4
    outdoor = 2 + 3 * np.sin(hours * np.pi / 12) + 4 * np.sin(hours / 23 + seed)
    sun = np.maximum(-400 * np.cos(hours * np.pi / 12), 0) * chance.random(days).repeat(96)
    setting = 21 + swing_k * chance.choice([-1, 0, 1], rows // 16).repeat(16)
    unlogged = wind_k * (np.sin(hours / 2.9 + seed) + np.sin(hours) / 2)
    free_kw = gains + aperture * sun / 1000 + (outdoor + unlogged) / r
    temp, indoor, heat = 21.0, np.empty(rows), np.empty(rows)
    for t, (wanted, free) in enumerate(zip(setting.tolist(), free_kw.tolist(), strict=True)):
        kw = min(max(temp / r - free + (wanted - temp) * c, 0), 10)
        indoor[t], heat[t] = temp, kw
        for _ in range(15):
            temp += (kw + free - temp / r) / c / 60
    indoor += chance.normal(0, noise_k, rows)
    if step_k:
        indoor = step_k * np.round(indoor / step_k)
    return HouseHistory(hours, indoor, outdoor, heat, sun if aperture else None)
