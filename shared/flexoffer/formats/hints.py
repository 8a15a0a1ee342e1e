"""The hints with which a user settles what a file leaves open, such as its time zone.

Each hint is a flag, a query parameter and a keyword.
"""

import re
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from flexoffer.advice import mention
from flexoffer.errors import InputError, describe, quoted
from flexoffer.fields import Model, known_zone

_RATE = re.compile(r"([A-Z]{3})[=:](\d{0,9}\.?\d{1,12})")


def _code_page(name: str) -> str:
    try:
        if b"a".decode(name, "replace"):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{quoted(name)} is not an encoding such as cp1250")


def _rate(text: str) -> str:
    match = _RATE.fullmatch(text.upper())
    if not match or not float(match[2]):
        raise ValueError("must give the EUR that one unit is worth, such as DKK=0.134")
    return f"{match[1]}={match[2]}"


_Text = Annotated[str, Field(min_length=1, max_length=200)]
_Zone = Annotated[
    _Text,
    BeforeValidator(lambda zone: zone.key if isinstance(zone, ZoneInfo) else zone),
    AfterValidator(known_zone),
]


class TableHints(Model):
    """A hint settles what a file leaves open. What the file states stands."""

    timezone: _Zone | None = None
    """For times with no offset: Europe/Copenhagen."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """For dates such as 01/02/2024."""
    decimal: Literal["point", "comma"] | None = None
    """For numbers such as 1.081."""
    encoding: Annotated[_Text, AfterValidator(_code_page)] | None = None
    """The code page of text that is not Unicode. The default is cp1252."""
    sheet: _Text | None = None
    """One sheet of a workbook, or one file of an archive."""

    @classmethod
    def of(cls, **hints: Any) -> Self:
        """Raises an `InputError` that names the hint."""
        try:
            return cls(**hints)
        except ValidationError as error:
            first = error.errors()[0]
            cause = describe({**first, "loc": ()})
            if first["loc"]:
                cause = mention(str(first["loc"][0])) + f": {cause}"
            raise InputError(cause) from None

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None


class Hints(TableHints):
    area: _Text | None = None
    """The area, such as DK1, in a file with several."""
    meter: _Text | None = None
    """The meter or entity in a file with several."""
    column: _Text | None = None
    """The column of the values, by name or number."""
    unit: _Text | None = None
    """For values with no unit: EUR/MWh, ct/kWh, W, kWh, C."""
    exchange_rate: Annotated[_Text, AfterValidator(_rate)] | None = None
    """The EUR that one unit of another currency is worth: DKK=0.134."""
    values: Literal["intervals", "samples", "totals"] | None = None
    """Each value is of one interval, holds until the next, or is a meter's running total."""
    flow: Literal["consumption", "production"] | None = None
    """What a positive load is. The default is consumption."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a time marks. The default is the start."""
    max_gap_minutes: Annotated[int, Field(ge=1, le=10**6)] | None = None
    """A longer silence between samples or totals is a gap."""
    year: Annotated[int, Field(ge=1971, le=2198)] | None = None
    """The year on which a typical year or a standard profile is laid."""
    profile: Literal["H25", "G25", "L25", "P25", "S25"] | None = None
    """Which of BDEW's standard profiles a table holds."""
    annual_kwh: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """What a standard profile is scaled to."""

    def eur_per(self, currency: str) -> float | None:
        named, _, rate = (self.exchange_rate or "").partition("=")
        return float(rate) if named == currency else None


NO_HINTS = Hints()
