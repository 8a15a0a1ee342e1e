"""Read prices, weather and load from files as people have them.

Each reader takes a path or bytes, and the fields of `hints.Hints` as keywords.
"""

from flexoffer.formats.problems import NoData
from flexoffer.formats.readers import (
    read_balancing,
    read_co2,
    read_irradiance,
    read_load,
    read_prices,
    read_weather,
)
from flexoffer.formats.text import read_text

__all__ = [
    "NoData",
    "read_balancing",
    "read_co2",
    "read_irradiance",
    "read_load",
    "read_prices",
    "read_text",
    "read_weather",
]
