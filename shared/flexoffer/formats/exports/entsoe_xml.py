"""Day-ahead prices in ENTSO-E's publication document, type A44."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

import numpy as np

from flexoffer.errors import InputError, quoted
from flexoffer.fields import Floats
from flexoffer.formats.areas import area_label, choose
from flexoffer.formats.instants import read_times
from flexoffer.formats.intervals import WrittenTimes, in_order
from flexoffer.formats.problems import NoData, Unrecognised, errors_prefixed
from flexoffer.formats.quantities import Request, Unit
from flexoffer.formats.source import Source
from flexoffer.formats.table import Column
from flexoffer.formats.xml_file import parse_xml
from flexoffer.series import TimeSeries

MAX_INTERVALS = 2_000_000
_DAY_AHEAD = "A01"
_REPEATING_CURVE = "A03"
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_RESOLUTION = re.compile(r"PT([1-9]\d{0,2})([MH])", re.ASCII)
# The auction went from hours to quarter hours with the delivery day of 1 October 2025.
_QUARTER_HOURS_SINCE = datetime(2025, 9, 30, 22, tzinfo=UTC).timestamp()


@dataclass(frozen=True)
class _Period:
    number: int
    element: Element
    start: int
    step: int
    count: int
    repeats: bool

    def prices(self, request: Request, unit: Unit) -> Floats:
        points = self.element.findall("Point")
        positions = Column.of([point.findtext("position") for point in points], "position")
        amounts = Column.of([point.findtext("price.amount") for point in points], "price.amount")
        prices, given = np.full(self.count, np.nan), np.zeros(self.count, bool)
        for row, price in enumerate(request.quantity.values(amounts, unit).tolist()):
            text = positions.cells[row]
            index = int(text) - 1 if text.isdecimal() and len(text) < 9 else -1
            if not 0 <= index < self.count or given[index]:
                raise positions.error(row, f"is not a new position from 1 to {self.count}")
            prices[index], given[index] = price, True
        if self.repeats:
            return prices[np.maximum.accumulate(np.where(given, np.arange(self.count), 0))]
        return prices


def read(source: Source, request: Request) -> TimeSeries | None:
    if not source.is_xml or "_MarketDocument" not in source.text[:4096]:
        return None
    every = _price_series(parse_xml(source.text))
    area = choose((_text(each, "in_Domain.mRID") for each in every), request.hints.area)
    of_area = [each for each in every if _text(each, "in_Domain.mRID") == area]
    chosen = [each for each in of_area if _is_main_auction(each)]
    if not chosen:
        raise NoData("has no price of the day-ahead auction, which is sequence 1")
    stated = {
        f"{_text(s, 'currency_Unit.name')}/{_text(s, 'price_Measure_Unit.name')}" for s in chosen
    }
    if len(stated) > 1:
        raise InputError(f"mixes the units {' and '.join(map(quoted, sorted(stated)[:2]))}")
    unit = request.unit(stated.pop())
    series = _joined(_at_auction_resolution(_periods(chosen)), request, unit)
    notes = ("only the day-ahead auction, sequence 1, was read",) if chosen != of_area else ()
    return replace(series, unit=unit.symbol, area=area_label(area) or None, notes=notes)


def _price_series(root: Element) -> list[Element]:
    if root.tag == "Acknowledgement_MarketDocument":
        reason = _text(root, "Reason/text")
        error = NoData if reason.lower().startswith("no matching data") else InputError
        raise error(f"is ENTSO-E's refusal: {quoted(reason)}")
    if (kind := _text(root, "type")) != "A44":
        raise Unrecognised(f"is an ENTSO-E document of type {quoted(kind)}; prices are A44")
    if not (every := root.findall("TimeSeries")):
        raise NoData("has no price: it holds no TimeSeries")
    return every


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _is_main_auction(series: Element) -> bool:
    market = _text(series, "contract_MarketAgreement.type")
    return market in ("", _DAY_AHEAD) and _text(series, _SEQUENCE) in ("", "1")


def _periods(chosen: list[Element]) -> list[_Period]:
    found = [(each, period) for each in chosen for period in each.findall("Period")]
    if not found:
        raise NoData("has no price: it holds no Period")
    starts, ends = (
        read_times(
            Column.of([_text(p, f"timeInterval/{edge}") for _, p in found], edge), UTC
        ).before
        for edge in ("start", "end")
    )
    periods: list[_Period] = []
    for (series, element), start, end in zip(found, starts.tolist(), ends.tolist(), strict=True):
        number, resolution = len(periods) + 1, _text(element, "resolution")
        match = _RESOLUTION.fullmatch(resolution)
        step = int(match[1]) * (60 if match[2] == "M" else 3600) if match else 0
        if not step or end <= start or (end - start) % step:
            raise InputError(
                f"period {number}: is not a whole number of {quoted(resolution)} steps"
            )
        repeats = _text(series, "curveType") == _REPEATING_CURVE
        periods.append(_Period(number, element, start, step, (end - start) // step, repeats))
    if sum(period.count for period in periods) > MAX_INTERVALS:
        raise InputError(f"has more than the limit of {MAX_INTERVALS:,} intervals")
    return periods


def _at_auction_resolution(periods: list[_Period]) -> list[_Period]:
    """Of a period that is there at two resolutions, the one at which the auction cleared."""

    def is_cleared(period: _Period) -> bool:
        return period.step == (900 if period.start >= _QUARTER_HOURS_SINCE else 3600)

    cleared = {period.start for period in periods if is_cleared(period)}
    return [period for period in periods if is_cleared(period) or period.start not in cleared]


def _joined(periods: list[_Period], request: Request, unit: Unit) -> TimeSeries:
    prices = []
    for period in periods:
        with errors_prefixed(f"period {period.number}"):
            prices.append(period.prices(request, unit))
    counts = [period.count for period in periods]
    starts = np.concatenate([p.start + p.step * np.arange(p.count) for p in periods])
    ends = starts + np.repeat([period.step for period in periods], counts)
    series = TimeSeries(request.quantity.name, starts, ends, np.concatenate(prices))
    numbers = np.repeat([period.number for period in periods], counts).tolist()
    return in_order(series, Column(WrittenTimes(starts), numbers, "period"))
