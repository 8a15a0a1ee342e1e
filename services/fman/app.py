"""Put FMAN together from its layers: routes, periodic work and jobs."""

from functools import partial
from pathlib import Path

from fastapi import FastAPI

from fman.core.access import Grant
from fman.core.cells.routes import router as cells
from fman.core.cells.service import skip_lost_numbers
from fman.core.contracts.routes import router as contracts
from fman.core.fallbacks.routes import router as fallbacks
from fman.core.jobs.routes import router as jobs
from fman.core.jobs.service import PLAN_JOB, ROUND_JOB
from fman.core.ledger.routes import router as ledger
from fman.core.offers.routes import router as offers
from fman.core.offers.upload import router as offers_upload
from fman.core.prosumers.routes import router as prosumers
from fman.core.readings.routes import router as readings
from fman.core.readings.upload import router as readings_upload
from fman.core.schedules.closing import close_past_offers
from fman.core.schedules.routes import router as schedules
from fman.core.series.routes import router as series
from fman.core.series.upload import router as series_upload
from fman.core.tables import Table
from fman.inputs.feeds.routes import router as feeds
from fman.inputs.feeds.tasks import FETCH_JOBS, queue_due_fetches
from fman.inputs.forecasts.routes import router as forecasts
from fman.markets.commitments import load_commitments
from fman.markets.flexibility.routes import router as flexibility
from fman.markets.nesting.routes import router as nesting
from fman.markets.rounds import keep_in_touch, queue_round, run_round
from fman.markets.routes import router as links
from fman.markets.trading.routes import router as trading
from fman.markets.trading.settlement import settle_trades
from fman.markets.wholesale.routes import router as wholesale
from fman.markets.wholesale.settlement import settle_positions
from fman.markets.wholesale.tasks import BID_JOB, REPLAN_JOB, make_bid, make_replan
from fman.planning.market_hooks import MarketHooks
from fman.planning.routes import router as plans
from fman.planning.shards.runner import HELP_JOB, help_with_shards
from fman.planning.tasks import plan_cell, queue_due_plans
from fman.settings import Settings
from fman.settlement.routes import router as settlement
from fman.settlement.statements.routes import router as statements
from fman.settlement.tasks import (
    PERIODIC_JOB,
    REQUESTED_JOB,
    queue_due_settlements,
    settle_on_request,
    settle_period,
)
from fman.studies.previews.routes import router as previews
from fman.studies.previews.tasks import PREVIEW_JOB, make_preview
from fman.studies.reserve.routes import router as reserves
from fman.studies.reserve.tasks import RESERVE_JOB, find_reserve
from fman.studies.scenarios import SCENARIOS_JOB, make_scenarios
from fman.studies.scenarios import router as scenarios
from fman.studies.vpp import BACKTEST_JOB, VPP_JOB, make_backtest, make_vpp_bid
from fman.studies.vpp import router as vpp
from fman.views.alerts.routes import router as alerts
from fman.views.explanations.routes import router as explanations
from fman.views.goflex.agent_routes import add_goflex_routes
from fman.views.goflex.routes import router as goflex
from fman.views.metrics import cell_gauges
from fman.views.overview.routes import router as overview
from fman.views.overview.summing import sum_up_offers
from fman.views.privacy.audit import pseudonymise
from fman.views.privacy.retention import SWEEPS
from fman.views.privacy.routes import router as privacy
from fman.views.timetable import router as timetable
from servicekit.app import build_app
from servicekit.clock import SYSTEM_CLOCK, Clock
from servicekit.jobs import Job
from servicekit.service import Blueprint, Service

# The markets lie above planning and settlement, which are handed what they need of them here.
# It is all part of the blueprint, so a worker has it too.
_MARKETS_IN_PLANS = MarketHooks(load_commitments, after_plan=queue_round)
_MARKETS_IN_SETTLEMENTS = (settle_positions, settle_trades)


def _plan_and_sum_up(service: Service, job: Job) -> None:
    plan_cell(service, job, _MARKETS_IN_PLANS)
    sum_up_offers(service, job.subject, job.id)


BLUEPRINT = Blueprint(
    name="fman",
    title="FMAN, the FlexOffer manager",
    metadata=Table.metadata,
    grant=Grant,
    pages=Path(__file__).parent / "views" / "pages",
    gauges=cell_gauges,
    after_restore=skip_lost_numbers,
    routers=(
        *(schedules, offers, readings),  # Routes are tried in order, and these are the busiest.
        *(cells, timetable, prosumers, contracts, series, plans, jobs, flexibility, reserves),
        *(explanations, previews),
        *(fallbacks, settlement, ledger, statements, trading, nesting, feeds, goflex, privacy),
        *(series_upload, readings_upload, offers_upload, wholesale, forecasts, links),
        *(scenarios, vpp),
        *(overview, alerts),
    ),
    periodic=(
        close_past_offers,
        queue_due_plans,
        queue_due_fetches,
        keep_in_touch,
        queue_due_settlements,
    ),
    pseudonymise=pseudonymise,
    sweeps=SWEEPS,
    sampled_operations={"post_offer", "post_offers", "post_readings", "post_fallbacks"},
    jobs={
        PLAN_JOB: _plan_and_sum_up,
        RESERVE_JOB: find_reserve,
        PREVIEW_JOB: make_preview,
        HELP_JOB: help_with_shards,
        ROUND_JOB: run_round,
        PERIODIC_JOB: partial(settle_period, markets=_MARKETS_IN_SETTLEMENTS),
        REQUESTED_JOB: partial(settle_on_request, markets=_MARKETS_IN_SETTLEMENTS),
        BID_JOB: make_bid,
        REPLAN_JOB: make_replan,
        SCENARIOS_JOB: make_scenarios,
        VPP_JOB: make_vpp_bid,
        BACKTEST_JOB: make_backtest,
        **FETCH_JOBS,
    },
    lanes={
        "bids": {BID_JOB, REPLAN_JOB},  # They have gates to meet.
        "studies": {RESERVE_JOB, SCENARIOS_JOB, VPP_JOB, BACKTEST_JOB},
        "previews": {PREVIEW_JOB},  # Someone is waiting at a form.
    },
)


def create_app(settings: Settings, clock: Clock = SYSTEM_CLOCK) -> FastAPI:
    """Open and migrate the database, and return the app. Raises `StartupError`."""
    app = build_app(Service(BLUEPRINT, settings, clock))
    add_goflex_routes(app)
    return app
