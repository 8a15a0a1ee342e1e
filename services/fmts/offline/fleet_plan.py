"""From devices to a plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from flexoffer import Goal, InputError, Method, Plan
from flexoffer.engine.batch import OfferSource, PackedOffers
from flexoffer.errors import describe
from flexoffer.fields import Floats
from flexoffer.planning import plan_sources
from fmts.offline.manual_file import ManualRows
from foa.devices import Device, HeatPump, Outlook
from foa.devices.base import Offered
from foa.devices.pump_fleet import PumpFleet, is_plain_pump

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


def plan_fleet(
    devices: Sequence[Device],
    goal: Goal,
    outdoor_c: Floats | None,
    zone: ZoneInfo | None,
    method: Method,
    manual: ManualRows | None = None,
) -> FleetPlan:
    grid = goal.grid
    if outdoor_c is None and (pump := next((d for d in devices if isinstance(d, HeatPump)), None)):
        raise InputError(f'device "{pump.id}" is a heat pump, so the plan needs --weather')
    # A day that starts at noon gets one day's blocks, not those of two calendar days.
    one_day = grid.end - grid.start <= _LONGEST_DAY
    outlook = Outlook(grid, None if one_day else zone or ZoneInfo("UTC"), outdoor_c)

    pumps = [device for device in devices if is_plain_pump(device)]
    others = [(d, _offered(d, outlook)) for d in devices if not is_plain_pump(d)]
    warnings = [(device.id, warning) for device, made in others for warning in made.warnings]
    sources: list[OfferSource] = [PackedOffers.of([made.offer for _, made in others if made.offer])]
    if pumps:
        sources.append(fleet := PumpFleet.of(pumps, outlook))
        warnings += fleet.warnings()
    if manual:
        goal = replace(goal, manual=manual.schedules(sources))
    plan = plan_sources(sources, goal, method)
    warnings += [(name, f"it runs unsteered: {why}") for name, why in plan.unplanned.items()]
    offering = [device for device, made in others if made.offer]
    return FleetPlan(goal, outlook, plan, [*offering, *pumps], warnings)


def _offered(device: Device, outlook: Outlook) -> Offered:
    try:
        return device.offer(outlook)
    except ValidationError as error:
        return Offered(None, (f"it runs unsteered: {describe(error.errors()[0])}",))
