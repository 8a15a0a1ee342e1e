"""Why a device has its setting: a stable code for programs, and a sentence for people."""

from typing import NamedTuple

from foa.drivers.base import DriverError, Fault

UNMEASURED = "unmeasured"


class Reason(NamedTuple):
    code: str
    text: str

    @classmethod
    def unmeasured(cls, error: DriverError) -> "Reason":
        return cls(UNMEASURED, f"it cannot be measured: {error}")

    @classmethod
    def command_failed(cls, fault: Fault) -> "Reason":
        return cls("command_failed", f"a command failed: {fault}")

    @classmethod
    def switching_rule(cls, wanted_mode: str) -> "Reason":
        return cls("switching_rule", f"a switching rule puts off {wanted_mode}")

    def in_dry_run(self) -> "Reason":
        return Reason("dry_run", f"dry run: {self.text}")


SCHEDULE = Reason("schedule", "its schedule")
NO_OFFER = Reason("no_offer", "it has no offer for this time")
AWAITING_START = Reason("awaiting_start", "it is loaded, and waits for its schedule")
AWAITING_SCHEDULE = Reason("awaiting_schedule", "its default, until a schedule comes")
LATE_SCHEDULE = Reason("late_schedule", "its default, because no schedule came in time")
INVALID_SCHEDULE = Reason("invalid_schedule", "its default, because the schedule was invalid")
OFFER_UNSENT = Reason("offer_unsent", "its default, because the offer did not reach the manager")
COMFORT = Reason("comfort", "the schedule would break a comfort limit")
NOT_NOW = Reason("not_now", 'its owner said "not now"')
PAUSED = Reason("paused", "its steering is switched off in Home Assistant")
NO_WEATHER = Reason("no_weather", "the forecast has no outdoor temperature for now")
CONTROL_FAILED = Reason("control_failed", "its control failed; the log has the cause")
