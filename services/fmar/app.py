"""Assemble FMAR's routes, jobs and pages into an app."""

from pathlib import Path

from fastapi import FastAPI

from fmar.access import Grant
from fmar.auctions.routes import router as auctions
from fmar.awards.routes import router as awards
from fmar.awards.tasks import CLEAR_JOB, queue_due_auctions, run_clearing
from fmar.bids.retention import drop_old_books
from fmar.bids.routes import router as bids
from fmar.curves.routes import router as curves
from fmar.listing.routes import router as listing
from fmar.market import router as market
from fmar.settings import Settings
from fmar.settlement.routes import router as settlement
from fmar.settlement.service import settle_due_auctions
from fmar.statements.routes import router as statements
from fmar.tables import Table
from fmar.timetables.routes import router as timetables
from fmar.timetables.tasks import open_timetabled_auctions
from servicekit.app import build_app
from servicekit.clock import SYSTEM_CLOCK, Clock
from servicekit.service import Blueprint, Service

BLUEPRINT = Blueprint(
    name="fmar",
    title="FMAR, the FlexOffer market",
    metadata=Table.metadata,
    grant=Grant,
    pages=Path(__file__).parent / "pages",
    routers=(market, timetables, listing, auctions, bids, awards, curves, settlement, statements),
    periodic=(open_timetabled_auctions, queue_due_auctions, settle_due_auctions),
    sweeps=(drop_old_books,),
    jobs={CLEAR_JOB: run_clearing},
)


def create_app(settings: Settings, clock: Clock = SYSTEM_CLOCK) -> FastAPI:
    """Open and migrate the database, and return the app. Raises `StartupError`."""
    return build_app(Service(BLUEPRINT, settings, clock))
