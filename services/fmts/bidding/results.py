"""Present a bid or an intraday replan as CSV columns, figures and charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import FlexOffer, TimeGrid
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.markets.afrr.bids import Bids
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.replay import Replay
from flexoffer.markets.afrr.rules import MarketRules
from flexoffer.markets.bidding import MarketBid, details_of
from flexoffer.progress import Track
from flexoffer.timegrid import stamp
from fmts.report import Band, Chart, Figure, Line, Report, Table

_WARNINGS_SHOWN = 10
_FIGURES = {
    "devices": ("Devices", "{:,}"),
    "reserve_devices": ("Holding reserve", "{:,}"),
    "energy_kwh": ("Bought day-ahead", "{:z,.1f} kWh"),
    "energy_cost_eur": ("Energy cost", "{:z,.2f} EUR"),
    "unsteered_cost_eur": ("Cost if unsteered", "{:z,.2f} EUR"),
    "increase_kwh": ("aFRR increase", "{:,.1f} kWh"),
    "decrease_kwh": ("aFRR decrease", "{:,.1f} kWh"),
    "reserve_gain_eur": ("Expected reserve gain", "{:z,.2f} EUR"),
    "margin_eur": ("Aggregator's margin", "{:z,.2f} EUR"),
    "breaches": ("Devices at risk", "{:,}"),
    "bought_kwh": ("To buy", "{:,.1f} kWh"),
    "sold_kwh": ("To sell", "{:,.1f} kWh"),
    "trade_cost_eur": ("Cost of the trades", "{:z,.2f} EUR"),
    "reserve_shortfall_kw": ("Reserve not held", "{:,.1f} kW"),
}


@dataclass
class BidResults:
    """What `fmts bid` prints and writes: CSV columns, JSON figures and a report's sections."""

    title: str
    grid: TimeGrid
    columns: dict[str, Floats]
    figures: dict[str, Any]
    sections: list[Chart | Table]
    warnings: list[str]

    def as_json(self) -> dict[str, Any]:
        return self.figures | {"warnings": self.warnings}

    def text(self) -> str:
        lines = (f"  {each.label:<24}{each.value}" for each in self._formatted())
        return "\n".join([f"{self.title}, {self._span}", *lines])

    def shown_warnings(self) -> list[str]:
        more = len(self.warnings) - _WARNINGS_SHOWN
        return self.warnings[:_WARNINGS_SHOWN] + [f"{more:,} more are in --json"] * (more > 0)

    def report(self, zone: ZoneInfo | None) -> Report:
        notes = [*self.shown_warnings(), "FMTS is not prequalified with any grid operator."]
        timezone = zone.key if zone else "UTC"
        return Report(self.title, self._span, notes, self._formatted(), self.sections, timezone)

    @property
    def _span(self) -> str:
        span, gate = f"{stamp(self.grid.start)} to {stamp(self.grid.end)}", "day_ahead_gate"
        return f"{span}, due by {self.figures[gate]}" if gate in self.figures else span

    def _formatted(self) -> list[Figure]:
        known = ((*_FIGURES[name], self.figures[name]) for name in _FIGURES if name in self.figures)
        return [Figure(label, form.format(value)) for label, form, value in known]


def bid_results(bid: MarketBid) -> BidResults:
    details = details_of(bid)
    bids, replays, market = details.bids, details.replays, details.bids.market
    grid, model = market.grid, market.strategy.model
    figures = {
        "model": model,
        "devices": len(bid.schedules),
        "reserve_devices": sum(bool(each.reserve_kwh.any()) for each in bids.allocations),
        "energy_kwh": float(bid.day_ahead_kw.sum()) * grid.slice_hours,
        "increase_kwh": float(bid.increase_kw.sum()) * grid.slice_hours,
        "decrease_kwh": float(bid.decrease_kw.sum()) * grid.slice_hours,
        **details.earnings.model_dump(),
        "objective_eur": bids.objective_eur,
        "bound_eur": bids.bound_eur,
        "breaches": details.breaches,
        "day_ahead_gate": stamp(market.rules.day_ahead_closes(grid.start)),
    }
    columns = _columns(bid.baseline_kw, bid.day_ahead_kw, np.zeros(grid.slices), bids.reserve_kw)
    prices = [
        Line("Day-ahead", market.product_price),
        Line("Decrease earns", market.decrease_price),
        Line("Increase pays", market.increase_price, dashed=True),
    ]
    sections: list[Chart | Table] = [
        _position_chart(grid, columns),
        _reserve_chart(grid, bids.reserve_kw),
        Chart("Prices", "The balancing prices are a forecast.", "EUR/MWh", grid, prices),
        *_temperature_chart(bids, replays),
        _replay_table(bids, replays),
    ]
    title = f"Bids by the {model} model"
    return BidResults(title, grid, columns, figures, sections, list(bid.warnings))


def replan(
    offers: Sequence[FlexOffer],
    headroom: Headroom,
    price: Floats,
    position: Floats,
    rules: MarketRules,
    track: Track,
) -> BidResults:
    """Plan again within the day, keeping the sold reserve, and find the trades that this needs."""
    day_ahead_kw, intraday_kw, sold_kw = position[0], position[1], position[2:]
    grid, replanned = headroom.grid, reallocate_reserve(offers, headroom, price, sold_kw, {}, track)
    trade_kw = rules.energy_bid_kw(replanned.baseline_kw - day_ahead_kw - intraday_kw)
    columns = _columns(replanned.baseline_kw, day_ahead_kw, intraday_kw + trade_kw, sold_kw)
    columns["trade_kw"], trade_kwh = trade_kw, trade_kw * grid.slice_hours
    figures = {
        "devices": len(offers),
        "bought_kwh": float(np.maximum(trade_kwh, 0).sum()),
        "sold_kwh": float(np.maximum(-trade_kwh, 0).sum()),
        "trade_cost_eur": float(trade_kwh @ price) / 1000,
        "reserve_shortfall_kw": float(replanned.shortfall_kw.max()),
    }
    sections: list[Chart | Table] = [
        Chart("Trades", "A purchase is positive.", "kW", grid, [Line("Trade", trade_kw)]),
        _position_chart(grid, columns),
        Chart("Prices", "What the trades are made at.", "EUR/MWh", grid, [Line("Intraday", price)]),
    ]
    warnings = [*replanned.warnings, *replanned.spare.warnings]
    return BidResults("Intraday replan", grid, columns, figures, sections, warnings)


def _columns(
    baseline: Floats, day_ahead: Floats, intraday: Floats, reserve: Floats
) -> dict[str, Floats]:
    energy = {"baseline_kw": baseline, "day_ahead_kw": day_ahead, "intraday_kw": intraday}
    return energy | {"increase_kw": reserve[INCREASE], "decrease_kw": reserve[DECREASE]}


def _position_chart(grid: TimeGrid, columns: dict[str, Floats]) -> Chart:
    baseline = columns["baseline_kw"]
    return Chart(
        "Position",
        "What the fleet draws if nothing is activated, and what is bought for that.",
        "kW",
        grid,
        [Line("Baseline", baseline), Line("Day-ahead", columns["day_ahead_kw"], dashed=True)],
        Band("aFRR", baseline - columns["decrease_kw"], baseline + columns["increase_kw"]),
    )


def _reserve_chart(grid: TimeGrid, reserve_kw: Floats) -> Chart:
    lines = [Line("Increase", reserve_kw[INCREASE]), Line("Decrease", -reserve_kw[DECREASE])]
    caption = "Of consumption. The devices recover in the slices without a bid."
    return Chart("aFRR bids", caption, "kW", grid, lines)


def _temperature_chart(bids: Bids, replays: dict[str, Replay]) -> list[Chart]:
    """The temperature of the heated room that holds the most reserve, if there is one."""
    grid = bids.market.grid
    rooms = [
        (float(each.reserve_kwh.sum()), number, state)
        for number, each in enumerate(bids.allocations)
        if (offer := each.asset.offer).vector == "heat"
        and (state := offer.state)
        and offer.slices == grid.slices
    ]
    if not rooms:
        return []
    _, number, state = max(rooms, key=lambda room: room[0])
    lines = [
        Line(
            name.capitalize(), state.replay(replays[name].assets[number].schedule.energy_kwh), False
        )
        for name in ("none", "all increase", "all decrease")
    ]
    title = f"Temperature of {bids.allocations[number].asset.offer.id}"
    caption = "By what is activated. A thermostat's programme is taken out."
    return [Chart(title, caption, "°C", grid, lines, Band("Comfort", state.low, state.high))]


def _replay_table(bids: Bids, replays: dict[str, Replay]) -> Table:
    hours = bids.market.grid.slice_hours
    return Table(
        "Patterns of activation",
        "Each is replayed through every device's offer. The loads include recovery.",
        ["Activated", "Consumed, kWh", "Lowest, kW", "Highest, kW", "Devices beyond their limits"],
        [
            [
                name.capitalize(),
                f"{each.load_kw.sum() * hours:z,.1f}",
                f"{each.load_kw.min():z,.1f}",
                f"{each.load_kw.max():z,.1f}",
                f"{each.breaches:,}",
            ]
            for name, each in replays.items()
        ],
    )
