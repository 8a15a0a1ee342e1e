"""Decide which devices are due for a new offer, and store those offers to be sent."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cache
from zoneinfo import ZoneInfo

from sqlalchemy import update

from flexoffer import TimeGrid
from flexoffer.messages import Timetable
from foa.control.device_state import DeviceState
from foa.core.reasons import UNMEASURED
from foa.core.tables import DeviceRow, OfferRow, Stage
from foa.offers.building import Outlooks, Prices, build_offers
from servicekit.ids import new_id
from servicekit.service import Service

# Late enough for a fresh measurement, and early enough to retry before the manager plans.
_AHEAD_OF_THE_PLAN = timedelta(minutes=5)


def renew_offers(
    service: Service,
    fleet: Sequence[DeviceState],
    horizon: timedelta,
    timetable: Timetable,
    prices: Prices,
) -> None:
    now = service.clock.now()
    start = timetable.next_period(now)
    end = min(start + horizon, timetable.priced_until or start)
    # The devices behind one energy manager are offered together.
    sites = {
        state.site_id for state in fleet if state.energy_manager and state.offered_for != start
    }
    due = [state for state in fleet if state.offered_for != start or state.site_id in sites]
    early = start - now > timedelta(minutes=timetable.lead_minutes) + _AHEAD_OF_THE_PLAN
    if early or end <= start or not due:
        return
    minutes = timetable.slice_minutes
    grid = TimeGrid(start, max((end - start) // timedelta(minutes=minutes), 1), minutes)
    prices = cache(prices)
    prices(grid)  # Timelines show them, even where no site plans by them.
    made = build_offers(due, Outlooks(grid, ZoneInfo(timetable.timezone)), now, prices)
    with service.database.write() as db:
        unsent = update(OfferRow).filter_by(stage=Stage.UNSENT).where(OfferRow.until > start)
        for state, (offer, warnings) in zip(due, made, strict=True):
            row = db.get(DeviceRow, (state.site_id, state.device.id))
            known = state.device_json, state.not_now_until
            if row is None or (row.device_json, row.not_now_until) != known:
                continue  # It was changed meanwhile, and gets its offer in the next step.
            row.offered_for, row.warnings = start, list(warnings)
            row.warning_codes = [_warning_code(state, warning) for warning in warnings]
            if offer is None:
                continue
            if state.has_unsent:
                db.execute(
                    unsent.filter_by(site_id=row.site_id, device_id=row.id).values(until=start)
                )
            offer = offer.model_copy(update={"id": str(new_id()), "prosumer_id": row.site_id})
            db.add(
                OfferRow(
                    site_id=row.site_id,
                    device_id=row.id,
                    id=offer.id,
                    stage=Stage.UNSENT,
                    since=start,
                    until=start if state.is_left_alone(start) else offer.latest_end,
                    offer_json=offer.model_dump_json(exclude_none=True),
                )
            )


def _warning_code(state: DeviceState, warning: str) -> str | None:
    """A device that cannot be measured makes no offer, and gives its reason as the warning."""
    return UNMEASURED if state.memory.meter is None and warning == state.memory.reason else None
