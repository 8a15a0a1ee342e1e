"""A site's grid connection: its fuse, its base load, and the prices of import and export."""

from dataclasses import dataclass
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from flexoffer import TimeGrid
from flexoffer.devices.base import Amount, Positive, Quantity
from flexoffer.devices.local_time import by_slice, daily
from flexoffer.fields import Floats, Model
from flexoffer.timegrid import stamp

_NOTICEABLE_KW = 0.005


def _fills_a_day(value: Any) -> Any:
    if isinstance(value, list) and len(value) not in (24, 48, 96):
        raise ValueError(f"must be one number, or 24, 48 or 96 for a day, not {len(value)}")
    return value


_Signed = Annotated[Quantity, Field(ge=-1e5, le=1e5)]
Daily = Annotated[list[_Signed] | _Signed, BeforeValidator(_fills_a_day)]


@dataclass(frozen=True, eq=False)
class Connection:
    """A site's limits and prices in each slice. Energy is kWh a slice, and prices are EUR/kWh."""

    grid: TimeGrid
    base_kwh: Floats
    buy: Floats
    sell: Floats
    import_kwh: float
    export_kwh: float
    """Infinite if there is no limit, as is `import_kwh`."""

    @classmethod
    def of(
        cls,
        grid: TimeGrid,
        base_load_kw: Floats,
        import_eur_per_mwh: Floats,
        export_eur_per_mwh: Floats,
        fuse_kw: float | None,
        export_limit_kw: float | None,
    ) -> Self:
        """Export counts for no more than import costs, which keeps the bill convex."""
        import_kw = np.inf if fuse_kw is None else fuse_kw
        export_kw = import_kw if export_limit_kw is None else min(export_limit_kw, import_kw)
        return cls(
            grid,
            base_load_kw * grid.slice_hours,
            import_eur_per_mwh / 1000,
            np.minimum(export_eur_per_mwh, import_eur_per_mwh) / 1000,
            import_kw * grid.slice_hours,
            export_kw * grid.slice_hours,
        )

    def bill_eur(self, devices_kwh: Floats) -> float:
        net = self.base_kwh + devices_kwh
        return float(np.where(net > 0, self.buy, self.sell) @ net)

    def excess_kwh(self, devices_kwh: Floats) -> Floats:
        net = self.base_kwh + devices_kwh
        return np.maximum(np.maximum(net - self.import_kwh, -net - self.export_kwh), 0.0)

    def limit_warnings(self, devices_kwh: Floats) -> tuple[str, ...]:
        """A warning if this load of the devices takes the site past its limits."""
        grid = self.grid
        excess_kw = self.excess_kwh(devices_kwh) / grid.slice_hours
        if not (over := np.flatnonzero(excess_kw > _NOTICEABLE_KW).tolist()):
            return ()
        span = f"{stamp(grid.time(over[0]))} and {stamp(grid.time(over[-1] + 1))}"
        return (f"the site passes its limit by up to {excess_kw.max():.2f} kW between {span}",)


class EnergyManager(Model):
    """A site's fuse, base load and prices. A list divides the local day evenly, from midnight."""

    fuse_kw: Positive | None = None
    """The most that the site may draw or feed in, as the mean of a slice."""
    export_limit_kw: Amount | None = None
    """A lower limit on what it feeds in."""
    base_load_kw: Daily = 0.0
    """What it draws beside its devices."""
    price_eur_per_mwh: Daily | None = None
    """What it pays for energy. By default the cell's price."""
    tariff_eur_per_mwh: Daily = 0.0
    """Grid fees and taxes on what it imports."""
    export_price_eur_per_mwh: Daily | None = None
    """By default the cell's price. It never counts for more than import costs."""

    @model_validator(mode="after")
    def _export_within_fuse(self) -> Self:
        if self.fuse_kw and (self.export_limit_kw or 0) > self.fuse_kw:
            raise ValueError(
                f"export_limit_kw ({self.export_limit_kw:g}) is above fuse_kw ({self.fuse_kw:g})"
            )
        return self

    @property
    def needs_prices(self) -> bool:
        return self.price_eur_per_mwh is None or self.export_price_eur_per_mwh is None

    def connection(
        self, grid: TimeGrid, zone: ZoneInfo, cell_eur_per_mwh: Floats, fuse_share: float = 1.0
    ) -> Connection:
        """These settings laid on a grid. `fuse_share` is how much of the fuse plans may use."""

        def on_grid(values: list[float] | float | None) -> Floats:
            if values is None:
                return cell_eur_per_mwh
            if not isinstance(values, list):
                return np.full(grid.slices, values)
            return np.asarray(by_slice(daily(np.array(values), grid, zone.key), grid).mean(axis=1))

        return Connection.of(
            grid,
            on_grid(self.base_load_kw),
            on_grid(self.price_eur_per_mwh) + on_grid(self.tariff_eur_per_mwh),
            on_grid(self.export_price_eur_per_mwh),
            self.fuse_kw and fuse_share * self.fuse_kw,
            self.export_limit_kw,
        )
