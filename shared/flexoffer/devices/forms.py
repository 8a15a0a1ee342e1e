"""Make the JSON Schema of a device's form from its model, and a device from the answers.

The schemas carry the `x-` hints that the console's schema-form.js reads.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel, Field, create_model

from flexoffer.devices.base import Device
from flexoffer.devices.local_time import ClockTime, LocalTimeDevice
from flexoffer.devices.presentation import Answered, PeriodList, Question, Values
from flexoffer.fields import Model, Name

_NEW_NAME = Question("name", "Name", answer_type=Name)
_NAME = Question("name", "Name")
_TIMEZONE = Question("timezone", "Time zone", "Such as Europe/Berlin.", required=True)


def form_schema(model: type[Device], *, is_new: bool) -> Values:
    """The schema of the form that adds a device of this type, or that changes one."""
    return _form_model(model, is_new).model_json_schema()


def row_schema(model: type[Device], periods: PeriodList) -> Values:
    """The schema of the form for one row of a list of periods."""
    (row,) = get_args(model.model_fields[periods.name].annotation)
    return _answers_model(row, periods.questions, ()).model_json_schema()


def answers_of(device: Device) -> Values:
    """What the form that changes this device starts with."""
    asked = _form_model(type(device), False).model_fields
    fields = device.model_dump(mode="json", include=set(asked))
    return fields | device.form.shown(device)


def device_from(
    model: type[Device], device_id: str, given: Any, old: Device | None, now: datetime
) -> Device:
    """A new device, or `old` with its answers replaced. Raises pydantic's `ValidationError`."""
    form = _form_model(model, old is None)
    sent = form.model_validate(given).model_dump(exclude_unset=True)
    answers = {name: value for name, value in sent.items() if value is not None}
    kept = old.model_dump(exclude=set(form.model_fields)) if old else {"id": device_id}
    stated = {name: value for name, value in sent.items() if name in model.model_fields}
    return model.model_validate(kept | stated | model.form.derived(Answered(answers, old, now)))


@cache
def _form_model(model: type[Device], is_new: bool) -> type[BaseModel]:
    main, advanced = model.form.questions, model.form.advanced
    if not main:
        main, advanced = _own_questions(model)
    main = [_NEW_NAME if is_new else _NAME, *main]
    advanced = [*advanced, _TIMEZONE] if issubclass(model, LocalTimeDevice) else advanced
    other = "change" if is_new else "new"
    main, advanced = ([each for each in part if each.only != other] for part in (main, advanced))
    return _answers_model(model, main, advanced)


def _own_questions(model: type[Device]) -> tuple[list[Question], list[Question]]:
    """The fields that must be given, and then those that have a default."""
    shared = {
        "type",
        *LocalTimeDevice.model_fields,
        *(each.name for each in model.form.period_lists),
    }
    own = {name: field for name, field in model.model_fields.items() if name not in shared}
    asked = [Question(name, field.title or "", field.description) for name, field in own.items()]
    main = [each for each in asked if own[each.name].is_required()]
    return main, [each for each in asked if each not in main]


def _answers_model(
    model: type[BaseModel], main: Sequence[Question], advanced: Sequence[Question]
) -> type[BaseModel]:
    fields: dict[str, Any] = {each.name: _field(model, each, False) for each in main}
    fields |= {each.name: _field(model, each, True) for each in advanced}
    return create_model(f"{model.__name__}Answers", __base__=Model, **fields)


def _field(model: type[BaseModel], question: Question, advanced: bool) -> tuple[Any, Any]:
    """A question's type and `Field`, as `create_model` takes them."""
    annotation, default = question.answer_type, ...
    if annotation is None:
        own = model.model_fields[question.name]
        annotation = own.rebuild_annotation()
        default = ... if own.is_required() else own.get_default(call_default_factory=True)
    if question.required and default is not ...:
        if question.suggested is ...:
            question = replace(question, suggested=default)
        default = ...
    elif question.required is False and default is ...:
        annotation, default = annotation | None, None  # type: ignore[assignment]
    hints: Values = {
        "format": "time" if annotation in (ClockTime, ClockTime | None) else None,
        "x-unit": question.unit,
        "x-usual": question.usual,
        "x-choices": question.choices or None,
        "x-advanced": advanced or None,
    }
    hints = {name: hint for name, hint in hints.items() if hint is not None}
    if question.suggested is not ...:
        hints["x-suggested"] = question.suggested
    title = question.label or None
    return annotation, Field(
        default, title=title, description=question.help, json_schema_extra=hints
    )
