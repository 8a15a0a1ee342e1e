"""Turn an aFRR activation into new schedules at once, even for offers that are running."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session, undefer_group

from flexoffer import InputError, Status, TimeGrid
from flexoffer.directions import DIRECTIONS
from flexoffer.markets.afrr.assets import Asset, free_slices
from flexoffer.markets.afrr.headroom import Headroom, Zone
from flexoffer.markets.afrr.splitting import ActivationCall, Participant
from flexoffer.messages import Activated
from flexoffer.sharding.schedules import PlannedSchedule
from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to, grid_over
from fman.core.fallbacks.tables import FallbackRow
from fman.core.offers.in_force import load_offers_in_force
from fman.core.offers.service import select_in_force
from fman.core.offers.tables import CONTENT, OfferRow
from fman.core.positions.tables import PositionRow
from fman.core.schedules.service import next_assignment
from fman.core.schedules.tables import AssignmentRow
from fman.markets.wholesale.limits import load_headroom, take_fixed
from fman.markets.wholesale.positions import Positions, load_shares
from fman.markets.wholesale.schemas import ActivationRequest
from fman.markets.wholesale.tables import ActivationRow
from servicekit.errors import Conflict


def activate(
    db: Session, cell: CellRow, name: str, request: ActivationRequest, now: datetime
) -> ActivationRow:
    """The cell must be locked. A repeated request changes nothing."""
    if known := db.scalar(select(ActivationRow).filter_by(cell_id=cell.id, id=name)):
        if (known.direction, known.power_kw) != (request.direction, request.power_kw):
            raise Conflict(f'another activation has the id "{name}"', code="activation_id_taken")
        return known
    start, minutes = request.start or now, cell.settings.slice_minutes
    if request.start not in (None, upcoming := floor_to(now, minutes) + cell.settings.step):
        raise InputError(
            f"it must be that of the next slice, {stamp(upcoming)}, or left out", field="start"
        )
    position = _position_to_call(db, cell, request, floor_to(start, minutes))
    moved = _split(db, cell, request, position, start)
    for row, runner in moved:
        _assign(db, cell, row, runner, start, now)
    called_kwh = request.power_kw * (position.end - start).total_seconds() / 3600
    position.increased_kwh += called_kwh * (request.direction == "increase")
    position.decreased_kwh += called_kwh * (request.direction == "decrease")
    activation = ActivationRow(
        **{"cell_id": cell.id, "number": cell.take_number(), "id": name},
        **{"direction": request.direction, "power_kw": request.power_kw},
        start=start,
        end=position.end,
        assigned_kw=round(sum(runner.moved_kwh for _, runner in moved) / position.hours, 4),
        devices=len(moved),
    )
    db.add(activation)
    return activation


def _position_to_call(
    db: Session, cell: CellRow, request: ActivationRequest, start: datetime
) -> PositionRow:
    position = db.get(PositionRow, (cell.id, start))
    if not position or not (sold_kw := getattr(position, f"{request.direction}_kw")):
        raise Conflict(
            f"the cell has sold no {request.direction} at {stamp(start)}", code="reserve_not_sold"
        )
    earlier = select(func.sum(ActivationRow.power_kw)).filter_by(
        cell_id=cell.id, end=position.end, direction=request.direction
    )
    if request.power_kw > (left_kw := sold_kw - (db.scalar(earlier) or 0)) + 1e-6:
        raise Conflict(
            f"only {left_kw:g} kW of the {request.direction} at {stamp(start)} is left",
            code="reserve_exhausted",
        )
    return position


def _split(
    db: Session, cell: CellRow, request: ActivationRequest, position: PositionRow, start: datetime
) -> list[tuple[OfferRow, Participant]]:
    rows, paces = _steered_at(db, cell, start), _paces(db, cell, position)
    if not rows:
        return []
    grid = grid_over(rows, cell.settings.slice_minutes)
    t, sold_kw = (position.start - grid.start) // grid.step, Positions(db, cell.id, grid).sold_kw
    direction = DIRECTIONS.index(request.direction)
    shares, runners = load_shares(db, cell.id, grid), []
    headroom, locations = _headroom_for(db, cell, rows, grid, start)
    for row in rows:
        offer, share = row.read_offer(), shares.get((row.prosumer_id, row.device_id))
        if locations.get(row.id):
            offer = offer.model_copy(update={"location": locations[row.id]})
        site = Asset(offer, row.read_schedule() or offer.default_schedule, grid)
        pace_kwh = float(site.load_kwh[t])
        if (earlier := paces.get(row.id)) and site.modulates:
            pace_kwh = earlier.pace_kwh / float(site.cop[t - site.span.start])
        share_kwh = float(share.reserve_kwh[direction, t]) if share else 0
        runners.append(Participant(site, share_kwh, pace_kwh, share.extent_kwh if share else None))
    call = ActivationCall(
        t, direction, (position.end - start) / grid.step, free_slices(sold_kw), headroom
    )
    call.split(runners, request.power_kw * position.hours, sold_kw[direction, t] * position.hours)
    return [(row, runner) for row, runner in zip(rows, runners, strict=True) if runner.moved_kwh]


def _headroom_for(
    db: Session, cell: CellRow, rows: Sequence[OfferRow], grid: TimeGrid, start: datetime
) -> tuple[Headroom, dict[str, Zone]]:
    """The headroom, and the offers' locations. A running offer stands for its successor."""
    if not (headroom := load_headroom(db, cell, grid)):
        return headroom, {}
    found = load_offers_in_force(db, cell.id, start, since=start)
    everyone, own = (
        [*found.open, *found.running],
        {r.id for r in rows} | {r.replaced_by for r in rows},
    )
    take_fixed(headroom, (each for each in everyone if each.offer.id not in own))
    return headroom, {each.offer.id: each.offer.location for each in everyone}


def _steered_at(db: Session, cell: CellRow, moment: datetime) -> list[OfferRow]:
    """The offers that can be activated: not manual, and not reported to have left their plan."""
    not_following = select(FallbackRow.offer_id).filter_by(cell_id=cell.id)
    query = select_in_force(cell.id, moment).where(
        OfferRow.earliest_start <= moment,
        OfferRow.status == Status.ASSIGNED,
        ~OfferRow.manual,
        OfferRow.id.not_in(not_following.where(FallbackRow.cause != "comfort")),
    )
    return sorted(db.scalars(query.options(undefer_group(CONTENT))), key=lambda row: row.number)


def _paces(db: Session, cell: CellRow, position: PositionRow) -> dict[str, Activated]:
    """By offer, the last activation in this slice."""
    same_slice = select(ActivationRow.number).filter_by(cell_id=cell.id, end=position.end)
    if db.scalar(same_slice.limit(1)) is None:
        return {}
    query = select(AssignmentRow.offer_id, AssignmentRow.activation_json).filter_by(cell_id=cell.id)
    query = query.join(OfferRow).where(
        OfferRow.ends_at > position.start, AssignmentRow.activation_json.is_not(None)
    )
    rows = db.execute(query.order_by(AssignmentRow.number))
    found = ((name, Activated.model_validate_json(text or "")) for name, text in rows)
    return {name: each for name, each in found if position.start <= each.start < position.end}


def _assign(
    db: Session, cell: CellRow, row: OfferRow, runner: Participant, start: datetime, now: datetime
) -> None:
    site = runner.asset
    own = (start - site.schedule.start) // site.grid.step
    pace_kwh = runner.pace_kwh * float(site.cop[own]) if 0 <= own < site.offer.slices else 0.0
    planned = PlannedSchedule.of(row.number, site.schedule, row.slice_minutes)
    assignment = next_assignment(cell, row, planned, None, now)
    assignment.activation_json = Activated(start=start, pace_kwh=pace_kwh).model_dump_json()
    db.add(assignment)
    row.activated = True
