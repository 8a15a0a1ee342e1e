from sqlalchemy import select

from flexoffer.timegrid import stamp
from fman.cells.service import find_cell
from fman.cells.tables import CellRow
from fman.jobs.service import PLAN_JOB, ROUND_JOB
from fman.links.tables import LinkRow
from fman.planning.draft import draft_plan
from fman.planning.inputs import load_inputs
from fman.planning.publishing import Attempt, publish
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


def plan_cell(service: Service, job: Job) -> None:
    """No transaction is open while the planner works, so offers and readings keep coming in."""
    database, clock, cell_id = service.database, service.clock, job.subject
    with database.write() as db:
        attempt = Attempt(job.id, find_cell(db, cell_id, lock=True).take_number(), clock.now())
    with database.read() as db:
        inputs = load_inputs(db, find_cell(db, cell_id), attempt.started_at)
    draft = draft_plan(inputs)
    with database.write() as db:
        publish(db, find_cell(db, cell_id, lock=True), attempt, draft, clock.now())
        if db.scalar(select(LinkRow.peer).filter_by(cell_id=cell_id).limit(1)):
            enqueue(db, ROUND_JOB, cell_id, clock.now(), key=f"plan {job.id}")
