"""The parameters and the thermal model of a heat pump and its room, from which offers are made."""

import math
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from flexoffer import Mode
from flexoffer.devices.base import (
    Amount,
    Celsius,
    Outlook,
    Positive,
    Quantity,
)
from flexoffer.devices.gains import RoomDevice
from flexoffer.devices.room import Curve, Room
from flexoffer.devices.sg_ready import (
    BLOCKED,
    FORCED,
    LIMITED,
    NORMAL,
    RECOMMENDED,
    SgReadyRules,
    Version,
    grid_limit_kw,
)
from flexoffer.fields import Floats, require_order

Minutes = Annotated[int, Field(ge=0, le=1440)]
RATING_OUTDOOR_C = 7.0
_SG_READY_ONLY = ("boost_k", "limited_power_kw")


def _version_as_text(value: Any) -> Any:
    return f"{value:.1f}" if type(value) in (int, float) and value in (1, 1.1) else value


class HeatPumpModel(RoomDevice):
    type: str
    resistance_k_per_kw: Positive
    capacity_kwh_per_k: Positive
    cop: Annotated[Quantity, Field(ge=1, le=20)]
    """At 7 °C outside."""
    cop_per_k: Annotated[Quantity, Field(ge=0, le=0.5)] = 0.0
    """How much the COP rises for each kelvin outside. It never falls below 1."""
    cop_per_k2: Annotated[Quantity, Field(ge=-0.01, le=0.01)] = 0.0
    """The curve's term in the square of the distance from 7 °C."""
    max_power_kw: Positive
    """Electric."""
    initial_temp_c: Celsius
    preferred_temp_c: Celsius | None = None
    """Each day's mean is kept here or above. An agent assumes the thermostat's setting."""
    allowed_drop_k: Amount = 0.0
    """How far the owner lets the daily mean fall below the preferred temperature."""

    curve: Curve | None = None
    """The power curve of a pump that takes no SG-Ready modes. By default constant."""
    polygons: bool = False
    """Whether its offers also carry the heat paper's dependency polygons."""

    sg_ready: Annotated[Version, BeforeValidator(_version_as_text)] | None = None
    boost_k: Annotated[Quantity, Field(ge=0, le=20)] | None = None
    """How far `recommended` lifts the thermostat. By default 1."""
    limited_power_kw: Amount | None = None
    """What a 1.1 pump may draw while `limited`. By default 4.2 kW, or 40% of over 11 kW."""
    hold_minutes: Minutes = 10
    max_cycles_per_hour: Annotated[Quantity, Field(ge=0.1, le=4)] = 4
    max_block_minutes: Annotated[int, Field(ge=0, le=120)] = 120
    max_blocks_per_day: Annotated[int, Field(ge=0, le=24)] = 3
    max_block_minutes_per_day: Minutes = 360

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (preferred := self.preferred_temp_c) is not None:
            require_order("min_temp_c", self.min_temp_c, "preferred_temp_c", preferred)
            require_order("preferred_temp_c", preferred, "max_temp_c", self.max_temp_c)
        if self.resistance_k_per_kw * self.capacity_kwh_per_k < 0.05:
            raise ValueError("resistance_k_per_kw times capacity_kwh_per_k is under 0.05 hours")
        if self.sg_ready and (self.curve or self.polygons):
            raise ValueError("a pump with sg_ready obeys modes, so it takes no curve or polygons")
        for name in _SG_READY_ONLY:
            if not self.sg_ready and getattr(self, name) is not None:
                raise ValueError(f'{name} needs sg_ready, which is "1.0" or "1.1"')
        return self

    @property
    def initial_level(self) -> float:
        return self.initial_temp_c

    @property
    def setpoint_c(self) -> float:
        """The thermostat's setting: by default the preferred temperature, or the initial one."""
        setpoint = self.preferred_temp_c if self.thermostat_c is None else self.thermostat_c
        setpoint = self.initial_temp_c if setpoint is None else setpoint
        return min(max(setpoint, self.min_temp_c), self.max_temp_c)

    @cached_property
    def rules(self) -> SgReadyRules:
        # A cycle is two changes of mode.
        hold = max(self.hold_minutes, math.ceil(30 / self.max_cycles_per_hour))
        boost = 1.0 if self.boost_k is None else self.boost_k
        modes: dict[str, tuple[float, float | None]] = {
            NORMAL: (1, self.setpoint_c),
            RECOMMENDED: (1, self.setpoint_c + boost),
        }
        limit = self.limited_power_kw
        limit = grid_limit_kw(self.max_power_kw) if limit is None else limit
        if self.sg_ready == "1.0":
            modes |= {FORCED: (1, None), BLOCKED: (0, None)}
        elif limit < self.max_power_kw:
            modes[LIMITED] = (limit / self.max_power_kw, self.setpoint_c)
        return SgReadyRules(
            tuple(
                Mode(name=name, power_share=share, setpoint=setpoint, min_run_minutes=hold)
                for name, (share, setpoint) in modes.items()
            ),
            hold,
            self.max_block_minutes,
            self.max_blocks_per_day,
            self.max_block_minutes_per_day,
        )

    def for_agent(self) -> Self:
        pump = super().for_agent()
        if self.preferred_temp_c is not None:
            return pump
        return pump.model_copy(update={"preferred_temp_c": self.setpoint_c})

    def cop_at(self, outdoor_c: float | Floats) -> Any:
        warmer_k = outdoor_c - RATING_OUTDOOR_C
        cop = self.cop + (self.cop_per_k + self.cop_per_k2 * warmer_k) * warmer_k
        return max(cop, 1.0) if isinstance(cop, float) else np.maximum(cop, 1.0)

    def felt_outdoor_c(self, outlook: Outlook) -> Floats:
        """The outdoor temperature at which a room with no gains would lose as much heat."""
        if not (self.internal_gains_kw or self.needs_sun):
            return outlook.outdoor_c
        gains_kw = self.internal_kw(outlook.grid) + self.solar_kw(outlook)
        return outlook.outdoor_c + self.resistance_k_per_kw * gains_kw

    def rooms(self, outlook: Outlook, margin_share: float = 1.0) -> list[Room]:
        """The room in each slice, with its limits drawn in by a share of the margin."""
        low, high, _ = self.band(outlook.grid).narrowed(margin_share * (self.margin_k or 0.0))
        heat_kw = self.max_power_kw * self.cop_at(outlook.outdoor_c)
        rows = np.array([heat_kw, low, high, self.felt_outdoor_c(outlook)]).T.tolist()
        return [Room(self.resistance_k_per_kw, self.capacity_kwh_per_k, *row) for row in rows]
