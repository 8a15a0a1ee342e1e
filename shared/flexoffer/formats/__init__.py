"""Read prices, weather and load from files as people have them."""

from flexoffer.formats.readers import (
    read_co2,
    read_irradiance,
    read_load,
    read_prices,
    read_weather,
)
from flexoffer.formats.text import read_text

__all__ = ["read_co2", "read_irradiance", "read_load", "read_prices", "read_text", "read_weather"]
