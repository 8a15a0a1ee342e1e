from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from flexoffer.fields import Instant, Key, Model, NonNegative
from flexoffer.market_messages import Money, Penalty

Rate = Annotated[Money, Field(ge=0, le=1000, decimal_places=6), AfterValidator(Decimal.normalize)]


class Rewards(Model):
    """The first three are for offering flexibility, and the others for delivering it."""

    monthly_eur: Rate = Decimal(0)
    """For a month with at least one offer."""
    energy_flexibility_eur_per_kwh: Rate = Decimal(0)
    time_flexibility_eur_per_quarter_hour: Rate = Decimal(0)
    activation_eur: Rate = Decimal(0)
    """For each device and day with a delivered deviation."""
    deviation_eur_per_kwh: Rate = Decimal(0)
    shift_eur_per_quarter_hour: Rate = Decimal(0)


class ContractTerms(Model):
    prosumer_id: Key
    valid_from: Instant
    valid_until: Instant | None = None
    """The first instant that it no longer covers."""
    trading: Literal["delegated", "direct"] = "delegated"
    """Delegated trading pays the `rewards`. Direct trading pays each offer's deviation prices."""
    rewards: Rewards = Rewards()
    baseline: Literal["stated", "metered"] = "stated"
    """`metered` pays only for what also differs from the device's usual draw at that hour."""
    imbalance_limit_kwh: NonNegative | None = None
    """An offer earns nothing if the meter is further from its schedule in a mean quarter hour."""
    penalty: Penalty = Penalty()

    def covers(self, moment: datetime) -> bool:
        return self.valid_from <= moment and (self.valid_until is None or moment < self.valid_until)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.valid_until and self.valid_until < self.valid_from:
            raise ValueError("valid_until is before valid_from")
        if self.trading == "direct" and self.rewards != Rewards():
            raise ValueError(
                "rewards are for delegated trading; direct trading pays offers' prices"
            )
        return self


class Contract(ContractTerms):
    id: Key
