"""Any device that its owner can describe as a linear state-space model."""

from datetime import datetime
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import InputError, TimeGrid
from flexoffer.devices import questions
from flexoffer.devices.base import (
    Condition,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    constant_limits,
    default_schedules,
)
from flexoffer.devices.linear.device import LinearDevice
from flexoffer.devices.linear.model import LinearModel
from flexoffer.devices.linear.tracking import track
from flexoffer.devices.presentation import Form, Question, Wording
from flexoffer.fields import Floats, Model, require_order
from flexoffer.timegrid import stamp

MAX_STATES = 12
ASSUMED_MARGIN_SHARE = 0.05
_SMOOTHING = 0.2
"""Without it, a system that answers slowly is chased from one end of its power to the other."""

Entry = Annotated[Quantity, Field(ge=-1e5, le=1e5)]
Vector = Annotated[list[Entry], Field(min_length=1, max_length=MAX_STATES)]


class Output(Model):
    """`c·x + d·power`, which must stay between `min` and `max`."""

    c: Vector
    d: Entry = 0.0
    min: Entry
    max: Entry

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order("min", self.min, "max", self.max)
        return self


class StateSpace(LinearDevice):
    """dx/dt = a·x + b·power + outdoor·°C + irradiance·W/m² + constant, for time in hours."""

    wording = Wording("Custom device", level="other", level_place="as its model counts", rank=130)
    form = Form(
        questions=(questions.power(None), Question("setpoint", "Set point", unit="its own unit")),
        can_add=False,
    )

    type: Literal["state_space"] = "state_space"
    a: Annotated[list[Vector], Field(min_length=1, max_length=MAX_STATES)]
    b: Vector
    """For each kW of electricity."""
    outdoor: Vector | None = None
    irradiance: Vector | None = None
    constant: Vector | None = None
    outputs: Annotated[list[Output], Field(min_length=1, max_length=4)]
    """The first is the device's level, which a sensor reads."""
    setpoint: Entry
    """What the first output is held at, unsteered and by default."""
    initial_state: Vector | None = None
    """By default, and in an agent, the state that has long been held at the level."""
    max_power_kw: Positive
    min_power_kw: Entry = 0.0
    """It takes any power from this to `max_power_kw`. Below 0, it can feed in."""
    margin_share: Annotated[Quantity, Field(ge=0, le=0.4)] | None = None
    """How much of each band plans leave free at either end. An agent assumes 0.05."""

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        vectors = {f"a[{i}]": row for i, row in enumerate(self.a)}
        vectors |= {f"outputs[{i}].c": output.c for i, output in enumerate(self.outputs)}
        for name in ("b", "outdoor", "irradiance", "constant", "initial_state"):
            vectors[name] = getattr(self, name)
        for name, vector in vectors.items():
            if vector and len(vector) != len(self.a):
                raise ValueError(f"{name} has {len(vector)} values, but a has {len(self.a)} rows")
        require_order("min_power_kw", self.min_power_kw, "max_power_kw", self.max_power_kw)
        require_order("outputs[0].min", self.outputs[0].min, "setpoint", self.setpoint)
        require_order("setpoint", self.setpoint, "outputs[0].max", self.outputs[0].max)
        if np.linalg.eigvals(self.model.a).real.max() > 1e-7:
            raise ValueError("a is unstable; it must be the matrix of dx/dt, not of a time step")
        try:
            seen = any(self.outputs[0].c) and np.isfinite(self.model.observer_gain).all()
        except (np.linalg.LinAlgError, ValueError):
            seen = False
        if not seen:
            raise ValueError("outputs[0].c must show a state, and every state that does not fade")
        return self

    @property
    def needs_weather(self) -> bool:  # type: ignore[override]
        return bool(self.outdoor or self.irradiance)

    @property
    def needs_sun(self) -> bool:
        return bool(self.irradiance)

    @cached_property
    def model(self) -> LinearModel:
        drivers = (self.constant, self.outdoor, self.irradiance)
        return LinearModel(
            a=np.array(self.a),
            b=np.array(self.b),
            c=np.array([output.c for output in self.outputs]),
            d=np.array([output.d for output in self.outputs]),
            e=np.array([vector or [0.0] * len(self.a) for vector in drivers]).T,
            f=np.zeros((len(self.outputs), len(drivers))),
        )

    @property
    def input_range(self) -> tuple[float, float]:
        return self.min_power_kw, self.max_power_kw

    @property
    def initial_level(self) -> float:
        return float(self.model.c[0] @ self.initial_state) if self.initial_state else self.setpoint

    def level_limits(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        return constant_limits(grid, self.outputs[0].min, self.outputs[0].max)

    def for_agent(self) -> Self:
        if self.margin_share is not None:
            return self
        return self.model_copy(update={"margin_share": ASSUMED_MARGIN_SHARE})

    def forecast(self, outlook: Outlook) -> Floats:
        inputs = np.ones((outlook.grid.slices, 3))
        inputs[:, 1] = outlook.outdoor_c if self.outdoor else 0.0
        inputs[:, 2] = outlook.ghi_w_per_m2 if self.irradiance else 0.0
        return inputs

    def _limits(self, grid: TimeGrid, margin_share: float) -> tuple[Floats, Floats]:
        low, high = np.array([[output.min, output.max] for output in self.outputs]).T
        margin = margin_share * (self.margin_share or 0.0) * (high - low)
        return np.tile(low + margin, (grid.slices, 1)), np.tile(high - margin, (grid.slices, 1))

    def thermostats(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        return (setpoints := np.full(grid.slices, self.setpoint)), setpoints

    def _input(self, setting: Setting, power_kw: float, level: float, now: datetime) -> float:
        return power_kw

    def _setting_for(self, u: float) -> Setting:
        return Setting(power_kw=u)

    def offer(self, outlook: Outlook, condition: Condition | None = None) -> Offered:
        initial = Condition(self.initial_level, hidden=tuple(self.initial_state or ()))
        return self._offer(outlook, condition or initial)

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, problem = outlook.grid, self._tracking_problem(outlook, condition, 1.0)
        try:
            power_kw = track(
                self.model, problem, self.thermostats(grid)[0], self.input_range, _SMOOTHING
            )
        except InputError as error:
            return Offered(None, (str(error),))
        default = power_kw * problem.hours
        headroom = (
            np.array([self.max_power_kw - power_kw, power_kw - self.min_power_kw]) * problem.hours
        )
        bounds, outputs = self._projected(problem, power_kw, default, headroom, 1.0)
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            **bounds,
            **default_schedules(grid, default),
        )
        low, high = self._limits(grid, 0.0)
        breach = np.maximum(low - outputs, outputs - high)
        warnings = (
            f"outputs[{y}] is up to {breach[:, y].max():.3g} outside its limits, "
            f"from {stamp(grid.time(int(outside.argmax())))}"
            for y, outside in enumerate((breach > 1e-3 * (high - low) + 1e-6).T)
            if outside.any()
        )
        return Offered(offer, tuple(warnings))

    def setting(self, moment: Moment) -> Setting:
        if not moment.running:
            return Setting()
        return Setting(power_kw=moment.scheduled_kwh / moment.slice_hours)
