"""The settings that say what a cell plans for, and how."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from flexoffer.fields import Instant, Model, NonNegative, Number
from flexoffer.objectives import OBJECTIVES, ObjectiveName, SettingName
from flexoffer.series import TimeSeries
from fman.core.quantities import Quantity

Groups = Annotated[int, Field(ge=1, le=1000)]


class Window(Model):
    start: Instant = Field(title="From")
    end: Instant = Field(title="Until")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end is not after start")
        return self


def _describe_objectives(schema: dict[str, Any]) -> None:
    schema["x-choices"] = [[each.name, each.title] for each in OBJECTIVES.values()]
    schema["x-objectives"] = {
        each.name: {
            "title": each.title,
            "description": each.help,
            "unit": each.unit,
            "series": list(each.series),
            "settings": list(each.settings),
        }
        for each in OBJECTIVES.values()
    }


def _for_objectives_with(setting: str) -> Callable[[dict[str, Any]], None]:
    def mark(schema: dict[str, Any]) -> None:
        names = [each.name for each in OBJECTIVES.values() if each.takes(setting)]
        schema["x-when"] = {"objective": names}

    return mark


class GoalSettings(Model):
    objective: ObjectiveName = Field(
        default="cost", title="Plan for", json_schema_extra=_describe_objectives
    )
    worth_eur: Annotated[float, Field(ge=1e-6, le=1e6)] = Field(
        default=1.0, title="Worth of one unit", json_schema_extra=_for_objectives_with("worth_eur")
    )
    """What one kg, kW or kWh of the objective is worth, against what deviations cost."""
    window: Window | None = Field(
        default=None, title="Window", json_schema_extra=_for_objectives_with("window")
    )
    """When to draw the most or the least energy."""
    tariff_eur_per_mwh: Number | None = Field(default=None, title="Tariff on import")
    """What net import costs on top of the price, where the series of that name has no value."""
    export_price_eur_per_mwh: Number | None = Field(default=None, title="Price of export")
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

    @property
    def quantities(self) -> list[Quantity]:
        """The series that the objective reads."""
        return [Quantity(name) for name in OBJECTIVES[self.objective].series]

    @property
    def rates(self) -> list[Quantity]:
        """Those that must have no gap. In a gap of the target, the load is merely free."""
        return [each for each in self.quantities if each is not Quantity.TARGET]

    def needs(self, series: Mapping[Quantity, TimeSeries]) -> list[TimeSeries]:
        """The series in whose gaps nothing can be planned."""
        billed = self.billed_by(series) if Quantity.PRICE in self.rates else []
        return billed + [series[each] for each in self.rates if each is not Quantity.PRICE]

    @model_validator(mode="after")
    def _settings_fit_objective(self) -> Self:
        for name in get_args(SettingName):
            given = getattr(self, name) is not None
            if OBJECTIVES[self.objective].takes(name) != given:
                verb = "takes no" if given else "needs a"
                raise ValueError(f"the objective {self.objective} {verb} {name}")
        return self


class MethodSettings(Model):
    aggregation: Literal["pool", "polygon"] = Field(
        default="pool",
        title="Method",
        json_schema_extra={"x-choices": [["pool", "Exact"], ["polygon", "Polygon aggregates"]]},
    )
    """The pool is exact. Polygon aggregates are the papers' method, and lose flexibility."""
    groups: Groups = Field(
        default=16,
        title="Polygon aggregates",
        json_schema_extra={"x-when": {"aggregation": ["polygon"]}},
    )
    """How many polygon aggregates to aim for."""
    time_limit_seconds: Annotated[float, Field(ge=0, le=240)] | None = Field(
        default=None, title="Longest search"
    )
    """When the search stops. By default after half of the lead time, and 150 at most."""


class LimitSettings(Model):
    """Bounds on the net load, which hold where the series of the limit has no value."""

    import_kw: NonNegative | None = Field(default=None, title="Import limit")
    export_kw: NonNegative | None = Field(default=None, title="Export limit")
