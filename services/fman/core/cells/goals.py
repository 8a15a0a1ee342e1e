"""The settings that say what a cell plans for, and how."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flexoffer.fields import Instant, Model, NonNegative, Number
from flexoffer.goal import Objective
from flexoffer.series import TimeSeries
from fman.core.quantities import Quantity

Groups = Annotated[int, Field(ge=1, le=1000)]


class Window(Model):
    start: Instant
    end: Instant

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end is not after start")
        return self


class GoalSettings(Model):
    objective: Objective = "cost"
    worth_eur: Annotated[float, Field(ge=1e-6, le=1e6)] = 1.0
    """What one kg, kW or kWh of the objective is worth, against what deviations cost."""
    window: Window | None = None
    """When to draw the most or the least energy."""
    tariff_eur_per_mwh: Number | None = None
    """What net import costs on top of the price, where the series of that name has no value."""
    export_price_eur_per_mwh: Number | None = None
    """What net export earns, where the series of that name has no value. By default the price."""

    def standing(self, quantity: Quantity) -> float | None:
        """The value that holds where a series has none."""
        return {
            Quantity.TARIFF: self.tariff_eur_per_mwh,
            Quantity.EXPORT_PRICE: self.export_price_eur_per_mwh,
        }.get(quantity)

    def billed_by(self, series: Mapping[Quantity, TimeSeries]) -> list[TimeSeries]:
        """The series without which a cost is not known."""
        extras = (Quantity.TARIFF, Quantity.EXPORT_PRICE)
        in_use = [q for q in extras if len(series[q].values) and self.standing(q) is None]
        return [series[quantity] for quantity in (Quantity.PRICE, *in_use)]

    def needs(self, series: Mapping[Quantity, TimeSeries]) -> list[TimeSeries]:
        """The series in whose gaps nothing can be planned."""
        if self.objective == "cost":
            return self.billed_by(series)
        return [series[Quantity.CO2]] if self.objective == "co2" else []

    @model_validator(mode="after")
    def _window_fits_objective(self) -> Self:
        if (self.objective in ("most_energy", "least_energy")) != (self.window is not None):
            verb = "takes no" if self.window else "needs a"
            raise ValueError(f"the objective {self.objective} {verb} window")
        return self


class MethodSettings(Model):
    aggregation: Literal["pool", "polygon"] = "pool"
    """The pool is exact. Polygon aggregates are the papers' method, and lose flexibility."""
    groups: Groups = 16
    """How many polygon aggregates to aim for."""
    time_limit_seconds: Annotated[float, Field(ge=0, le=240)] | None = None
    """When the search stops. By default after half of the lead time, and 150 at most."""


class LimitSettings(Model):
    """Bounds on the net load, which hold where the series of the limit has no value."""

    import_kw: NonNegative | None = None
    export_kw: NonNegative | None = None
