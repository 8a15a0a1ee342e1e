"""The kinds of series that a cell can have. Each name ends with its unit."""

from enum import StrEnum


class Quantity(StrEnum):
    PRICE = "price_eur_per_mwh"
    EXPORT_PRICE = "export_price_eur_per_mwh"
    TARIFF = "tariff_eur_per_mwh"
    LONG_PRICE = "long_price_eur_per_mwh"
    SHORT_PRICE = "short_price_eur_per_mwh"
    CO2 = "co2_g_per_kwh"
    TARGET = "target_kw"
    BASE_LOAD = "base_load_kw"
    STANDARD_LOAD = "standard_load_kw"
    IMPORT_LIMIT = "import_limit_kw"
    EXPORT_LIMIT = "export_limit_kw"

    @property
    def label(self) -> str:
        """What messages call one value."""
        return "CO2 value" if self is Quantity.CO2 else self.name.lower().replace("_", " ")


SETTLED_AT = (Quantity.PRICE, Quantity.LONG_PRICE, Quantity.SHORT_PRICE)
LIMITS = (Quantity.IMPORT_LIMIT, Quantity.EXPORT_LIMIT)
OF_A_LOCATION = (Quantity.BASE_LOAD, *LIMITS)
