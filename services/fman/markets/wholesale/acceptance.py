"""Record what the markets took of a bid or a replan as the cell's position."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.directions import DIRECTIONS
from flexoffer.fields import Floats
from flexoffer.timegrid import stamp
from fman.core.positions.service import select_positions
from fman.core.positions.tables import PositionRow
from fman.core.studies.tables import StudyRow
from fman.markets.wholesale.schemas import (
    Acceptance,
    BidRequest,
    Proposal,
    Replan,
    ReplanRequest,
    WholesaleBid,
)
from fman.markets.wholesale.tables import ShareRow
from servicekit.errors import Conflict

_SAME_KW = 1e-5


def accept_bid(db: Session, study: StudyRow, now: datetime, acceptance: Acceptance) -> None:
    bid = WholesaleBid.model_validate(study.result)
    taken = {name: _taken(name, bid, acceptance) for name in Acceptance.model_fields}
    grid, known = bid.grid, _positions(db, study, bid)
    if study.accepted_at:
        stored = [[getattr(row, name) for row in known] for name in taken]
        if stored != [values.tolist() for values in taken.values()]:
            raise Conflict("the bid was accepted with other amounts", code="already_accepted")
        return
    if (model := BidRequest.model_validate(study.request).strategy.model) != "safe":
        raise Conflict(
            f"a bid of the {model} model may break comfort, so it cannot be accepted",
            code="bid_not_safe",
        )
    if known:
        raise Conflict(
            f"the cell already has a position at {stamp(known[0].start)}", code="position_exists"
        )
    _require_ahead(bid, now)
    for t in range(grid.slices):
        db.add(
            PositionRow(
                cell_id=study.cell_id,
                start=grid.time(t),
                end=grid.time(t + 1),
                rounding_kw=bid.baseline_kw[t] - bid.day_ahead_kw[t],
                **{name: float(values[t]) for name, values in taken.items()},
            )
        )
    parts = {
        side: taken[f"{side}_kw"] / np.maximum(getattr(bid, f"{side}_kw"), _SAME_KW)
        for side in DIRECTIONS
    }
    for row in _accepted_shares(db, study, now):
        scaled = {side: (part * row.power_kw[side]).tolist() for side, part in parts.items()}
        row.power_kw = row.power_kw | scaled


def accept_replan(db: Session, study: StudyRow, now: datetime) -> None:
    if study.accepted_at:
        return
    replan, request = Replan.model_validate(study.result), ReplanRequest(**study.request)
    _require_ahead(replan, now)
    rows = _positions(db, study, replan)
    standing_kw = [row.day_ahead_kw + row.intraday_kw for row in rows]
    if len(rows) != replan.grid.slices or not np.allclose(
        standing_kw, replan.position_kw, rtol=0, atol=_SAME_KW
    ):
        raise Conflict(
            "the position has changed since this replan; request another", code="position_changed"
        )
    for t, row in enumerate(rows):
        row.intraday_kw += replan.trade_kw[t]
        row.intraday_eur += (
            replan.trade_kw[t] * row.hours * float(request.price_eur_per_mwh[t]) / 1e3
        )
        row.rounding_kw = replan.baseline_kw[t] - row.day_ahead_kw - row.intraday_kw
    _accepted_shares(db, study, now)


def _taken(name: str, bid: WholesaleBid, acceptance: Acceptance) -> Floats:
    offered = np.array(getattr(bid, name))
    taken: Floats | None = getattr(acceptance, name)
    if taken is None:
        return offered
    if len(taken) != len(offered):
        raise InputError(f"{name} has {len(taken)} slices, but the bid has {len(offered)}")
    beyond = (taken < np.minimum(offered, 0) - _SAME_KW) | (
        taken > np.maximum(offered, 0) + _SAME_KW
    )
    if beyond.any():
        t = int(np.argmax(beyond))
        raise InputError(
            f"{taken[t]:g} is not between 0 and the bid, {offered[t]:g}", field=f"{name}[{t}]"
        )
    return taken


def _positions(db: Session, study: StudyRow, proposal: Proposal) -> Sequence[PositionRow]:
    return db.scalars(select_positions(study.cell_id, proposal.start, proposal.grid.end)).all()


def _require_ahead(proposal: Proposal, now: datetime) -> None:
    if now >= proposal.start:
        raise Conflict(f"its delivery began at {stamp(proposal.start)}", code="delivery_begun")


def _accepted_shares(db: Session, study: StudyRow, now: datetime) -> Sequence[ShareRow]:
    study.accepted_at = now
    rows = db.scalars(select(ShareRow).filter_by(cell_id=study.cell_id, study_id=study.id)).all()
    for row in rows:
        row.accepted = True
    return rows
