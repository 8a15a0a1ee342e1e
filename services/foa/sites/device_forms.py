"""The routes behind the console's pages for devices: each type's words, and its forms.

They serve the console alone and follow its wording, so they are no part of the documented API.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Body
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.devices.base import Device
from flexoffer.devices.forms import answers_of, device_from, form_schema, row_schema
from flexoffer.devices.presentation import Values
from flexoffer.devices.registry import DEVICE, TYPES
from flexoffer.fields import Key
from foa.access import OWNERS
from foa.core.tables import WeatherRow
from foa.sites.service import find_device, find_site, save_device
from servicekit.service import CurrentService

router = APIRouter(include_in_schema=False, dependencies=[OWNERS])

_FORM = "/sites/{site_id}/devices/{device_id}/form"
JsonObject = Annotated[dict[str, Any], Body()]


@router.get("/device-types")
def list_device_types() -> dict[str, Values]:
    """By `type`, in the order in which pages list them."""
    ranked = sorted(TYPES, key=lambda name: TYPES[name].wording.rank)
    return {name: _described(TYPES[name]) for name in ranked}


@router.post(_FORM, status_code=204)
def post_device_form(
    site_id: Key, device_id: Key, type: str, answers: JsonObject, service: CurrentService
) -> None:
    """Add a device from the answers to its type's form."""
    if type not in TYPES or not TYPES[type].form.can_add:
        raise InputError("is not a type that a form can add", field="type")
    now = service.clock.now()
    with _as_field_errors():
        device = device_from(TYPES[type], device_id, answers, None, now)
    with service.database.write() as db:
        _save(db, site_id, device, now)


@router.get(_FORM)
def get_device_form(site_id: Key, device_id: Key, service: CurrentService) -> Values:
    """The schema of the form that changes a device, and its present answers."""
    with service.database.read() as db:
        device = _stored(db, site_id, device_id)
    return {"schema": form_schema(type(device), is_new=False), "answers": answers_of(device)}


@router.put(_FORM, status_code=204)
def put_device_form(
    site_id: Key, device_id: Key, answers: JsonObject, service: CurrentService
) -> None:
    """Change what the form asks, and keep the device's other fields."""
    now = service.clock.now()
    with service.database.write() as db:
        old = _stored(db, site_id, device_id)
        with _as_field_errors():
            device = device_from(type(old), device_id, answers, old, now)
        _save(db, site_id, device, now)


@router.put(f"{_FORM}/periods", status_code=204)
def put_device_periods(
    site_id: Key, device_id: Key, lists: JsonObject, service: CurrentService
) -> None:
    """Replace some lists of periods, such as `comfort`, and the `timezone` that they are in."""
    with service.database.write() as db:
        old = _stored(db, site_id, device_id)
        if not lists.keys() <= {"timezone", *(each.name for each in old.form.period_lists)}:
            raise InputError("only the device's lists of periods and its timezone may be given")
        with _as_field_errors():
            device = old.model_validate(old.model_dump() | lists)
        _save(db, site_id, device, service.clock.now())


@cache
def _described(model: type[Device]) -> Values:
    period_lists = [
        {name: value for name, value in vars(periods).items() if name != "questions"}
        | {"schema": row_schema(model, periods)}
        for periods in model.form.period_lists
    ]
    return asdict(model.wording) | {
        # For some types it is a property, which depends on the device.
        "needs_weather": model.needs_weather is True,
        "form": form_schema(model, is_new=True) if model.form.can_add else None,
        "period_lists": period_lists,
    }


def _stored(db: Session, site_id: str, device_id: str) -> Device:
    return DEVICE.validate_json(find_device(db, site_id, device_id).device_json)


@contextmanager
def _as_field_errors() -> Iterator[None]:
    """Report each fault with its field, as for a body that FastAPI has checked itself."""
    try:
        yield
    except ValidationError as error:
        faults = [{**fault, "loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None


def _save(db: Session, site_id: str, device: Device, now: datetime) -> None:
    site = find_site(db, site_id)
    if device.needs_weather and not db.get(WeatherRow, site.forecast_id):
        raise InputError("this home has no weather forecast yet", code="no_weather")
    save_device(db, site, device, now)
