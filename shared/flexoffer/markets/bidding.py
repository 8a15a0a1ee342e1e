"""Bid a fleet's offers into the day-ahead market, and their spare flexibility as aFRR."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from flexoffer import FlexOffer, Goal, InputError, Schedule, TimeGrid
from flexoffer.arguments import Values, on_grid
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.errors import quoted, require_type, validation_cause
from flexoffer.fields import Floats, Model
from flexoffer.formats.quantities import PRICE
from flexoffer.goal import per_slice
from flexoffer.markets.afrr.bids import Bids, make_bids
from flexoffer.markets.afrr.earnings import Earnings, earnings
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.replay import Replay, patterns, replay
from flexoffer.markets.afrr.rules import MAX_BID_SLICES, MarketRules, Strategy
from flexoffer.progress import Track, untracked
from flexoffer.timegrid import stamp

_Settings = TypeVar("_Settings", bound=Model)


class BidDetails(NamedTuple):
    """What lies behind a `MarketBid`, for the project's own reports."""

    bids: Bids
    earnings: Earnings
    replays: dict[str, Replay]
    """By pattern of activation."""

    @property
    def breaches(self) -> int:
        """The most devices that any one pattern takes beyond their limits."""
        return max(each.breaches for each in self.replays.values())


@dataclass(frozen=True, eq=False, kw_only=True)
class MarketBid:
    """What `make_bid` returns. Each array has a value for every slice of the goal's grid."""

    baseline_kw: Floats
    """What the fleet draws if nothing is activated, without the base load."""
    day_ahead_kw: Floats
    """What to buy: the baseline, in the market's products and steps. Negative to sell."""
    increase_kw: Floats
    """The aFRR bid to consume more than the baseline. Never negative."""
    decrease_kw: Floats
    """The aFRR bid to consume less than the baseline. Never negative."""
    schedules: dict[str, Schedule] = field(repr=False)
    """Each offer's part of the baseline, by its id."""
    energy_cost_eur: float
    """The baseline at day-ahead prices."""
    unsteered_cost_eur: float
    reserve_gain_eur: float
    """What the expected activations earn, less the cost of the energy that they move."""
    warnings: list[str]
    _details: BidDetails = field(repr=False)


def make_bid(
    offers: Iterable[FlexOffer],
    goal: Goal,
    *,
    increase_price_eur_per_mwh: Values,
    decrease_price_eur_per_mwh: Values,
    rules: Mapping[str, Any] | None = None,
    strategy: Mapping[str, Any] | None = None,
    progress: Track | None = None,
) -> MarketBid:
    """Choose the fleet's day-ahead position, and the aFRR that it can hold around it.

    The goal gives the grid, the day-ahead prices, and any base load and limits. The two other
    prices are forecasts, one for each slice or one for all: what the energy of an activated
    increase costs, and what that of an activated decrease earns.

    `rules` has the keys of the file that `fmts bid --rules` reads, such as `min_bid_kw`. By
    default aFRR is bid in whole MW, and energy in steps of 100 kW. `strategy` has that command's
    model flags, such as `activation_share`. With the default model, every device stays within
    its offer however the bids are activated. `progress(items, description)` wraps each long
    pass, as `tqdm` does.

    Raises `InputError` for input that cannot be used.
    """
    require_type("goal", goal, Goal)
    _require_plain_cost(goal)
    grid = goal.grid
    market = Market(
        grid,
        per_slice("price_eur_per_mwh", goal.price_eur_per_mwh, grid),
        _prices("increase_price_eur_per_mwh", increase_price_eur_per_mwh, goal),
        _prices("decrease_price_eur_per_mwh", decrease_price_eur_per_mwh, goal),
        _settings("rules", MarketRules, rules),
        _settings("strategy", Strategy, strategy),
    )
    market.rules.require_whole_products(grid)
    bids = make_bids(
        _checked_offers(offers, grid), market, progress or untracked, Headroom.of(goal)
    )
    replays = {name: replay(bids, shares) for name, shares in patterns(grid.slices).items()}
    details = BidDetails(bids, earnings(bids), replays)
    return MarketBid(
        baseline_kw=bids.baseline_kw,
        day_ahead_kw=bids.day_ahead_kw,
        increase_kw=bids.reserve_kw[INCREASE],
        decrease_kw=bids.reserve_kw[DECREASE],
        schedules={each.asset.offer.id: each.asset.schedule for each in bids.allocations},
        energy_cost_eur=details.earnings.energy_cost_eur,
        unsteered_cost_eur=details.earnings.unsteered_cost_eur,
        reserve_gain_eur=details.earnings.reserve_gain_eur,
        warnings=_warnings(details),
        _details=details,
    )


def details_of(bid: MarketBid) -> BidDetails:
    return bid._details


def _require_plain_cost(goal: Goal) -> None:
    """Refuse what a bid would otherwise ignore."""
    if goal.objective != "cost":
        raise InputError(f'must be "cost" for a bid, not "{goal.objective}"', field="objective")
    unused = {
        "export_price_eur_per_mwh": goal.export_price_eur_per_mwh is not None,
        "tariff_eur_per_mwh": goal.tariff_eur_per_mwh is not None,
        "manual": bool(goal.manual),
    }
    if name := next((name for name, given in unused.items() if given), None):
        raise InputError("a bid cannot take it into account; leave it out of the goal", field=name)
    if (slices := goal.grid.slices) > MAX_BID_SLICES:
        raise InputError(f"has {slices} slices, and a bid at most {MAX_BID_SLICES}", field="grid")


def _prices(name: str, given: Values | None, goal: Goal) -> Floats:
    if given is None:
        raise InputError("is needed; give the day-ahead prices to bid none this way", field=name)
    return on_grid(name, given, PRICE, goal.grid)


def _settings(name: str, model: type[_Settings], given: Mapping[str, Any] | None) -> _Settings:
    if not isinstance(given, Mapping | None):
        raise InputError(f"must be a dict, not {type(given).__name__}", field=name)
    try:
        return model.model_validate(dict(given or {}))
    except ValidationError as error:
        first = error.errors()[0]
        raise validation_cause({**first, "loc": (name, *first["loc"])}) from None


def _checked_offers(offers: Iterable[FlexOffer], grid: TimeGrid) -> list[FlexOffer]:
    listed: list[Any] = list(offers)
    for index, offer in enumerate(listed):
        require_type(f"offers[{index}]", offer, FlexOffer, "see Fleet.offers")
        if offer.earliest_start < grid.start or offer.latest_end > grid.end:
            raise InputError(
                f"{quoted(offer.id)} runs from {stamp(offer.earliest_start)} to "
                f"{stamp(offer.latest_end)}, which the goal's grid does not cover",
                field=f"offers[{index}]",
            )
    return listed


def _warnings(details: BidDetails) -> list[str]:
    bids, breaches = details.bids, details.breaches
    unsafe = [f"some activations take {breaches} devices beyond their limits"] if breaches else []
    return [*unsafe, *bids.warnings, *(f'"{name}" {why}' for name, why in bids.unsolved.items())]
