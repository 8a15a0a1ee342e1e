"""Check schedules against their offers, one at a time or a whole fleet at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flexoffer.engine import rules
from flexoffer.engine.batch import as_answers, pack
from flexoffer.engine.breach import Breach, first_breach
from flexoffer.errors import InputError
from flexoffer.offer import FlexOffer, Schedule


def check_schedule(offer: FlexOffer, schedule: Schedule) -> Breach | None:
    """The first constraint that the schedule breaks, or None if it satisfies the offer."""
    return first_breach(offer, schedule)


def satisfied(offers: Sequence[FlexOffer], schedules: Sequence[Schedule]) -> NDArray[np.bool_]:
    """For each offer, whether its schedule satisfies it."""
    batch = pack(offers)
    verdicts = rules.check(batch.records, batch.values, as_answers(offers, schedules))
    return np.asarray(verdicts[:, 0] == rules.VALID)


def require_satisfied(
    offers: Sequence[FlexOffer], schedules: Sequence[Schedule], what: str
) -> None:
    for i in np.flatnonzero(~satisfied(offers, schedules))[:1]:
        breach = check_schedule(offers[i], schedules[i])
        raise InputError(f'offer "{offers[i].id}": {what} breaks {breach}')


def require_valid_defaults(offers: Sequence[FlexOffer]) -> None:
    require_satisfied(offers, [offer.default_schedule for offer in offers], "its default schedule")
