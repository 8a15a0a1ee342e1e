"""Give the library's fleet planning the weather, sites and manual schedules that a command read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from numpy.typing import ArrayLike

from flexoffer import FlexOffer, Goal, InputError, Method, TimeGrid
from flexoffer.devices.base import Device, Outlook
from flexoffer.devices.offering import outlook_for
from flexoffer.sites.fleet_plan import FleetOffers, FleetPlan, FleetPlanner, Site
from fmts.offline.inputs import WeatherFile
from fmts.offline.manual_file import ManualRows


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
    planner = FleetPlanner(devices, outlook, zone, sites or {}, goal.price_eur_per_mwh)
    if manual:
        goal = replace(goal, manual=manual.schedules(planner.offer))
    return planner.plan(goal, method)


def fleet_offers(
    devices: Sequence[Device],
    grid: TimeGrid,
    weather: WeatherFile | None,
    zone: ZoneInfo | None,
    sites: Mapping[str, Site] | None = None,
    price: ArrayLike | None = None,
) -> tuple[list[FlexOffer], list[str]]:
    """Every device's offer, and warnings that name their device or site."""
    made = FleetOffers(devices, _outlook(devices, grid, weather, zone), zone, sites or {}, price)
    return list(made.offers.values()), made.device_warnings + made.site_warnings


def _outlook(
    devices: Sequence[Device], grid: TimeGrid, weather: WeatherFile | None, zone: ZoneInfo | None
) -> Outlook:
    if weather:
        irradiance = weather.read_irradiance() if any(d.needs_sun for d in devices) else None
        return outlook_for(devices, grid, zone, weather.outdoor_c, irradiance)
    if needy := next((device for device in devices if device.needs_weather), None):
        raise InputError(f'device "{needy.id}" depends on the weather, so the plan needs --weather')
    return outlook_for(devices, grid, zone)
