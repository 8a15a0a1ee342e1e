"""Build the FOA application from its routes and its main loop."""

from dataclasses import replace
from pathlib import Path

from fastapi import FastAPI

from foa.access import Grant
from foa.agent import Agent
from foa.core.tables import Table
from foa.drivers.base import Driver
from foa.drivers.simulator import Simulator
from foa.earnings.routes import router as earnings
from foa.gateway.routes import router as gateway
from foa.learning.routes import router as learning
from foa.links.routes import router as links
from foa.metrics import link_gauges
from foa.privacy.retention import drop_old_logs
from foa.privacy.routes import router as privacy
from foa.settings import Settings
from foa.sites.device_forms import router as device_forms
from foa.sites.health import router as health
from foa.sites.holidays import router as holidays
from foa.sites.logs import router as logs
from foa.sites.not_now import router as not_now
from foa.sites.routes import router as sites
from foa.sites.service import pseudonymise
from foa.sites.upload import router as fleet_upload
from foa.sites.wiring import router as wiring
from foa.timeline.routes import router as timeline
from foa.weather.routes import router as weather
from foa.weather.upload import router as weather_upload
from servicekit.app import build_app
from servicekit.clock import SYSTEM_CLOCK, Clock
from servicekit.service import Blueprint, Service

BLUEPRINT = Blueprint(
    name="foa",
    title="FOA, the FlexOffer agent",
    metadata=Table.metadata,
    grant=Grant,
    pages=Path(__file__).parent / "pages",
    gauges=link_gauges,
    sweeps=(drop_old_logs,),
    pseudonymise=pseudonymise,
    routers=(
        links,
        weather,
        sites,
        not_now,
        holidays,
        timeline,
        device_forms,
        earnings,
        learning,
        wiring,
        health,
        gateway,
        logs,
        weather_upload,
        fleet_upload,
        privacy,
    ),
    sampled_operations={"post_gateway_offer", "post_gateway_readings", "post_gateway_fallback"},
)


def create_app(
    settings: Settings, clock: Clock = SYSTEM_CLOCK, driver: Driver | None = None
) -> FastAPI:
    """Open and migrate the database, and return the app. Raises `StartupError`."""
    agent = Agent(settings, driver or Simulator())
    service = Service(replace(BLUEPRINT, periodic=(agent.step_if_due,)), settings, clock)
    service.resources.callback(agent.control.close)
    return build_app(service)
