"""From devices to a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from zoneinfo import ZoneInfo

from numpy.typing import ArrayLike
from pydantic import ValidationError

from flexoffer import FlexOffer, Goal, InputError, Method, Plan, TimeGrid
from flexoffer.devices.base import Device, Offered, Outlook
from flexoffer.devices.pump_fleet import PumpFleet, is_plain_pump
from flexoffer.engine.batch import OfferSource, PackedOffers
from flexoffer.errors import describe
from flexoffer.goal import per_slice
from flexoffer.planning import plan_sources
from flexoffer.sites.offers import manage
from fmts.offline.inputs import WeatherFile
from fmts.offline.manual_file import ManualRows
from fmts.offline.sites import PlannedSite, Site

_LONGEST_DAY = timedelta(hours=25)


@dataclass(frozen=True)
class FleetPlan:
    goal: Goal
    outlook: Outlook
    plan: Plan
    devices: list[Device]
    """Those that made an offer, in the order of the plan's pool."""
    warnings: list[tuple[str, str]]
    """A device's id, and what it cannot do."""
    sites: dict[str, PlannedSite]


def plan_fleet(
    devices: Sequence[Device],
    goal: Goal,
    weather: WeatherFile | None,
    zone: ZoneInfo | None,
    method: Method,
    manual: ManualRows | None = None,
    sites: Mapping[str, Site] | None = None,
) -> FleetPlan:
    outlook = _outlook(devices, goal.grid, weather, zone)
    managed = {name for site in (sites or {}).values() for name in site.devices}
    pumps = [d for d in devices if is_plain_pump(d) and d.id not in managed]
    others = [(d, _offered(d, outlook)) for d in devices if d.id in managed or not is_plain_pump(d)]
    offers = {device.id: made.offer for device, made in others if made.offer}
    planned_sites = _manage_sites(offers, sites or {}, goal.grid, goal.price_eur_per_mwh, zone)
    warnings = [(device.id, warning) for device, made in others for warning in made.warnings]
    sources: list[OfferSource] = [PackedOffers.of(list(offers.values()))]
    if pumps:
        sources.append(fleet := PumpFleet.of(pumps, outlook))
        warnings += fleet.warnings()
    if manual:
        goal = replace(goal, manual=manual.schedules(sources))
    plan = plan_sources(sources, goal, method)
    warnings += [(name, f"it runs unsteered: {why}") for name, why in plan.unplanned.items()]
    offering = [device for device, made in others if made.offer]
    return FleetPlan(goal, outlook, plan, [*offering, *pumps], warnings, planned_sites)


def fleet_offers(
    devices: Sequence[Device],
    grid: TimeGrid,
    weather: WeatherFile | None,
    zone: ZoneInfo | None,
    sites: Mapping[str, Site] | None = None,
    price: ArrayLike | None = None,
) -> tuple[list[FlexOffer], list[str]]:
    """Every device's offer, and warnings that name their device or site."""
    outlook = _outlook(devices, grid, weather, zone)
    made = {device.id: _offered(device, outlook) for device in devices}
    warnings = [f'device "{name}": {text}' for name, each in made.items() for text in each.warnings]
    offers = {name: each.offer for name, each in made.items() if each.offer}
    for name, site in _manage_sites(offers, sites or {}, grid, price, zone).items():
        warnings += [f'site "{name}": {text}' for text in site.own.warnings]
    return list(offers.values()), warnings


def _manage_sites(
    offers: dict[str, FlexOffer],
    sites: Mapping[str, Site],
    grid: TimeGrid,
    price: ArrayLike | None,
    zone: ZoneInfo | None,
) -> dict[str, PlannedSite]:
    """Each site's offers are replaced by those that keep its fuse."""
    planned = {}
    for name, site in sites.items():
        prices = per_slice("price_eur_per_mwh", price, grid)
        connection = site.connection(grid, zone or ZoneInfo("UTC"), prices)
        own = manage([offers[each] for each in site.devices if each in offers], connection)
        offers |= {offer.id: offer for offer in own.offers}
        planned[name] = PlannedSite(connection, own)
    return planned


def _outlook(
    devices: Sequence[Device], grid: TimeGrid, weather: WeatherFile | None, zone: ZoneInfo | None
) -> Outlook:
    # A day that starts at noon gets one day's blocks, not those of two calendar days.
    zone = None if grid.end - grid.start <= _LONGEST_DAY else zone or ZoneInfo("UTC")
    if weather:
        sunlit = any(device.needs_sun for device in devices)
        return Outlook(grid, zone, weather.outdoor_c, weather.read_irradiance() if sunlit else None)
    if needy := next((device for device in devices if device.needs_weather), None):
        raise InputError(f'device "{needy.id}" depends on the weather, so the plan needs --weather')
    return Outlook(grid, zone)


def _offered(device: Device, outlook: Outlook) -> Offered:
    try:
        return device.offer(outlook)
    except ValidationError as error:
        return Offered(None, (f"it runs unsteered: {describe(error.errors()[0])}",))
