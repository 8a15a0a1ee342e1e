"""The statuses of an offer, and the changes between them that its deadlines allow."""

from datetime import datetime
from enum import StrEnum
from typing import Protocol

from flexoffer.errors import InputError
from flexoffer.timegrid import stamp


class Status(StrEnum):
    OFFERED = "offered"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    ASSIGNED = "assigned"
    EXECUTED = "executed"
    WITHDRAWN = "withdrawn"
    EXPIRED = "expired"


class LifecycleError(InputError):
    """A step that the offer's status or deadlines do not allow."""

    code = "lifecycle"


class Tracked(Protocol):
    """An offer, or a stored row that stands for one."""

    @property
    def status(self) -> Status: ...
    @property
    def acceptance_deadline(self) -> datetime: ...
    @property
    def assignment_deadline(self) -> datetime: ...


_NEXT = {
    Status.OFFERED: {Status.ACCEPTED, Status.REJECTED, Status.WITHDRAWN, Status.EXPIRED},
    Status.ACCEPTED: {Status.ASSIGNED, Status.WITHDRAWN, Status.EXPIRED},
    Status.ASSIGNED: {Status.ASSIGNED, Status.EXECUTED, Status.WITHDRAWN},
}


def require_step(offer: Tracked, target: Status, now: datetime) -> None:
    """Raise `LifecycleError` unless the offer may move to `target` at this time."""
    if target not in _NEXT.get(offer.status, ()):
        raise LifecycleError(f"an offer that is {offer.status} cannot become {target}")
    if target is Status.REJECTED:
        return
    if offer.status is Status.OFFERED:
        name, deadline = "acceptance", offer.acceptance_deadline
    else:
        name, deadline = "assignment", offer.assignment_deadline
    if target in (Status.EXECUTED, Status.EXPIRED):
        if now < deadline:
            raise LifecycleError(
                f"it cannot become {target} before its {name} deadline, {stamp(deadline)}"
            )
    elif now >= deadline:
        raise LifecycleError(f"its {name} deadline passed at {stamp(deadline)}")
