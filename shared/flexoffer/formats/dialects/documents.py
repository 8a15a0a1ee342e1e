"""Reads and writes whole documents of offers or schedules, and detects their dialect."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import ValidationError

from flexoffer.errors import InputError, describe, full_message, quoted
from flexoffer.formats.dialects import reading, writing
from flexoffer.formats.dialects.node import Node
from flexoffer.formats.dialects.vocabulary import Dialect, NamedSchedule, Note
from flexoffer.offer import FlexOffer

MAX_MESSAGES = 100_000

Item = TypeVar("Item", FlexOffer, NamedSchedule)


def read_offers(
    document: Any, dialect: Dialect | None = None
) -> tuple[list[FlexOffer], list[Note]]:
    """The offers in parsed JSON, and what was lost. By default the keys tell the dialect."""
    offers: dict[str, FlexOffer] = {}
    notes: list[Note] = []
    for number, (message, wrapped) in enumerate(_messages(document, "offers"), 1):
        with _about(_label(message, number), notes) as own:
            offer = _read(message, wrapped, dialect, FlexOffer, reading.read_offer, own)
            while offer.id in offers:
                offer = offer.model_copy(update={"id": f"{offer.id[:120]}-{number}"})
                own.append(f"an earlier offer has this id, so it becomes {offer.id}")
            offers[offer.id] = offer
    return list(offers.values()), notes


def read_schedules(
    document: Any, dialect: Dialect | None = None
) -> tuple[list[NamedSchedule], list[Note]]:
    """The schedules that parsed JSON assigns, and what was lost."""
    schedules: list[NamedSchedule] = []
    notes: list[Note] = []
    for number, (message, wrapped) in enumerate(_messages(document, "schedules"), 1):
        with _about(_label(message, number), notes) as own:
            if message.get("schedule") or reading.is_assigned(message):
                read = reading.read_schedule
                schedules.append(_read(message, wrapped, dialect, NamedSchedule, read, own))
            else:
                own.append("it has no assigned schedule")
    if not schedules:
        raise InputError("holds no assigned schedule")
    return schedules, notes


def write_offers(offers: Sequence[FlexOffer], dialect: Dialect) -> tuple[Any, list[Note]]:
    """The JSON of offers that promise no more than these, and what was lost."""
    if dialect == "fmts":
        return {"offers": [own.model_dump(mode="json", exclude_none=True) for own in offers]}, []
    messages, notes = _write(offers, dialect, writing.write_offer)
    return _wrapped(messages, dialect), notes


def write_schedules(schedules: Sequence[NamedSchedule], dialect: Dialect) -> tuple[Any, list[Note]]:
    if dialect == "fmts":
        dumped = [own.model_dump(mode="json", exclude_none=True) for own in schedules]
        return {"schedules": dumped}, []
    messages, notes = _write(schedules, dialect, writing.write_schedule)
    if dialect == "goflex":
        return {message["id"]: message["flexOfferSchedule"] for message in messages}, notes
    return _wrapped(messages, dialect), notes


def _messages(document: Any, own_key: str) -> list[tuple[Node, bool]]:
    """Each message, and whether it stood in the specification's wrapper."""
    root, wrapped = Node(document), False
    if isinstance(document, dict):
        if wrapped := bool(root.get("flexOffer")):
            root = root.get("flexOffer")
        elif root.get(own_key, "offers", "schedules"):
            root = root.get(own_key, "offers", "schedules")
        elif all(isinstance(own, dict) and "startTime" in own for own in document.values()):
            root = Node([{"id": key, "flexOfferSchedule": own} for key, own in document.items()])
    messages = root.items(MAX_MESSAGES)
    if not messages or not all(isinstance(message.value, dict) for message in messages):
        raise InputError(f"holds no {own_key}: expected an object or a list of objects")
    return [(Node(message.value), wrapped) for message in messages]


def _label(message: Node, number: int) -> str:
    own = message.value.get("id", message.value.get("offer_id"))
    return quoted(str(own))[1:-1] if isinstance(own, str | int) else f"number {number}"


def _read(
    message: Node,
    wrapped: bool,
    dialect: Dialect | None,
    model: type[Item],
    read: Callable[[Node, Dialect, list[str]], Item],
    notes: list[str],
) -> Item:
    is_ours = message.get("max_energy_kwh", "earliest_start", "offer_id")
    if dialect == "fmts" or (not dialect and is_ours):
        return model.model_validate(message.value)
    # A profile's keys fix the sign, so a dialect that is given cannot turn it round.
    if not dialect or message.get("flexOfferProfileConstraints", "slices").value:
        evident = reading.dialect_of(message, wrapped=wrapped)
        if dialect and (dialect == "flexcommunity-negative") != evident.endswith("negative"):
            raise InputError(f"its keys are those of {evident}, not of {dialect}")
        dialect = dialect or evident
    return read(message, dialect, notes)


def _write(
    items: Sequence[Item],
    dialect: Dialect,
    write: Callable[[Item, Dialect, list[str]], dict[str, Any]],
) -> tuple[list[dict[str, Any]], list[Note]]:
    messages: dict[str | int, dict[str, Any]] = {}
    notes: list[Note] = []
    for item in items:
        with _about(item.id if isinstance(item, FlexOffer) else item.offer_id, notes) as own:
            message = write(item, dialect, own)
            if messages.setdefault(message["id"], message) is not message:
                raise InputError(f"an earlier one also gets the id {message['id']}; rename one")
    return list(messages.values()), notes


def _wrapped(messages: list[dict[str, Any]], dialect: Dialect) -> Any:
    if dialect.startswith("flexcommunity"):
        return {"flexOffer": messages}
    return messages[0] if len(messages) == 1 else messages


@contextmanager
def _about(offer_id: str, notes: list[Note]) -> Iterator[list[str]]:
    """Puts the offer's id before the block's notes and errors."""
    own: list[str] = []
    try:
        yield own
    except ValidationError as error:
        raise InputError(str(Note(offer_id, describe(error.errors()[0])))) from None
    except InputError as error:
        raise InputError(str(Note(offer_id, "")) + full_message(error), code=error.code) from None
    notes += [Note(offer_id, text) for text in dict.fromkeys(own)]
