"""`check_schedule` for many offers at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flexoffer.check import check_schedule
from flexoffer.engine import rules
from flexoffer.engine.batch import pack, put_schedule
from flexoffer.engine.layout import Answers
from flexoffer.errors import InputError
from flexoffer.offer import FlexOffer, Schedule


def satisfied(offers: Sequence[FlexOffer], schedules: Sequence[Schedule]) -> NDArray[np.bool_]:
    batch = pack(offers)
    answers = Answers.empty(batch.records["slices"])
    for i, (offer, schedule) in enumerate(zip(offers, schedules, strict=True)):
        if len(schedule.energy_kwh) == offer.slices:
            put_schedule(offer, schedule, answers, i)
        else:
            answers.shift[i] = -1
    return np.asarray(rules.check(batch.records, batch.values, answers)[:, 0] == rules.VALID)


def require_satisfied(
    offers: Sequence[FlexOffer], schedules: Sequence[Schedule], what: str
) -> None:
    for i in np.flatnonzero(~satisfied(offers, schedules))[:1]:
        breach = check_schedule(offers[i], schedules[i])
        raise InputError(f'offer "{offers[i].id}": {what} breaks {breach}')


def require_valid_defaults(offers: Sequence[FlexOffer]) -> None:
    require_satisfied(offers, [offer.default_schedule for offer in offers], "its default schedule")
