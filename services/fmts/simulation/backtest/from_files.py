"""Build a backtest from the files and flags of `fmts simulate`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.devices.base import ANY_WEATHER, Device
from flexoffer.sites.fleet_plan import Site
from flexoffer.timegrid import stamp
from fmts.offline.inputs import Inputs
from fmts.simulation.backtest.setup import Backtest, keyed

MAX_DEVICE_SLICES = 20_000_000
"""Each takes about 150 bytes."""


def read_backtest(
    inputs: Inputs,
    grid: TimeGrid,
    prices: Path,
    weather: Path | None,
    devices: Sequence[Device],
    sites: Mapping[str, Site],
) -> Backtest:
    if grid.start.minute % grid.slice_minutes:
        raise InputError(f"the simulation starts on a quarter hour, not at {stamp(grid.start)}")
    if len(devices) * grid.slices > MAX_DEVICE_SLICES:
        raise InputError(
            f"{len(devices):,} devices over {grid.slices:,} slices are more than "
            f"{MAX_DEVICE_SLICES:,} in all; shorten the span with --start and --end"
        )
    outdoor_c, sun = np.full(grid.slices, ANY_WEATHER.outdoor_c), None
    if weather:
        outdoor_c, read_sun = inputs.weather(weather, grid)
        sun = read_sun() if any(device.needs_sun for device in devices) else None
    elif needy := next((device for device in devices if device.needs_weather), None):
        raise InputError(f'device "{needy.id}" depends on the weather, so pass --weather')
    return Backtest(
        grid=grid,
        zone=inputs.local_zone or ZoneInfo("UTC"),
        price_eur_per_mwh=inputs.prices(prices, grid),
        outdoor_c=outdoor_c,
        ghi_w_per_m2=sun,
        devices=keyed(devices),
        sites=sites,
    )
