"""Build the goal of one plan from a cell's settings, series and commitments."""

from collections.abc import Mapping

import numpy as np

from flexoffer import Goal, Limits, Schedule, TimeGrid
from flexoffer.fields import Floats
from flexoffer.portfolio.in_force import LoadByLocation
from flexoffer.timegrid import stamp
from fman.core.quantities import Quantity
from fman.planning.gaps import Gaps, name_gaps
from fman.planning.inputs import PlanInputs
from fman.planning.loads import base_load_kwh, base_load_warnings, limits_on


class CellGoal:
    """The goal around the `fixed` load and the `manual` schedules, and what to warn of."""

    def __init__(
        self,
        inputs: PlanInputs,
        grid: TimeGrid,
        manual: Mapping[str, Schedule],
        fixed: LoadByLocation,
    ) -> None:
        self._inputs, self._grid, self._settings = inputs, grid, inputs.settings.goal
        settings, series = inputs.settings, inputs.series
        self.warnings = base_load_warnings(series[Quantity.BASE_LOAD], grid)
        self.base_kwh = base_load_kwh(series[Quantity.BASE_LOAD], grid)
        self.fixed_kwh = sum(fixed.values(), np.zeros(grid.slices))
        objective, window = settings.goal.objective, settings.goal.window
        needed = settings.goal.quantities
        price, tariff, export_price = self._prices()
        self.own_goal = Goal(
            grid=grid,
            objective=objective,
            worth_eur=settings.goal.worth_eur,
            base_load_kw=(self.base_kwh + self.fixed_kwh) / grid.slice_hours,
            price_eur_per_mwh=price,
            tariff_eur_per_mwh=tariff,
            export_price_eur_per_mwh=export_price,
            co2_g_per_kwh=self._values(Quantity.CO2) if Quantity.CO2 in needed else None,
            target_kw=self._target_kw() if Quantity.TARGET in needed else None,
            window=(window.start, window.end) if window else None,
            manual=manual,
            limits=limits_on(grid, settings.limits, series),
            location_limits=self._location_limits(fixed),
        )
        self.goal = inputs.commitments.kept_by(self.own_goal, fixed)
        if window and not (window.start < grid.end and grid.start < window.end):
            self.warnings.append("no offer reaches into the goal's window")

    def shown_prices(self) -> list[float | None]:
        prices = self._inputs.series[Quantity.PRICE]
        gaps = Gaps([prices], self._grid, self._inputs.settings.fill_prices)
        return gaps.blank(self._values(Quantity.PRICE), self._grid)

    def _values(self, quantity: Quantity) -> Floats:
        """A series on the grid. What fills a gap steers nothing, as no planned offer reaches it."""
        series, grid = self._inputs.series[quantity], self._grid
        if (standing := self._settings.standing(quantity)) is not None:
            return np.nan_to_num(series.where_known(grid), nan=standing)
        unknown = -((grid.start - series.start) // grid.step) if len(series.values) else grid.slices
        values = np.zeros(grid.slices)
        if (first := max(unknown, 0)) < grid.slices:
            rest = TimeGrid(grid.time(first), grid.slices - first, grid.slice_minutes)
            values[first:] = series.on_grid(rest, fill="previous")
        return values

    def _prices(self) -> tuple[Floats, Floats, Floats] | tuple[None, None, None]:
        """The price, the tariff and the export price, if they are known."""
        inputs, settings, grid = self._inputs, self._settings, self._grid
        if Quantity.PRICE not in settings.quantities:
            gaps = Gaps(settings.billed_by(inputs.series), grid, inputs.settings.fill_prices)
            if gaps.objection(grid):
                return None, None, None
            self.warnings += gaps.warnings
        price, tariff = self._values(Quantity.PRICE), self._values(Quantity.TARIFF)
        has_own = settings.export_price_eur_per_mwh is not None
        has_own |= bool(len(inputs.series[Quantity.EXPORT_PRICE].values))
        earned = self._values(Quantity.EXPORT_PRICE) if has_own else price
        # A fixed export price meets this whenever the price dips, and the cell still needs a plan.
        if len(above := np.flatnonzero(earned > price + tariff + 1e-9)):
            self.warnings.append(
                f"export earns more than import costs in {len(above)} of the slices, first at "
                f"{stamp(grid.time(int(above[0])))}; there it counts as earning what import costs"
            )
        return price, tariff, np.minimum(earned, price + tariff)

    def _target_kw(self) -> Floats:
        target, grid = self._inputs.series[Quantity.TARGET], self._grid
        gaps = target.gaps(grid.start, grid.end)
        self.warnings += name_gaps(target, gaps, "the load is free there")
        return target.where_known(grid)

    def _location_limits(self, fixed: LoadByLocation) -> dict[str, Limits]:
        grid, limits = self._grid, {}
        for name, standing in self._inputs.settings.location_limits.items():
            series = self._inputs.location_series[name]
            self.warnings += base_load_warnings(series[Quantity.BASE_LOAD], grid)
            other_kwh = base_load_kwh(series[Quantity.BASE_LOAD], grid)
            other_kwh += fixed.get(name, 0)
            limits[name] = limits_on(grid, standing, series, other_kwh / grid.slice_hours)
        return limits
