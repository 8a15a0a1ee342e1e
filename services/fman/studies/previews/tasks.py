"""The job that plans under the present and the proposed settings, and publishes neither."""

from datetime import datetime

import numpy as np
from sqlalchemy.orm import Session

from flexoffer.explanation.plan_reasons import with_nulls
from fman.core.cells.schemas import CellSettings
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import grid_over
from fman.core.offers.offer_index import OfferIndex, load_offer_index
from fman.core.studies.service import request_of, store_result
from fman.markets.commitments import load_commitments
from fman.planning.draft import Draft, draft_plan, empty_draft
from fman.planning.inputs import PlanInputs, load_inputs
from fman.planning.loads import limits_on
from fman.planning.shards.runner import CellShards
from fman.studies.previews.schemas import NetLoad, Preview, TrialPlan
from servicekit.jobs import Job
from servicekit.service import Service

PREVIEW_JOB = "preview"


def make_preview(service: Service, job: Job) -> None:
    now = service.clock.now()
    with service.database.read() as db:
        cell, proposed = find_cell(db, job.subject), request_of(db, job, CellSettings)
        present = cell.settings
        then = present.before_period(now)
        offer_index = load_offer_index(db, cell.id, then)
        inputs = [
            _inputs_under(each, db, cell.id, offer_index, then) for each in (present, proposed)
        ]
    shards = CellShards(service, job.subject)
    preview = Preview(
        id=job.id,
        since=present.next_period(then),
        present=_try(present, inputs[0], offer_index, shards),
        proposed=_try(proposed, inputs[1], offer_index, shards),
    )
    with service.database.write() as db:
        find_cell(db, job.subject, lock=True)
        store_result(db, job, preview)


def _inputs_under(
    settings: CellSettings, db: Session, cell_id: str, offer_index: OfferIndex, then: datetime
) -> PlanInputs | None:
    if not offer_index.open:
        return None
    unsaved = CellRow(id=cell_id, document=settings.model_dump(mode="json"))
    grid = grid_over(list({each.timing for each in offer_index.open}), settings.slice_minutes)
    return load_inputs(db, unsaved, grid, load_commitments(db, unsaved, then, grid))


def _try(
    settings: CellSettings, inputs: PlanInputs | None, offer_index: OfferIndex, shards: CellShards
) -> TrialPlan:
    draft = empty_draft(settings.goal.objective)
    if inputs:
        # Offers wait for a buyer only for minutes, and would hide what the settings change.
        inputs.commitments.reserved.clear()
        draft = draft_plan(inputs, offer_index, shards)
    net = _net_load(draft, inputs) if inputs else None
    return TrialPlan(
        **draft.figures.model_dump(),
        planned_offers=draft.planned_offers,
        unplanned_offers=len(draft.unplanned),
        warnings=list(draft.warnings),
        peak_import_kw=max(0, *net.planned_kw) if net else None,
        peak_export_kw=0.0 - min(0, *net.planned_kw) if net else None,
        net_load=net,
    )


def _net_load(draft: Draft, inputs: PlanInputs) -> NetLoad | None:
    if not (draft.series and draft.reasons):
        return None
    series, grid = draft.series, draft.reasons.grid
    other_kwh = np.add(series.base_load_kwh, series.fixed_load_kwh)
    limits = limits_on(grid, inputs.settings.limits, inputs.series)
    return NetLoad(
        start=grid.start,
        slice_minutes=grid.slice_minutes,
        price_eur_per_mwh=series.price_eur_per_mwh,
        planned_kw=((other_kwh + series.load_kwh) / grid.slice_hours).tolist(),
        unsteered_kw=((other_kwh + series.unsteered_load_kwh) / grid.slice_hours).tolist(),
        import_limit_kw=with_nulls(np.asarray(limits.import_kw)),
        export_limit_kw=with_nulls(np.asarray(limits.export_kw)),
    )
