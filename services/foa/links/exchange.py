"""Exchange offers, schedules, readings and weather with a manager, once for each step.

What does not get through stays stored, and is sent in the next step.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import from_json
from sqlalchemy import Select, select, update

from flexoffer.messages import (
    MAX_BATCH,
    Fallback,
    ItemResult,
    Reading,
    Reply,
    Timetable,
)
from fmts_client import CallError, CellClient, ProblemError
from foa.core.offers import store_assignments, store_results
from foa.core.tables import (
    FallbackRow,
    LinkRow,
    OfferRow,
    ReadingRow,
    SiteRow,
    Stage,
    WeatherRow,
    cell_weather_id,
)
from foa.links.prices import cell_prices
from foa.offers.building import Prices
from foa.weather.forecast import Forecast
from servicekit.client import ServiceClient
from servicekit.service import Service

_TIMEOUT_SECONDS = 15
_OFFERS_A_POST = 200

Row = TypeVar("Row", OfferRow, ReadingRow, FallbackRow)
logger = logging.getLogger(__name__)


class _Problem(NamedTuple):
    code: str
    text: str


class _UnusableWeather(CallError):
    """The manager's forecast is not valid."""


_NO_PRICES = _Problem(
    "no_prices", "the cell has no prices for its next period, so nothing is offered"
)
_CODES_BY_STATUS = {401: "token_refused", 403: "token_not_allowed", 404: "cell_not_found"}


def exchange(
    service: Service, link: LinkRow, renew_offers: Callable[[Timetable, Prices], None]
) -> LinkRow | None:
    """Returns the link as it then is, or None if it was deleted meanwhile.

    Offers are made even if the manager is unreachable, so that each device has a default.
    """
    timetable, problem = link.timetable, None
    with ServiceClient(link.url, link.token, _TIMEOUT_SECONDS) as client:
        manager = _ManagerClient(service, link, client)
        try:
            timetable = manager.cell.timetable()
        except CallError as error:
            problem = _problem_of(error)
        if timetable:
            cell = None if problem else manager.cell
            renew_offers(timetable, partial(cell_prices, service.database, link, cell))
        try:
            if timetable and not problem:
                manager.synchronise()
                manager.pull_weather(timetable)
        except CallError as error:
            problem = _problem_of(error)
    with service.database.write() as db:
        row, now = db.get(LinkRow, link.id), service.clock.now()
        if row is None:
            return None
        if timetable and not problem:
            row.last_contact, row.last_timetable = now, timetable.model_dump(mode="json")
            if (timetable.priced_until or now) <= timetable.next_period(now):
                problem = _NO_PRICES
        elif problem and problem.text != row.problem:
            logger.warning("Link %s: %s", link.id, problem.text)
        row.problem_code, row.problem = problem or (None, None)
    return row


def _problem_of(error: CallError) -> _Problem:
    if isinstance(error, ProblemError):
        return _Problem(_CODES_BY_STATUS.get(error.problem.status, "manager_error"), str(error))
    code = "unusable_weather" if isinstance(error, _UnusableWeather) else "manager_unreachable"
    return _Problem(code, str(error))


def pull_schedules(service: Service, link: LinkRow) -> None:
    """Fetch only new schedules, when time is short. A failure is left to the next exchange."""
    with ServiceClient(link.url, link.token, _TIMEOUT_SECONDS) as client, suppress(CallError):
        _ManagerClient(service, link, client).pull_schedules()


class _Feed(Reply):
    items: list[dict[str, Any]]
    """Checked one by one, so that a bad schedule spoils no other."""
    next: str


class _ManagerClient:
    def __init__(self, service: Service, link: LinkRow, client: ServiceClient) -> None:
        self._database, self._clock = service.database, service.clock
        self._link, self.cell = link, CellClient(client, link.cell_id)

    def synchronise(self) -> None:
        self._withdraw_offers()
        self._post_offers()
        self.pull_schedules()
        self._report(FallbackRow, Fallback, self.cell.post_fallbacks)
        self._report(ReadingRow, Reading, self.cell.post_readings)

    def pull_weather(self, timetable: Timetable) -> None:
        """The last forecast stays in use for as long as it covers the present."""
        known = self._link.timetable and self._link.timetable.weather_fetched_at
        if timetable.weather_fetched_at in (None, known):
            return
        weather = self.cell.weather()
        try:
            forecast = Forecast(**weather.model_dump(exclude={"fetched_at"})).model_dump(
                mode="json"
            )
        except ValidationError:
            raise _UnusableWeather("the cell's weather is no usable forecast") from None
        with self._database.write() as db:
            if db.get(LinkRow, self._link.id):
                db.merge(WeatherRow(id=cell_weather_id(self._link.id), forecast=forecast))

    def _waiting(self, table: type[Row], query: Select[Row], limit: int) -> Sequence[Row]:
        query = query.join(SiteRow, SiteRow.id == table.site_id).filter_by(link_id=self._link.id)
        with self._database.read() as db:
            return db.scalars(query.order_by(table.number).limit(limit)).all()

    def _withdraw_offers(self) -> None:
        query = select(OfferRow).filter_by(stage=Stage.WITHDRAWING)
        for row in self._waiting(OfferRow, query, MAX_BATCH):
            try:
                self.cell.withdraw_offer(row.id)
            except ProblemError as error:
                if error.problem.status not in (404, 409):  # It never arrived, or it has begun.
                    raise
            with self._database.write() as db:
                db.get_one(OfferRow, row.number).stage = Stage.WITHDRAWN

    def _post_offers(self) -> None:
        unsent = select(OfferRow).filter_by(stage=Stage.UNSENT)
        unsent = unsent.where(OfferRow.until > self._clock.now())
        while rows := self._waiting(OfferRow, unsent, _OFFERS_A_POST):
            results = self.cell.post_offers(from_json(row.offer_json) for row in rows)
            with self._database.write() as db:
                store_results(
                    db, {row.id: result for row, result in zip(rows, results, strict=True)}
                )

    def pull_schedules(self) -> None:
        cursor = self._link.cursor or "0"
        while True:
            feed = self.cell.client.page(f"{self.cell.path}/schedules", _Feed, cursor)
            if not feed.items or feed.next == cursor:
                return
            with self._database.write() as db:
                store_assignments(db, feed.items, self._clock.now())
                cursor = feed.next
                db.execute(update(LinkRow).filter_by(id=self._link.id).values(cursor=cursor))

    def _report(
        self,
        table: type[Row],
        message: type[Reading | Fallback],
        post: Callable[[list[dict[str, Any]]], list[ItemResult]],
    ) -> None:
        while rows := self._waiting(table, select(table).filter_by(sent=False), MAX_BATCH):
            items = [{name: getattr(row, name) for name in message.model_fields} for row in rows]
            for row, result in zip(rows, post(items), strict=True):
                if result.outcome != "accepted":
                    logger.warning(
                        "The manager refused one of %s's %s: %s",
                        row.device_id,
                        table.__tablename__,
                        result.reason,
                    )
            with self._database.write() as db:
                numbers = [row.number for row in rows]
                db.execute(update(table).where(table.number.in_(numbers)).values(sent=True))
