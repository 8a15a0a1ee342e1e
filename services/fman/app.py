"""FMAN, put together from its features."""

from fastapi import FastAPI

from fman.access import Grant
from fman.cells.routes import router as cells
from fman.fallbacks.routes import router as fallbacks
from fman.flexibility.routes import router as flexibility
from fman.offers.routes import router as offers
from fman.offers.tasks import close_past_offers
from fman.planning.routes import router as plans
from fman.planning.tasks import PLAN_JOB, plan_cell, queue_due_plans
from fman.prosumers.routes import router as prosumers
from fman.readings.routes import router as readings
from fman.schedules.routes import router as schedules
from fman.series.routes import router as series
from fman.settings import Settings
from fman.tables import Table
from servicekit.app import build_app
from servicekit.blueprint import Blueprint
from servicekit.clock import SYSTEM_CLOCK, Clock
from servicekit.service import Service

BLUEPRINT = Blueprint(
    name="fman",
    title="FMAN, the FlexOffer manager",
    metadata=Table.metadata,
    grant=Grant,
    routers=(cells, prosumers, series, offers, plans, flexibility, schedules, readings, fallbacks),
    periodic=(close_past_offers, queue_due_plans),
    jobs={PLAN_JOB: plan_cell},
)


def create_app(settings: Settings, clock: Clock = SYSTEM_CLOCK) -> FastAPI:
    """Open and migrate the database, and return the app. Raises `StartupError`."""
    return build_app(Service(BLUEPRINT, settings, clock))
