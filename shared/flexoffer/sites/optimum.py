"""Find the schedules that give a site its lowest bill within its limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Goal, Limits, Method, Schedule, plan
from flexoffer.fields import Floats
from flexoffer.sites.connection import Connection
from flexoffer.sites.loads import extremes_kwh, is_discrete, load_kwh

NEGLIGIBLE_KWH = 1e-4
_ONE_THREAD = Method(threads=1)


class _Solution(NamedTuple):
    schedules: dict[str, Schedule]
    load_kwh: Floats
    excess_kwh: float


def site_optimum(offers: Sequence[FlexOffer], site: Connection) -> dict[str, Schedule]:
    """The cheapest schedule for each offer, by its id.

    Discrete devices go first, and the others leave headroom for their full power at any time.
    A thermostat may want that power whatever was planned, and the cell can then move them freely.
    Only where the fuse is too small for that are all devices fitted together.
    """
    grid, nothing = site.grid, np.zeros(site.grid.slices)
    discrete, continuous = ([o for o in offers if is_discrete(o) is kind] for kind in (True, False))
    first = _Solution({}, nothing, 0.0)
    least, most = sum((extremes_kwh(o, grid) for o in discrete), np.zeros((2, grid.slices)))
    if discrete:
        others = sum((load_kwh(o, o.default_schedule, grid) for o in continuous), site.base_kwh)
        spare = np.clip(-others / np.maximum(most, 1e-9), 0, 1)
        prices = spare * site.sell + (1 - spare) * site.buy
        first = _planned(discrete, Goal(grid=grid, price_eur_per_mwh=1000 * prices))
    headroom = site.import_kwh - (most - first.load_kwh), site.export_kwh - (first.load_kwh - least)
    rest = _cheapest(continuous, site, site.base_kwh + first.load_kwh, *headroom)
    if discrete and rest.excess_kwh > NEGLIGIBLE_KWH:
        headroom = nothing + site.import_kwh, nothing + site.export_kwh
        return _cheapest(offers, site, site.base_kwh, *headroom).schedules
    return first.schedules | rest.schedules


def _cheapest(
    offers: Sequence[FlexOffer],
    site: Connection,
    base: Floats,
    import_kwh: Floats,
    export_kwh: Floats,
) -> _Solution:
    grid, hours = site.grid, site.grid.slice_hours

    def with_excess(solution: _Solution) -> _Solution:
        net = base + solution.load_kwh
        excess = np.maximum(np.maximum(net - import_kwh, -net - export_kwh), 0.0)
        return solution._replace(excess_kwh=float(excess.sum()))

    # One pass is a hundred times quicker, and optimal if it stays on the side that it assumed.
    usual = sum((load_kwh(offer, offer.default_schedule, grid) for offer in offers), base)
    prices = np.where(usual < 0, site.sell, site.buy)
    quick = with_excess(_planned(offers, Goal(grid=grid, price_eur_per_mwh=1000 * prices)))
    net = base + quick.load_kwh
    underrated_eur = (np.where(net < 0, site.sell, site.buy) - prices) @ net
    if not offers or (quick.excess_kwh <= NEGLIGIBLE_KWH and underrated_eur < 1e-6):
        return quick
    import_kw, export_kw = (
        np.where(np.isinf(most), np.nan, np.maximum(most, 0.0) / hours)
        for most in (import_kwh, export_kwh)
    )
    goal = Goal(
        grid=grid,
        base_load_kw=base / hours,
        price_eur_per_mwh=1000 * site.buy,
        export_price_eur_per_mwh=1000 * site.sell,
        limits=Limits(import_kw=import_kw, export_kw=export_kw),
    )
    return with_excess(_planned(offers, goal))


def _planned(offers: Sequence[FlexOffer], goal: Goal) -> _Solution:
    if not offers:
        return _Solution({}, np.zeros(goal.grid.slices), 0.0)
    best = plan(offers, goal, _ONE_THREAD)
    schedules = {o.id: best.schedules.get(o.id, o.default_schedule) for o in offers}
    return _Solution(schedules, best.load_kwh, 0.0)
