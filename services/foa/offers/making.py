"""Fresh offers for the coming period, from the condition that each device will then be in."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import update

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.messages import Timetable
from foa.control.controller import expected_condition
from foa.control.snapshot import Watched
from foa.devices import Outlook
from foa.devices.base import Offered
from foa.offers.tables import OfferRow, Stage
from foa.sites.tables import DeviceRow
from foa.weather.forecast import Forecast
from servicekit.ids import new_id
from servicekit.service import Service

# Late enough for a fresh measurement, and early enough to retry before the manager plans.
_AHEAD_OF_THE_PLAN = timedelta(minutes=5)


def make_offers(
    service: Service, fleet: Sequence[Watched], horizon: timedelta, timetable: Timetable
) -> None:
    now = service.clock.now()
    start = timetable.next_period(now)
    end = min(start + horizon, timetable.priced_until or start)
    due = [watched for watched in fleet if watched.offered_for != start]
    early = start - now > timedelta(minutes=timetable.lead_minutes) + _AHEAD_OF_THE_PLAN
    if early or end <= start or not due:
        return
    outlooks = _Outlooks(start, end, timetable)
    made = [(watched, _offer(watched, outlooks, now)) for watched in due]
    with service.database.write() as db:
        unsent = update(OfferRow).filter_by(stage=Stage.UNSENT).where(OfferRow.until > start)
        for watched, (offer, warnings) in made:
            row = db.get(DeviceRow, (watched.site_id, watched.device.id))
            known = watched.device_json, watched.not_now_until
            if row is None or (row.device_json, row.not_now_until) != known:
                continue  # It was changed meanwhile, and gets its offer in the next step.
            row.offered_for, row.warnings = start, list(warnings)
            if offer is None:
                continue
            if watched.has_unsent:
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
                    until=start if watched.is_left_alone(start) else offer.latest_end,
                    offer_json=offer.model_dump_json(exclude_none=True),
                )
            )


class _Outlooks:
    """One outlook for each forecast. It ends where the prices or the forecast do."""

    def __init__(self, start: datetime, end: datetime, timetable: Timetable) -> None:
        self.start, self._end, self._minutes = start, end, timetable.slice_minutes
        self._zone = ZoneInfo(timetable.timezone)
        self._made: dict[int, Outlook] = {}

    def of(self, forecast: Forecast | None) -> Outlook:
        if id(forecast) not in self._made:
            end = min(self._end, forecast.grid().end) if forecast else self._end
            slices = (end - self.start) // timedelta(minutes=self._minutes)
            grid = TimeGrid(self.start, max(slices, 1), self._minutes)
            self._made[id(forecast)] = (
                forecast.outlook(grid, self._zone) if forecast else Outlook(grid, self._zone)
            )
        return self._made[id(forecast)]


def _offer(watched: Watched, outlooks: _Outlooks, now: datetime) -> Offered:
    if watched.memory.meter is None:
        return Offered(None, (watched.memory.reason,))
    try:
        outlook = outlooks.of(watched.forecast if watched.device.needs_weather else None)
        offered = watched.device.offer(outlook, expected_condition(watched, now, outlooks.start))
    except ValueError as error:
        return Offered(None, (str(error),))
    if offered.offer and watched.is_left_alone(outlooks.start):
        return offered._replace(offer=_without_flexibility(offered.offer))
    return offered


def _without_flexibility(offer: FlexOffer) -> FlexOffer:
    """A forecast of the unsteered load, so that the manager stops counting on an older schedule."""
    unsteered = offer.unsteered_schedule or offer.default_schedule
    kept = ("id", "device_id", "location", "slice_minutes", "vector", "cop")
    return FlexOffer(
        **{name: getattr(offer, name) for name in kept},
        earliest_start=unsteered.start,
        min_energy_kwh=unsteered.energy_kwh,
        max_energy_kwh=unsteered.energy_kwh,
        default_schedule=Schedule(start=unsteered.start, energy_kwh=unsteered.energy_kwh),
    )
