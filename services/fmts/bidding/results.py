"""A bid or a replan, as columns, figures and charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import FlexOffer, TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.afrr.bids import Bids, make_bids
from flexoffer.markets.afrr.earnings import earnings
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.replay import Replay, patterns, replay
from flexoffer.markets.afrr.rules import MarketRules, Strategy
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
class Result:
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


def bid(
    offers: Sequence[FlexOffer],
    room: Headroom,
    price: Floats,
    balancing: Floats,
    rules: MarketRules,
    strategy: Strategy,
    track: Track,
) -> Result:
    rules.require_whole_products(grid := room.grid)
    bids = make_bids(
        offers, Market(grid, price, balancing[0], balancing[1], rules, strategy), track, room
    )
    replays = {name: replay(bids, shares) for name, shares in patterns(grid.slices).items()}
    increase_kwh, decrease_kwh = (bids.reserve_kw.sum(axis=1) * grid.slice_hours).tolist()
    figures = {
        "model": strategy.model,
        "devices": len(offers),
        "reserve_devices": sum(bool(each.reserve_kwh.any()) for each in bids.holdings),
        "energy_kwh": float(bids.day_ahead_kw.sum()) * grid.slice_hours,
        "increase_kwh": increase_kwh,
        "decrease_kwh": decrease_kwh,
        **earnings(bids).model_dump(),
        "objective_eur": bids.objective_eur,
        "bound_eur": bids.bound_eur,
        "breaches": max(each.breaches for each in replays.values()),
        "day_ahead_gate": stamp(rules.day_ahead_closes(grid.start)),
    }
    columns = _columns(bids.baseline_kw, bids.day_ahead_kw, 0 * price, bids.reserve_kw)
    prices = [Line("Day-ahead", bids.market.product_price)]
    prices += [
        Line("Decrease earns", balancing[1]),
        Line("Increase pays", balancing[0], dashed=True),
    ]
    sections: list[Chart | Table] = [
        _position_chart(grid, columns),
        _reserve_chart(grid, bids.reserve_kw),
        Chart("Prices", "The balancing prices are a forecast.", "EUR/MWh", grid, prices),
        *_room_chart(bids, replays),
        _replay_table(bids, replays),
    ]
    warnings = [*bids.warnings, *(f'"{name}" {why}' for name, why in bids.unsolved.items())]
    if figures["breaches"]:
        warnings.insert(
            0, f"some activations take {figures['breaches']} devices beyond their limits"
        )
    return Result(f"Bids by the {strategy.model} model", grid, columns, figures, sections, warnings)


def replan(
    offers: Sequence[FlexOffer],
    room: Headroom,
    price: Floats,
    position: Floats,
    rules: MarketRules,
    track: Track,
) -> Result:
    day_ahead_kw, intraday_kw, sold_kw = position[0], position[1], position[2:]
    grid, kept = room.grid, reallocate_reserve(offers, room, price, sold_kw, {}, track)
    trade_kw = rules.energy_bid_kw(kept.baseline_kw - day_ahead_kw - intraday_kw)
    columns = _columns(kept.baseline_kw, day_ahead_kw, intraday_kw + trade_kw, sold_kw)
    columns["trade_kw"], trade_kwh = trade_kw, trade_kw * grid.slice_hours
    figures = {
        "devices": len(offers),
        "bought_kwh": float(np.maximum(trade_kwh, 0).sum()),
        "sold_kwh": float(np.maximum(-trade_kwh, 0).sum()),
        "trade_cost_eur": float(trade_kwh @ price) / 1000,
        "reserve_shortfall_kw": float(kept.shortfall_kw.max()),
    }
    sections: list[Chart | Table] = [
        Chart("Trades", "A purchase is positive.", "kW", grid, [Line("Trade", trade_kw)]),
        _position_chart(grid, columns),
        Chart("Prices", "What the trades are made at.", "EUR/MWh", grid, [Line("Intraday", price)]),
    ]
    warnings = [*kept.warnings, *kept.spare.warnings]
    return Result("Intraday replan", grid, columns, figures, sections, warnings)


def _columns(
    baseline: Floats, day_ahead: Floats, intraday: Floats, reserve: Floats
) -> dict[str, Floats]:
    energy = {"baseline_kw": baseline, "day_ahead_kw": day_ahead, "intraday_kw": intraday}
    return energy | {"increase_kw": reserve[0], "decrease_kw": reserve[1]}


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
    lines = [Line("Increase", reserve_kw[0]), Line("Decrease", -reserve_kw[1])]
    caption = "Of consumption. The devices recover in the slices without a bid."
    return Chart("aFRR bids", caption, "kW", grid, lines)


def _room_chart(bids: Bids, replays: dict[str, Replay]) -> list[Chart]:
    """Of the room that holds the most reserve."""
    grid = bids.market.grid
    rooms = [
        (float(each.reserve_kwh.sum()), number, state)
        for number, each in enumerate(bids.holdings)
        if (offer := each.site.offer).vector == "heat"
        and (state := offer.state)
        and offer.slices == grid.slices
    ]
    if not rooms:
        return []
    _, number, state = max(rooms, key=lambda room: room[0])
    lines = [
        Line(
            name.capitalize(), state.replay(replays[name].sites[number].schedule.energy_kwh), False
        )
        for name in ("none", "all increase", "all decrease")
    ]
    title = f"Temperature of {bids.holdings[number].site.offer.id}"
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
