"""Load a cell's outlook: its plan from the next period on, from which it bids and offers."""

from datetime import datetime, timedelta

from sqlalchemy.orm import Session

from flexoffer import FlexOffer, TimeGrid
from flexoffer.portfolio.in_force import scheduled_by_location
from flexoffer.portfolio.outlook import Outlook
from fman.core.cells.tables import CellRow
from fman.core.epoch import ceil_to
from fman.core.offers.in_force import load_offers_in_force
from fman.core.series.coverage import priced_until
from fman.planning.goal import CellGoal
from fman.planning.inputs import load_inputs
from fman.planning.market_hooks import LoadCommitments

_SHORTEST = timedelta(days=1)


def load_outlook(
    db: Session, cell: CellRow, now: datetime, until: datetime, load_commitments: LoadCommitments
) -> Outlook:
    """The outlook reaches at least a day ahead, to `until`, and to the end of every open offer."""
    settings = cell.settings
    start, minutes = settings.next_period(now), settings.slice_minutes
    stored = load_offers_in_force(db, cell.id, now, since=start)
    least_end = min(max(until, start + _SHORTEST), settings.horizon(now))
    end = max([least_end, *(each.offer.latest_end for each in stored.open)])
    grid = TimeGrid.between(start, ceil_to(end, minutes), minutes)
    commitments = load_commitments(db, cell, now, grid)
    still_open = [commitments.located(each) for each in stored.open]
    in_force = [*still_open, *map(commitments.located, stored.running)]
    inputs = load_inputs(db, cell, grid, commitments)
    cell_goal = CellGoal(inputs, grid, {}, scheduled_by_location(in_force, grid))
    return Outlook(
        goal=cell_goal.goal,
        base_kwh=cell_goal.base_kwh,
        in_force=in_force,
        steerable=[each for each in still_open if not each.manual and _tradable(each.offer, grid)],
        priced_until=priced_until(db, cell, now) or start,
        awaits_buyer=commitments.awaits_buyer,
    )


def _tradable(offer: FlexOffer, grid: TimeGrid) -> bool:
    return (
        offer.slice_minutes == grid.slice_minutes
        and offer.assignment_deadline >= grid.start
        and bool(offer.amount_flexibility_kwh or offer.time_flexibility)
    )
