"""The quantities that a series can hold, and the units that a file may state for each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import filterfalse

import numpy as np

from flexoffer.advice import ask_for, example, mention
from flexoffer.errors import InputError, quoted
from flexoffer.fields import MAX_MAGNITUDE, Floats
from flexoffer.formats.hints import NO_HINTS, Hints
from flexoffer.formats.numbers import is_missing, is_number, parse_numbers
from flexoffer.formats.table import Column, as_key

_CURRENCIES = "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|rsd|uah|try|cad|aud|nzd|jpy"
# Only a currency's own code counts: "$", "kr" and "øre" each belong to several.
_PRICE_UNIT = re.compile(
    rf"(?:^|_)(?:(?P<code>{_CURRENCIES}|euro)(?P<cents>_?(?:ct|c|cents?))?|(?P<euro_cents>ct|snt))"
    r"_(?:per_)?(?P<energy>[mk]wh)(?=_|$)"
)
_CURRENCY = re.compile(rf"(?:^|_|price)({_CURRENCIES})(?=_|$)")
_NOT_THE_WHOLE_UNIT = ("_per", "_k", "_m", "_kilo", "_mega")
_MILLI = re.compile(r"\bmWh?\b")
_EURO_SIGN = re.compile(r"\s?(€|EUR)\s?")
_UNIT_AFTER = re.compile(r"(?<=\d)\s?([^\d\s.,()-]\D{0,10}2?)$")
BRACKETS = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]")


@dataclass(frozen=True)
class Unit:
    """A unit in terms of ours, which is `symbol`: ours = (value − zero) × scale."""

    symbol: str
    scale: float = 1
    zero: float = 0


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    symbol: str
    column: str
    """The column's name in our plain CSV."""
    labels: str
    """A pattern for what a header may say beside the unit."""
    units: Mapping[str, Unit]
    """By key. A price has none here, since it may be in any currency."""
    limits: tuple[float, float] = (-MAX_MAGNITUDE, MAX_MAGNITUDE)

    @property
    def is_price(self) -> bool:
        return not self.units

    def split(self, header: str) -> tuple[str, Unit | None]:
        """A header's key without its unit, and that unit if it is one of this quantity."""
        label, unit = self._split_once(header)
        if unit:  # A row of units below the header may repeat it.
            bare, again = self._split_once(label)
            if again == unit:
                return bare, unit
        return label, unit

    def _split_once(self, header: str) -> tuple[str, Unit | None]:
        key = as_key(header)
        if money := _PRICE_UNIT.search(key):
            label = (key[: money.start()] + key[money.end() :]).strip("_")
            return (label, _price_unit(money)) if self.is_price else (key, None)
        if _MILLI.search(header):
            return key, None
        for bracket in BRACKETS.finditer(header):
            if unit := self.units.get(as_key(bracket[1])):
                return as_key(header.replace(bracket[0], " ")), unit
        for name in sorted(self.units, key=len, reverse=True):
            label = f"_{key}".removesuffix(f"_{name}")
            if label != f"_{key}" and not label.endswith(_NOT_THE_WHOLE_UNIT):
                return label.removesuffix("_in").strip("_"), self.units[name]
        return key, None

    def unit_in(self, header: str) -> Unit | None:
        return self.split(header)[1]

    def goes_by(self, label: str) -> bool:
        return bool(re.fullmatch(self.labels, label))

    def values(self, column: Column, unit: Unit) -> Floats:
        """The column in our unit, with NaN where a value is missing."""
        with np.errstate(over="ignore"):
            values = (parse_numbers(self._bare(column, unit)) - unit.zero) * unit.scale
        low, high = self.limits
        if (outside := np.flatnonzero((values < low) | (values > high))).size:
            raise column.error(
                outside[0],
                f"is not a {self.name} between {low:g} and {high:g} {unit.symbol}; "
                "leave a missing value empty",
            )
        return values

    def _bare(self, column: Column, unit: Unit) -> Column:
        """Without what a spreadsheet's number format adds, if that agrees with the unit."""
        if is_number(next(filterfalse(is_missing, column.cells), "0")):
            return column

        def bare(cell: str) -> str:
            if (after := _UNIT_AFTER.search(cell)) and self.unit_in(after[1]) == unit:
                return cell[: after.start()]
            in_euros = unit.symbol == PRICE.symbol and unit.scale in (1, 1000)
            return _EURO_SIGN.sub("", cell, count=1) if in_euros else cell

        return column.holding([bare(cell) for cell in column.cells])


def currency_in(header: str) -> str | None:
    return found[1].upper() if (found := _CURRENCY.search(as_key(header))) else None


def _price_unit(money: re.Match[str]) -> Unit:
    currency = (money["code"] or "eur")[:3].upper()
    per_mwh = 1000 if money["energy"] == "kwh" else 1
    return Unit(f"{currency}/MWh", per_mwh / (100 if money["cents"] or money["euro_cents"] else 1))


@dataclass(frozen=True)
class Request:
    """What the user wants from a file, and what they said about it."""

    quantity: Quantity
    hints: Hints = NO_HINTS
    span: tuple[datetime, datetime] | None = None
    """The time that a typical year has to cover, if `hints` name no year."""
    any_currency: bool = False
    """Whether prices may stay in a currency other than EUR."""

    def unit(self, stated: str, subject: str = "its values") -> Unit:
        """The unit in the file's own words, or else the user's."""
        quantity, given = self.quantity, self.hints.unit
        if unit := quantity.unit_in(stated) or quantity.unit_in(given or ""):
            return unit
        cause = f"states no known unit for {subject}"
        if given:
            cause += ", and " + mention("unit") + f" {quoted(given)} is not one of {quantity.name}"
        raise InputError(
            cause + "; " + ask_for("unit") + ", such as " + example("unit", quantity.symbol)
        )


PRICE = Quantity(
    "price",
    "EUR/MWh",
    "eur_per_mwh",
    r"((spot|day_ahead|market|electricity|strom|el)_?)?(price|preis|pris|prijs|prix|hinta)?|day_ahead.*",
    {},
)
_IMBALANCE = r"(imbalance|balancing)(_price)?|((imbalance|balancing|price)_)*({})(_price)?"
LONG_PRICE = replace(
    PRICE, name="long price", column="long_eur_per_mwh", labels=_IMBALANCE.format("long|surplus")
)
SHORT_PRICE = replace(
    PRICE,
    name="short price",
    column="short_eur_per_mwh",
    labels=_IMBALANCE.format("short|shortage"),
)
_CELSIUS, _FAHRENHEIT = Unit("°C"), Unit("°C", 5 / 9, zero=32)
TEMPERATURE = Quantity(
    "temperature",
    "°C",
    "temp_c",
    r"((outdoor|outside|air|ambient|aussen|luft)_?)?temp(erature?)?(_air|_2m)?|",
    dict.fromkeys(("c", "degc", "deg_c", "celsius"), _CELSIUS)
    | dict.fromkeys(("f", "degf", "deg_f", "fahrenheit"), _FAHRENHEIT),
    limits=(-90, 70),
)
IRRADIANCE = Quantity(
    "solar irradiance",
    "W/m²",
    "ghi_w_per_m2",
    r"ghi|(solar_|global_horizontal_)?irradiance|globalstrahlung|",
    {"w_per_m2": Unit("W/m²"), "w_m2": Unit("W/m²"), "kw_per_m2": Unit("W/m²", 1000)},
    # Pyranometers read a little under zero at night.
    limits=(-20, 1600),
)
CO2 = Quantity(
    "CO2 intensity",
    "g/kWh",
    "g_per_kwh",
    r"co2|((co2|carbon)_)?intensity|",
    dict.fromkeys(
        ("g_per_kwh", "g_kwh", "kg_per_mwh", "gco2eq_per_kwh", "gco2_per_kwh"), Unit("g/kWh")
    )
    | {"kg_per_kwh": Unit("g/kWh", 1000)},
)
ENERGY = "kWh"
LOAD = Quantity(
    "load",
    "kW",
    "kw",
    r"((base|net)_)?load|power|target|limit|energy|consumption|leistung|verbrauch|forbrug|",
    {f"{prefix}w": Unit("kW", scale) for prefix, scale in (("", 1e-3), ("k", 1), ("m", 1e3))}
    | {f"{prefix}wh": Unit(ENERGY, scale) for prefix, scale in (("", 1e-3), ("k", 1), ("m", 1e3))},
)
QUANTITIES = (PRICE, TEMPERATURE, IRRADIANCE, CO2, LOAD)
