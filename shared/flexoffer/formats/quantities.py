"""What a series can hold, and the units that a header may state for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from flexoffer.fields import MAX_MAGNITUDE, Floats
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.table import Column


@dataclass(frozen=True)
class Unit:
    """A unit in terms of ours: ours = (value − zero) × scale."""

    scale: float = 1
    zero: float = 0


@dataclass(frozen=True)
class Quantity:
    name: str
    symbol: str
    column: str
    """The column's name in our plain CSV."""
    labels: frozenset[str]
    """What a header may say before the unit."""
    units: Mapping[str, Unit]
    limits: tuple[float, float] = (-MAX_MAGNITUDE, MAX_MAGNITUDE)

    def unit_in(self, key: str) -> Unit | None:
        """The unit that a header's key states, if it names this quantity."""
        for name, unit in self.units.items():
            if key == name or (key.endswith(f"_{name}") and key[: -len(name) - 1] in self.labels):
                return unit
        return None

    def values(self, column: Column, unit: Unit, delimiter: str = ",") -> Floats:
        """The column in our unit, with NaN where a value is missing."""
        with np.errstate(over="ignore"):
            values = (parse_numbers(column, delimiter) - unit.zero) * unit.scale
        low, high = self.limits
        if (outside := np.flatnonzero((values < low) | (values > high))).size:
            raise column.error(
                outside[0],
                f"is not a {self.name} between {low:g} and {high:g} {self.symbol}; "
                "leave a missing value empty",
            )
        return values


@dataclass(frozen=True)
class Request:
    """What the user wants from a file, and what they said about it."""

    quantity: Quantity
    area: str | None = None
    timezone: tzinfo | None = None


PRICE = Quantity(
    "price",
    "EUR/MWh",
    "eur_per_mwh",
    frozenset({"price", "spot_price", "day_ahead_price", "preis"}),
    {
        "eur_per_mwh": Unit(),
        "eur_mwh": Unit(),
        "eur_per_kwh": Unit(1000),
        "eur_kwh": Unit(1000),
        "ct_per_kwh": Unit(10),
        "ct_kwh": Unit(10),
    },
)
TEMPERATURE = Quantity(
    "temperature",
    "°C",
    "temp_c",
    frozenset({"temp", "temperature", "outdoor_temp", "outdoor_temperature", "temperatur"}),
    {"c": Unit(), "f": Unit(5 / 9, zero=32)},
    limits=(-90, 70),
)
IRRADIANCE = Quantity(
    "solar irradiance",
    "W/m²",
    "ghi_w_per_m2",
    frozenset({"ghi", "irradiance", "global_horizontal_irradiance", "globalstrahlung"}),
    {"w_per_m2": Unit(), "w_m2": Unit(), "kw_per_m2": Unit(1000)},
    # Pyranometers read a little under zero at night.
    limits=(-20, 1600),
)
CO2 = Quantity(
    "CO2 intensity",
    "g/kWh",
    "g_per_kwh",
    frozenset({"co2", "co2_intensity", "carbon_intensity", "intensity"}),
    {"g_per_kwh": Unit(), "g_kwh": Unit(), "kg_per_mwh": Unit(), "kg_per_kwh": Unit(1000)},
)
LOAD = Quantity(
    "load",
    "kW",
    "kw",
    frozenset({"load", "base_load", "net_load", "power", "target", "limit"}),
    {"kw": Unit(), "w": Unit(0.001), "mw": Unit(1000)},
)
