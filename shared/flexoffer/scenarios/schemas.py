"""The format of a scenario file, which the routes take and return too."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import TimeGrid
from flexoffer.constraints import require_within
from flexoffer.fields import Floats, Instant, Model, Name, Series, SliceMinutes

MAX_SCENARIOS = 64
MAX_SLICES = 300
MAX_PRICE = 1e6


class Scenario(Model):
    name: Name
    probability: Annotated[float, Field(ge=0, le=1)]


class WeatherScenario(Scenario):
    temp_c: Series | None = None
    ghi_w_per_m2: Series | None = None
    base_load_kw: Series | None = None
    """Load that cannot be steered, net of generation."""

    @model_validator(mode="after")
    def _physical(self) -> Self:
        for name, low, high in (("temp_c", -90, 70), ("ghi_w_per_m2", 0, 1600)):
            if (values := getattr(self, name)) is not None:
                require_within(name, values, low, high)
        return self


class PriceScenario(Scenario):
    eur_per_mwh: Series

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        require_within("eur_per_mwh", self.eur_per_mwh, -MAX_PRICE, MAX_PRICE)
        return self


class Scenarios(Model):
    """Three independent sets. The probabilities in each sum to 1."""

    start: Instant
    slices: Annotated[int, Field(ge=1, le=MAX_SLICES)]
    slice_minutes: SliceMinutes = 15
    weather: list[WeatherScenario] = Field(default_factory=list, max_length=MAX_SCENARIOS)
    day_ahead: list[PriceScenario] = Field(default_factory=list, max_length=MAX_SCENARIOS)
    real_time: list[PriceScenario] = Field(default_factory=list, max_length=MAX_SCENARIOS)

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.start, self.slices, self.slice_minutes)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _ = self.grid
        for kind in ("weather", "day_ahead", "real_time"):
            scenarios = getattr(self, kind)
            total = sum(each.probability for each in scenarios)
            if scenarios and abs(total - 1) > 1e-4:
                raise ValueError(f"the probabilities of {kind} sum to {total:.6g}, not to 1")
            for each in scenarios:
                for name, values in vars(each).items():
                    if isinstance(values, np.ndarray) and len(values) != self.slices:
                        raise ValueError(
                            f'{kind} "{each.name}": {name} has {len(values)} values, '
                            f"but the horizon has {self.slices} slices"
                        )
        return self


def expected_price(scenarios: list[PriceScenario]) -> Floats:
    prices = [each.eur_per_mwh for each in scenarios]
    return np.asarray(np.average(prices, axis=0, weights=[s.probability for s in scenarios]))
