"""The route that serves a service's Prometheus metrics."""

from collections.abc import Iterable
from dataclasses import dataclass

from fastapi import APIRouter, Depends, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import PROCESS_COLLECTOR, generate_latest
from prometheus_client.core import Metric

from servicekit.auth import allow
from servicekit.metrics import job_gauges
from servicekit.service import CurrentService
from servicekit.tokens import READ_ONLY

router = APIRouter(tags=["health"], dependencies=[Depends(allow(READ_ONLY, unscoped=True))])


@dataclass(frozen=True)
class _Collected:
    metrics: Iterable[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.metrics


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request, service: CurrentService) -> PlainTextResponse:
    """In Prometheus's text format."""
    metrics = [*PROCESS_COLLECTOR.collect(), *request.app.state.request_seconds.collect()]
    with service.database.read() as db:
        now = service.clock.now()
        metrics += job_gauges(db, now, service.blueprint.jobs)
        metrics += service.blueprint.gauges(db, now)
    text = generate_latest(_Collected(metrics))
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")
