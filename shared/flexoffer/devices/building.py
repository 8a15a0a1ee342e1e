"""Buildings as linear models of the indoor air, in °C, under a heat flow in kW.

Their other inputs are the outdoor temperature, the solar gains and the internal gains.
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer.devices.base import Amount, Positive, Quantity
from flexoffer.devices.linear.model import LinearModel
from flexoffer.fields import Model

# ISO 13790:2008, as constants of the simple hourly method.
SURFACE_AREA_RATIO = 4.5
AIR_TO_SURFACE_W_PER_M2_K = 3.45
SURFACE_TO_MASS_W_PER_M2_K = 9.1


class OneNode(Model):
    model: Literal["one_node"] = "one_node"
    resistance_k_per_kw: Positive
    capacity_kwh_per_k: Positive

    @model_validator(mode="after")
    def _slow_enough(self) -> Self:
        if self.resistance_k_per_kw * self.capacity_kwh_per_k < 0.05:
            raise ValueError("resistance_k_per_kw times capacity_kwh_per_k is under 0.05 hours")
        return self

    def linear(self) -> LinearModel:
        loss, per_kwh = 1 / self.resistance_k_per_kw, 1 / self.capacity_kwh_per_k
        return LinearModel(
            a=np.array([[-loss * per_kwh]]),
            b=np.array([per_kwh]),
            c=np.ones((1, 1)),
            d=np.zeros(1),
            e=per_kwh * np.array([[loss, 1, 1]]),
            f=np.zeros((1, 3)),
        )


class FiveResistances(Model):
    """ISO 13790's 5R1C network: air and inner surfaces that hold no heat, and a mass that does."""

    model: Literal["5r1c"] = "5r1c"
    floor_area_m2: Annotated[Quantity, Field(ge=5, le=1e5)]
    opaque_w_per_k: Positive
    """Through walls, roof and floor."""
    windows_w_per_k: Amount
    ventilation_w_per_k: Amount
    capacity_kj_per_m2_k: Annotated[Quantity, Field(ge=20, le=1000)] = 165.0
    """For each m² of floor. The default is the standard's medium class."""
    mass_area_ratio: Annotated[Quantity, Field(ge=1, le=4)] = 2.5
    """The mass's surface, over the floor area."""

    @model_validator(mode="after")
    def _walls_insulate(self) -> Self:
        if self.opaque_w_per_k >= self.mass_w_per_k:
            raise ValueError(
                f"opaque_w_per_k must be under {self.mass_w_per_k:g} for this floor_area_m2"
            )
        return self

    @property
    def mass_w_per_k(self) -> float:
        return SURFACE_TO_MASS_W_PER_M2_K * self.mass_area_ratio * self.floor_area_m2

    def linear(self) -> LinearModel:
        """Its state is the mass's temperature. Conductances are in kW/K."""
        area_m2 = SURFACE_AREA_RATIO * self.floor_area_m2
        vents, windows = self.ventilation_w_per_k / 1000, self.windows_w_per_k / 1000
        inside, to_mass = AIR_TO_SURFACE_W_PER_M2_K * area_m2 / 1000, self.mass_w_per_k / 1000
        walls = 1 / (1000 / self.opaque_w_per_k - 1 / to_mass)
        on_mass = self.mass_area_ratio / SURFACE_AREA_RATIO
        on_surface = 1 - on_mass - self.windows_w_per_k / (SURFACE_TO_MASS_W_PER_M2_K * area_m2)
        # The columns are the mass, the heat flow, the outdoor air, the sun and the internal gains.
        air, surface = np.linalg.solve(
            [[vents + inside, -inside], [-inside, inside + to_mass + windows]],
            [[0, 1, vents, 0, 0.5], [to_mass, 0, windows, on_surface, on_surface / 2]],
        )
        into_mass = to_mass * surface + [-to_mass - walls, 0, walls, on_mass, on_mass / 2]
        mass = into_mass * 3600 / (self.capacity_kj_per_m2_k * self.floor_area_m2)
        return LinearModel(
            mass[None, :1], mass[1:2], air[None, :1], air[1:2], mass[None, 2:], air[None, 2:]
        )


Building = Annotated[OneNode | FiveResistances, Field(discriminator="model")]
