"""Load every device with its memory, schedule and weather, once for each control step."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, Schedule
from flexoffer.devices.base import Device, Weather
from flexoffer.devices.registry import DEVICE
from flexoffer.sites.connection import EnergyManager
from foa.core.learning_record import EMPTY_RECORD, LearningRecord
from foa.core.memory import Memory
from foa.core.tables import DeviceRow, LinkRow, OfferRow, SiteRow, Stage, WeatherRow
from foa.weather.forecast import Forecast

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class ActiveSchedule:
    """The offer that governs a device now, and the schedule to run."""

    row: OfferRow | None
    """None in a simulation, which stores nothing."""
    offer: FlexOffer
    schedule: Schedule


@dataclass(kw_only=True)
class DeviceState:
    """A device, with all that the agent needs to control it and to make its offers."""

    site_id: str
    link_id: str = ""
    device: Device
    device_json: str = ""
    simulated: bool = True
    wiring_json: str | None = None
    memory: Memory
    active_schedule: ActiveSchedule | None = None
    has_unsent: bool = False
    offered_for: datetime | None = None
    not_now_until: datetime | None = None
    forecast: Forecast | None = None
    weather: Weather | None = None
    zone: ZoneInfo
    step: timedelta
    energy_manager: EnergyManager | None = None
    learning: LearningRecord = field(default_factory=lambda: EMPTY_RECORD)
    as_stated: Device | None = None
    """The device as its owner described it. `device` adds what was learnt."""

    @property
    def stated(self) -> Device:
        """As its owner describes it. Learning must not change what drivers see."""
        return self.as_stated or self.device

    def is_left_alone(self, at: datetime) -> bool:
        return self.memory.paused or (self.not_now_until is not None and at < self.not_now_until)


class DeviceStateLoader:
    """Loads the devices. Stored JSON is parsed again only if the last step did not use it."""

    def __init__(self) -> None:
        self._last: dict[str, Any] = {}
        self._used: dict[str, Any] = {}

    def load(self, db: Session, now: datetime) -> list[DeviceState]:
        self._last, self._used = self._used, {}
        timetables = {link.id: link.timetable for link in db.scalars(select(LinkRow))}
        forecasts = {row.id: Forecast(**row.forecast) for row in db.scalars(select(WeatherRow))}
        weather = {key: forecast.at(now) for key, forecast in forecasts.items()}
        offers = defaultdict(list)
        for offer in db.scalars(select(OfferRow).where(OfferRow.until > now)):
            offers[offer.site_id, offer.device_id].append(offer)
        sites = db.execute(select(SiteRow.id, SiteRow.energy_manager))
        managers = {site: EnergyManager(**own) for site, own in sites if own is not None}
        fleet = []
        for row, site in db.execute(select(DeviceRow, SiteRow).join(SiteRow)):
            own, timetable = offers[site.id, row.id], timetables[site.link_id]
            stated = self._parse(row.device_json, DEVICE.validate_json)
            record = self._parse(row.notebook_json or "", LearningRecord.loads)
            fleet.append(
                DeviceState(
                    site_id=site.id,
                    link_id=site.link_id,
                    device=self._with_learning(
                        row, stated, record, forecasts.get(site.forecast_id)
                    ),
                    as_stated=stated,
                    learning=record,
                    device_json=row.device_json,
                    simulated=site.control == "simulated",
                    wiring_json=row.wiring_json,
                    memory=Memory.loads(row.memory_json) if row.memory_json else Memory(now),
                    active_schedule=self._active_schedule(own, now),
                    has_unsent=any(offer.stage is Stage.UNSENT for offer in own),
                    offered_for=row.offered_for,
                    not_now_until=row.not_now_until,
                    forecast=forecasts.get(site.forecast_id),
                    weather=weather.get(site.forecast_id),
                    zone=ZoneInfo(timetable.timezone if timetable else "UTC"),
                    step=timedelta(minutes=timetable.slice_minutes if timetable else 15),
                    energy_manager=managers.get(site.id),
                )
            )
        return fleet

    def _with_learning(
        self, row: DeviceRow, stated: Device, record: LearningRecord, forecast: Forecast | None
    ) -> Device:
        if record.learnt.at is None:
            return stated
        has_sun = bool(forecast and forecast.ghi_w_per_m2)
        key = f"{has_sun}{row.device_json}{row.notebook_json}"
        return self._parse(key, lambda _: record.applied_to(stated, has_sun))

    def _active_schedule(self, rows: list[OfferRow], now: datetime) -> ActiveSchedule | None:
        """The newest accepted offer that has begun, or failing that the newest unsent one."""
        begun = [r for r in rows if r.since <= now and r.stage in (Stage.ACCEPTED, Stage.UNSENT)]
        if not begun:
            return None
        row = max(begun, key=lambda row: (row.stage is Stage.ACCEPTED, row.number))
        offer = self._parse(row.offer_json, FlexOffer.model_validate_json)
        if row.schedule_json is None:
            return ActiveSchedule(row, offer, offer.default_schedule)
        return ActiveSchedule(
            row, offer, self._parse(row.schedule_json, Schedule.model_validate_json)
        )

    def _parse(self, text: str, parse: Callable[[str], Parsed]) -> Parsed:
        parsed: Parsed = self._last[text] if text in self._last else parse(text)
        self._used[text] = parsed
        return parsed
