"""Plan one home for its own bill."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from flexoffer import Schedule, TimeGrid, electricity_kwh
from flexoffer.arguments import Values, on_grid
from flexoffer.devices.base import Device
from flexoffer.devices.fleet import Fleet
from flexoffer.devices.offering import device_warning
from flexoffer.errors import require_type, validation_cause
from flexoffer.fields import Floats
from flexoffer.formats.quantities import LOAD, PRICE
from flexoffer.sites.connection import Connection, EnergyManager
from flexoffer.sites.loads import total_load_kwh
from flexoffer.sites.optimum import site_optimum


@dataclass(frozen=True, kw_only=True, eq=False)
class HomePlan:
    """What each device of a home should draw, and what the home then pays."""

    schedules: Mapping[str, Schedule]
    """By device id, in kWh of electricity. A device with nothing to plan has none."""
    net_load_kwh: Floats
    """At the meter, in each slice of the grid, with the base load. Export is negative."""
    bill_eur: float
    """For all that passes the meter, less what export earns."""
    unsteered_bill_eur: float
    """The same if no device is steered. A battery then stands idle, and the fuse is not kept."""
    warnings: list[str]
    """What a device cannot do, and where the plan passes the fuse."""


def plan_home(
    devices: Iterable[Device | Mapping[str, Any]],
    grid: TimeGrid,
    price_eur_per_mwh: Values,
    *,
    weather: Values | None = None,
    irradiance: Values | None = None,
    base_load_kw: Values = 0.0,
    fuse_kw: float | None = None,
    export_limit_kw: float | None = None,
    tariff_eur_per_mwh: Values = 0.0,
    export_price_eur_per_mwh: Values | None = None,
    timezone: str | ZoneInfo | None = None,
) -> HomePlan:
    """Schedule a home's devices together, for the lowest bill that keeps its fuse.

    `devices` is a `Fleet`, or what one is built from, with `timezone`. `weather` and `irradiance`
    are as in `Fleet.offers`. Every series is what a reader of `flexoffer.formats` returns, one
    number for each slice of the grid, or one for all of them.

    Import costs the price plus the tariff, which stands for grid fees and taxes. Export earns the
    export price, by default the price, but never more than import costs. `base_load_kw` is what
    the home draws beside its devices. `fuse_kw` limits the mean of each slice in both directions,
    and `export_limit_kw` is a lower limit on export. Limits that cannot be kept give a warning.
    """
    require_type("grid", grid, TimeGrid)
    try:
        limits = EnergyManager(fuse_kw=fuse_kw, export_limit_kw=export_limit_kw)
    except ValidationError as error:
        raise validation_cause(error.errors()[0]) from None
    price = export_price = on_grid("price_eur_per_mwh", price_eur_per_mwh, PRICE, grid)
    import_price = price + on_grid("tariff_eur_per_mwh", tariff_eur_per_mwh, PRICE, grid)
    if export_price_eur_per_mwh is not None:
        export_price = on_grid("export_price_eur_per_mwh", export_price_eur_per_mwh, PRICE, grid)
    base_kw = on_grid("base_load_kw", base_load_kw, LOAD, grid)
    site = Connection.of(
        grid, base_kw, import_price, export_price, limits.fuse_kw, limits.export_limit_kw
    )

    warnings = list[str]()
    offers = Fleet(devices, timezone=timezone).offers(
        grid,
        weather,
        irradiance=irradiance,
        on_warning=lambda name, text: warnings.append(device_warning(name, text)),
    )
    best = site_optimum(offers, site)
    load = total_load_kwh(offers, [best[offer.id] for offer in offers], grid)
    unsteered = [offer.unsteered_schedule or offer.default_schedule for offer in offers]
    unsteered_load = total_load_kwh(offers, unsteered, grid)
    warnings += site.limit_warnings(load)
    exports = (site.base_kwh + load < 0) | (site.base_kwh + unsteered_load < 0)
    if capped := int((exports & (export_price > import_price)).sum()):
        warnings.append(f"export counts at the lower price of import in {capped} of the slices")
    return HomePlan(
        schedules={
            offer.id: Schedule(
                start=best[offer.id].start,
                energy_kwh=electricity_kwh(offer, best[offer.id]),
                modes=best[offer.id].modes,
            )
            for offer in offers
        },
        net_load_kwh=site.base_kwh + load,
        bill_eur=site.bill_eur(load),
        unsteered_bill_eur=site.bill_eur(unsteered_load),
        warnings=warnings,
    )
