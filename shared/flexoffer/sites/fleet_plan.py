"""Offer and plan a whole fleet, in which some devices may share a site's meter and fuse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from flexoffer import FlexOffer, Goal, Method, Plan, Schedule, TimeGrid
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.devices.base import Device, Outlook
from flexoffer.devices.offering import device_warning, make_offer
from flexoffer.devices.pump_fleet import PumpFleet, is_plain_pump
from flexoffer.engine.batch import OfferSource, PackedOffers
from flexoffer.fields import Name
from flexoffer.goal import per_slice
from flexoffer.planning import plan_sources
from flexoffer.sites.connection import Connection, EnergyManager
from flexoffer.sites.loads import total_load_kwh
from flexoffer.sites.offers import offers_for_cell


class Site(EnergyManager):
    """A site's fuse, base load and tariff, and the ids of the devices behind its meter."""

    devices: list[Name] = Field(min_length=1, max_length=1000)


class OfferedSite(NamedTuple):
    """A site with the offers that it makes to the cell."""

    connection: Connection
    offers: list[FlexOffer]

    def figures(self, plan: Plan) -> dict[str, float]:
        """The site's bills, its reward and its peaks under the cell's plan."""
        site, offers = self.connection, self.offers
        own = [offer.default_schedule for offer in offers]
        unsteered = [offer.unsteered_schedule or offer.default_schedule for offer in offers]
        planned = [plan.schedules.get(offer.id, offer.default_schedule) for offer in offers]
        loads = [total_load_kwh(offers, each, site.grid) for each in (unsteered, own, planned)]
        net_kw = (site.base_kwh + loads[-1]) / site.grid.slice_hours
        return {
            "unsteered_bill_eur": site.bill_eur(loads[0]),
            "own_plan_bill_eur": site.bill_eur(loads[1]),
            "planned_bill_eur": site.bill_eur(loads[2]),
            "reward_eur": sum(map(_reward_eur, offers, planned), 0.0),
            "peak_import_kw": max(float(net_kw.max()), 0.0),
            "peak_export_kw": max(-float(net_kw.min()), 0.0),
        }


@dataclass(frozen=True)
class FleetPlan:
    """A fleet's plan, with what is needed to report it."""

    goal: Goal
    outlook: Outlook
    plan: Plan
    devices: list[Device]
    """Those that made an offer, in the order of the plan's pool."""
    sites: dict[str, OfferedSite]
    site_warnings: list[str]
    device_warnings: list[str]


class FleetOffers:
    """Every device's offer. Those of a site are narrowed to its fuse, and priced for its bill.

    `zone` is that of the sites' daily lists, and `price_eur_per_mwh` the cell's price.
    """

    def __init__(
        self,
        devices: Sequence[Device],
        outlook: Outlook,
        zone: ZoneInfo | None,
        sites: Mapping[str, Site],
        price_eur_per_mwh: ArrayLike | None,
    ) -> None:
        made = {device.id: make_offer(device, outlook) for device in devices}
        self.offers = {name: each.offer for name, each in made.items() if each.offer}
        self.device_warnings = [
            device_warning(name, text) for name, each in made.items() for text in each.warnings
        ]
        self.sites, self.site_warnings = dict[str, OfferedSite](), list[str]()
        for name, site in sites.items():
            self._add_site(name, site, outlook.grid, zone or ZoneInfo("UTC"), price_eur_per_mwh)

    def _add_site(
        self, name: str, site: Site, grid: TimeGrid, zone: ZoneInfo, price: ArrayLike | None
    ) -> None:
        connection = site.connection(grid, zone, per_slice("price_eur_per_mwh", price, grid))
        alone = [self.offers[each] for each in site.devices if each in self.offers]
        offers, warnings = offers_for_cell(alone, connection)
        self.offers |= {offer.id: offer for offer in offers}
        self.sites[name] = OfferedSite(connection, offers)
        self.site_warnings += [f'site "{name}": {text}' for text in warnings]


class FleetPlanner:
    """Plans a fleet. Its plain heat pumps stay columns, which is far quicker than an offer each."""

    def __init__(
        self,
        devices: Sequence[Device],
        outlook: Outlook,
        zone: ZoneInfo | None,
        sites: Mapping[str, Site],
        price_eur_per_mwh: ArrayLike | None,
    ) -> None:
        on_sites = {name for site in sites.values() for name in site.devices}
        pumps = [d for d in devices if is_plain_pump(d) and d.id not in on_sites]
        others = [d for d in devices if d.id in on_sites or not is_plain_pump(d)]
        self._outlook = outlook
        self._others = made = FleetOffers(others, outlook, zone, sites, price_eur_per_mwh)
        self._devices = [*(device for device in others if device.id in made.offers), *pumps]
        self._sources: list[OfferSource] = [PackedOffers.of(list(made.offers.values()))]
        self._warnings = list(made.device_warnings)
        if pumps:
            self._sources.append(columns := PumpFleet.of(pumps, outlook))
            self._warnings += [device_warning(*each) for each in columns.warnings()]

    def offer(self, device_id: str) -> FlexOffer | None:
        """The offer that will be planned for a device, if it makes one."""
        place = self._places.get(device_id)
        return place[0].offer(place[1]) if place else None

    def plan(self, goal: Goal, method: Method) -> FleetPlan:
        plan = plan_sources(self._sources, goal, method)
        unplanned = [
            device_warning(name, f"it runs unsteered: {why}")
            for name, why in plan.unplanned.items()
        ]
        return FleetPlan(
            goal,
            self._outlook,
            plan,
            self._devices,
            self._others.sites,
            self._others.site_warnings,
            self._warnings + unplanned,
        )

    @cached_property
    def _places(self) -> dict[str, tuple[OfferSource, int]]:
        return {name: (each, i) for each in self._sources for i, name in enumerate(each.ids)}


def _reward_eur(offer: FlexOffer, schedule: Schedule) -> float:
    """What the offer asks for running this schedule in place of its default."""
    asked, default = offer.deviation_prices or FREE_DEVIATION, offer.default_schedule
    change = schedule.energy_kwh - default.energy_kwh
    by_slice = np.maximum(asked.increase_eur_per_kwh * change, -asked.decrease_eur_per_kwh * change)
    hours = abs((schedule.start - default.start).total_seconds()) / 3600
    return float(by_slice.sum()) + asked.shift_eur_per_hour * hours
