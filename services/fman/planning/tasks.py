"""Queue each cell's plan when it is due, and run the job that makes it."""

from sqlalchemy import select

from flexoffer.timegrid import stamp
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import grid_over
from fman.core.jobs.service import PLAN_JOB
from fman.core.offers.offer_index import load_offer_index
from fman.planning.draft import draft_plan, empty_draft
from fman.planning.inputs import load_inputs
from fman.planning.market_hooks import MarketHooks
from fman.planning.publishing import Attempt, finish_publication, is_published, publish
from fman.planning.shards.runner import ShardRunner
from servicekit.jobs import Job, enqueue
from servicekit.service import Service


def queue_due_plans(service: Service) -> None:
    """Give each cell one plan in the lead time before its next period."""
    with service.database.write() as db:
        now = service.clock.now()
        for cell in db.scalars(select(CellRow).order_by(CellRow.id)).all():
            settings = cell.settings
            if settings.in_lead_time(now):
                key = f"period {stamp(settings.next_period(now))}"
                enqueue(db, PLAN_JOB, cell.id, now, key)


def plan_cell(service: Service, job: Job, markets: MarketHooks) -> None:
    """Make a plan and publish it. No transaction is open while the planner works."""
    database, clock, cell_id = service.database, service.clock, job.subject
    finish_publication(service, cell_id, markets.after_plan)
    with database.write() as db:
        if is_published(db, job.id):
            return
        attempt = Attempt(job.id, find_cell(db, cell_id, lock=True).take_number(), clock.now())
    with database.read() as db:
        cell, now = find_cell(db, cell_id), attempt.started_at
        settings, offer_index, inputs = cell.settings, load_offer_index(db, cell_id, now), None
        if offer_index.open:
            grid = grid_over([each.timing for each in offer_index.open], settings.slice_minutes)
            inputs = load_inputs(db, cell, grid, markets.load_commitments(db, cell, now, grid))
    shards = ShardRunner(service, cell_id, attempt.number)
    draft = (
        draft_plan(inputs, offer_index, shards) if inputs else empty_draft(settings.goal.objective)
    )
    publish(service, shards, attempt, draft, markets.after_plan)
