"""The stored record of an owner's preferences for a device, and of what was learnt about it."""

from datetime import datetime
from typing import Self

from pydantic import Field, StrictBool

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Device, Positive
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.local_time import ClockTime
from flexoffer.fields import Model
from flexoffer.learning.clock import UsualStart
from flexoffer.learning.house import HouseFit
from flexoffer.learning.runs import PROFILE_MINUTES, UsualRun
from flexoffer.messages import Reply


class Preferences(Model):
    """Times of day are on the cell's clock."""

    finish_by: ClockTime | None = None
    not_before: ClockTime | None = None
    """For an appliance."""
    energy_kwh: Positive | None = None
    """For an EV. Without it, enough for nine in ten of its sessions."""
    automatic: StrictBool = False
    """Whether the agent offers an appliance's or EV's usual session without being told."""
    use_learnt: StrictBool = True
    """Whether a learnt house or profile takes the place of the device's own."""


class Learnt(Reply):
    at: datetime | None = None
    house: HouseFit | None = None
    run: UsualRun | None = None
    usual_starts: list[UsualStart] = Field(default_factory=list)
    """Of an appliance's runs, or an EV's sessions."""
    message: str | None = None
    """Why the last attempt learnt nothing. What was learnt before stays."""


class PastSession(Model):
    start: datetime
    end: datetime
    predicted: bool
    """Whether the agent chose its times, so that they show no habit of the owner."""
    energy_kwh: float = 0.0


class LearningRecord(Model):
    preferences: Preferences = Preferences()
    learnt: Learnt = Learnt()
    sessions: list[PastSession] = Field(default_factory=list)
    held_until: datetime | None = None
    """A loaded appliance waits until this even without an offer."""
    quiet_until: datetime | None = None
    """The end of a session that its owner called off. No automatic one comes before."""
    studied: int | None = None
    """The checksum of the device as it was when the agent last learnt from it."""
    next_study: datetime | None = None
    """When the agent next learns from it."""

    @classmethod
    def loads(cls, text: str | None) -> "LearningRecord":
        return cls.model_validate_json(text) if text else EMPTY_RECORD

    def changed(self, **fields: object) -> Self:
        return self.model_copy(update=fields)

    def applied_to(self, device: Device, has_sun: bool) -> Device:
        """The device with what was learnt. `has_sun` says if its forecast has irradiance."""
        house, run = self.learnt.house, self.learnt.run
        if self.preferences.use_learnt and house and isinstance(device, HeatPump):
            pump = house.applied_to(device)
            return pump if has_sun else pump.model_copy(update={"solar_aperture_m2": 0.0})
        if self.preferences.use_learnt and run and isinstance(device, Appliance):
            profile = {"profile_kwh": run.profile_kwh, "profile_minutes": PROFILE_MINUTES}
            return device.model_copy(update=profile)
        return device


EMPTY_RECORD = LearningRecord()
