"""A service with no features of its own but a few probes."""

from contextlib import ExitStack
from datetime import UTC, datetime
from typing import Annotated, Literal

import pytest
from fastapi import APIRouter, Depends
from fastapi.testclient import TestClient
from pydantic import model_validator

from flexoffer.errors import InputError
from flexoffer.fields import Key, Model, Name, Number, SliceMinutes
from flexoffer.formats import read_prices
from servicekit.app import build_app
from servicekit.auth import Caller, allow
from servicekit.clock import ManualClock
from servicekit.columns import KitTable
from servicekit.errors import Conflict
from servicekit.service import Blueprint, Service
from servicekit.settings import ServiceSettings
from servicekit.tokens import Grant
from servicekit.uploads import TAKES_FILE, File, reading_file


class HomeGrant(Grant):
    role: Literal["admin", "owner", "guest"]
    home_id: Key | None = None


class Note(Model):
    text: Name = "-"
    kwh: Number = 0
    minutes: SliceMinutes = 15

    @model_validator(mode="after")
    def _short_slices_hold_little(self):
        if self.minutes == 5 and self.kwh > 100:
            raise InputError("is too much for 5 minutes", code="too_much", field="kwh")
        return self


router = APIRouter()


@router.put("/homes/{home_id}")
def put_note(home_id: Key, note: Note, _: Annotated[Caller, Depends(allow("owner"))]) -> Note:
    if note.text == "taken":
        raise Conflict("is in use", field="text")
    if note.text == "rude":
        raise InputError("is not polite", code="impolite", field="text")
    return note


@router.post("/prices", openapi_extra=TAKES_FILE)
def upload_prices(file: File, _: Annotated[Caller, Depends(allow())]) -> int:
    with reading_file():
        return len(read_prices(file).values)


@router.get("/crash")
def crash() -> None:
    raise RuntimeError("a secret")


@pytest.fixture
def clock():
    return ManualClock(datetime(2024, 1, 16, tzinfo=UTC))


@pytest.fixture
def start(tmp_path, clock):
    """Starts the service on this test's data directory, as often as it is called."""

    def start(periodic=(), jobs=None, lanes=None, **settings):
        blueprint = Blueprint(
            name="servicekit",
            title="Probe",
            metadata=KitTable.metadata,
            grant=HomeGrant,
            routers=[router],
            periodic=periodic,
            jobs=jobs or {},
            lanes=lanes or {},
        )
        defaults = {"data_dir": tmp_path, "background": False, "max_body_bytes": 50_000}
        service = Service(blueprint, ServiceSettings(**defaults | settings), clock)
        started.enter_context(service.resources)
        return service

    with ExitStack() as started:
        yield start


@pytest.fixture
def service(start):
    return start()


@pytest.fixture
def admin(service):
    headers = {"Authorization": f"Bearer {service.first_admin_token}"}
    with TestClient(build_app(service), headers=headers, raise_server_exceptions=False) as client:
        yield client
