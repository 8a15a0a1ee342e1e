"""An alias, for the tests of the services that import from here."""

from typing import Self

from flexoffer.fields import Floats
from flexoffer.simulator.case import Case, DeviceKey
from flexoffer.simulator.recorder import Recorder


class World:
    def __init__(self, recorder: Recorder, side: str) -> None:
        self.levels, self._side = recorder.compare(), side

    @classmethod
    def left_alone(cls, case: Case, lead_in_slices: int) -> Self:
        return cls(Recorder(case, lead_in_slices), "unsteered")

    def energy_kwh(self, key: DeviceKey) -> Floats:
        energy_kwh: Floats = getattr(self.levels[key], self._side).energy_kwh
        return energy_kwh

    def stored_kwh(self, _twin: Self, key: DeviceKey) -> float:
        return self.levels[key].stored_kwh
