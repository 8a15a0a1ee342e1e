"""The base model and the validated field types that all of the project's formats use."""

from collections.abc import Mapping
from datetime import UTC, datetime
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from flexoffer.errors import quoted

MAX_SLICES = 3000
MAX_MAGNITUDE = 1e9

_NUMBERS = (float, int, np.integer, np.floating)
_FIRST_TIME, _END_OF_TIME = datetime(1970, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@cache
def _keys(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(model.model_fields)


_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def _name_bounds(schema: Any) -> None:
    """Pydantic writes its own names for bounds that follow a validator, and no tool knows them."""
    if isinstance(schema, dict):
        for own in sorted(schema.keys() & _BOUNDS.keys()):
            schema[_BOUNDS[own]] = schema.pop(own)
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        _name_bounds(part)


class Model(BaseModel):
    """Immutable, finite, and strict about keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_extra=_name_bounds,
    )

    @model_validator(mode="before")
    @classmethod
    def _suggest_nearest_key(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.keys() <= _keys(cls):
            key = next(str(key)[:80] for key in data if key not in _keys(cls))
            nearest = get_close_matches(key.lower(), _keys(cls), n=1, cutoff=0.5)
            hint = f'; did you mean "{nearest[0]}"?' if nearest else ""
            raise ValueError(f"unknown key {quoted(key)}{hint}")
        return data

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        # Pydantic would keep cached properties that the update has outdated.
        for cached in vars(copy).keys() - _keys(type(self)) if update else ():
            del vars(copy)[cached]
        return copy

    def __eq__(self, other: object) -> bool:
        # Arrays compare element by element, which pydantic's own equality cannot use.
        return type(other) is type(self) and self.model_dump() == other.model_dump()


def _series(value: Any) -> Floats:
    try:
        array = np.array(value)
    except ValueError:
        raise ValueError("must be a list of numbers") from None
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise ValueError("must be a list of numbers")
    if not 1 <= len(array) <= MAX_SLICES:
        raise ValueError(f"has {len(array)} slices; 1 to {MAX_SLICES} are allowed")
    series = array.astype(np.float64, copy=False)
    # The sum of squares is far quicker than the maximum, and nearly always settles it.
    if not (np.vdot(series, series) <= MAX_MAGNITUDE**2 or np.abs(series).max() <= MAX_MAGNITUDE):
        index = np.argmin(np.abs(series) <= MAX_MAGNITUDE)
        raise ValueError(f"slice {index} is not a finite number within ±{MAX_MAGNITUDE:g}")
    series.setflags(write=False)
    return series


def _per_slice(value: Any) -> float | Floats:
    if isinstance(value, bool) or not isinstance(value, _NUMBERS):
        return _series(value)
    if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        raise ValueError(f"is not a finite number within ±{MAX_MAGNITUDE:g}")
    return float(value)


def _plain(value: float | Floats) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


def _not_a_number(value: Any) -> Any:
    # Pydantic would read 1700 or "20240116" as seconds since 1970.
    if not isinstance(value, datetime) and not (isinstance(value, str) and "-" in value[1:]):
        raise ValueError("must be a time with its zone, such as 2024-01-16T18:00:00+01:00")
    return value


def _in_utc(moment: datetime) -> datetime:
    if not _FIRST_TIME <= moment < _END_OF_TIME:
        raise ValueError("must lie between the years 1970 and 2199")
    return moment.astimezone(UTC)


def _printable(text: str) -> str:
    if not text.isprintable() or text != text.strip():
        raise ValueError("must have no control characters and no space at either end")
    return text


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{quoted(name)} is not a time zone such as Europe/Copenhagen") from None
    return name


_LIST = {"type": "array", "items": {"type": "number"}, "minItems": 1, "maxItems": MAX_SLICES}

Series = Annotated[Floats, PlainValidator(_series), PlainSerializer(_plain), WithJsonSchema(_LIST)]
"""One number for each slice: a list in JSON, a read-only array in Python."""

PerSlice = Annotated[
    float | Floats,
    PlainValidator(_per_slice),
    PlainSerializer(_plain),
    WithJsonSchema({"anyOf": [{"type": "number"}, _LIST]}),
]
"""One number for each slice, or one for all of them."""

Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Instant = Annotated[AwareDatetime, BeforeValidator(_not_a_number), AfterValidator(_in_utc)]
Name = Annotated[str, Field(min_length=1, max_length=128), AfterValidator(_printable)]
UnitName = Annotated[str, Field(min_length=1, max_length=32), AfterValidator(_printable)]
Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=64)]
"""An id that stands in a URL's path as it is."""
ZoneName = Annotated[str, Field(max_length=64), AfterValidator(known_zone)]
SliceMinutes = Literal[5, 15, 30, 60]


def require_order(low_name: str, low: float | Floats, high_name: str, high: float | Floats) -> None:
    """Refuse a lower bound above its upper bound, naming the first such slice."""
    above = low > high
    if above is False or not np.count_nonzero(above):
        return
    index = int(np.argmax(above))
    lows, highs = np.broadcast_arrays(np.atleast_1d(low), np.atleast_1d(high))
    where = f" in slice {index}" if np.ndim(above) else ""
    raise ValueError(f"{low_name} ({lows[index]:g}) is above {high_name} ({highs[index]:g}){where}")
