"""Make offers for millions of modulating heat pumps, held as columns of parameters.

The offers are packed in batches as the planner asks for them, with no object for each pump.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self, TypeGuard

import numpy as np

from flexoffer import FlexOffer, layout
from flexoffer.devices import comfort
from flexoffer.devices.base import Device, Outlook
from flexoffer.devices.comfort_warnings import comfort_warnings
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.engine.batch import OfferBatch
from flexoffer.engine.kinds import Kind
from flexoffer.fields import Floats, Ints

COLUMNS = (
    "resistance_k_per_kw",
    "capacity_kwh_per_k",
    "cop",
    "max_power_kw",
    "min_temp_c",
    "max_temp_c",
    "initial_temp_c",
)
_ROWS = (layout.DRIFT, layout.LOW, layout.HIGH, layout.DEFAULT, layout.UNSTEERED)
_PLAIN_FIELDS = {"id", "name", "type", "location", "curve", *COLUMNS}


def is_plain_pump(device: Device) -> TypeGuard[HeatPump]:
    """Whether the columns say all that there is to say about the device."""
    return (
        isinstance(device, HeatPump)
        and device.model_fields_set <= _PLAIN_FIELDS
        and device.curve in (None, "constant")
    )


@dataclass(frozen=True, eq=False)
class PumpFleet:
    """An `OfferSource`. Its offers count electricity; otherwise they are `HeatPump`'s own."""

    ids: Sequence[str]
    parameters: Floats
    """A row for each pump, with the values of `COLUMNS`."""
    outlook: Outlook
    locations: Sequence[str | None] | None = None
    slow = False

    @classmethod
    def of(cls, pumps: Sequence[HeatPump], outlook: Outlook) -> Self:
        parameters = np.array([[getattr(pump, name) for name in COLUMNS] for pump in pumps])
        return cls([p.id for p in pumps], parameters, outlook, [p.location for p in pumps])

    @property
    def slices(self) -> Ints:
        return np.full(len(self.ids), self.outlook.grid.slices)

    def strata(self) -> tuple[Ints, Floats]:
        return np.full(len(self.ids), Kind.STORE), self.parameters[:, COLUMNS.index("max_power_kw")]

    def take(self, indices: Ints) -> OfferBatch:
        grid, count = self.outlook.grid, len(indices)
        resistance, capacity, cop, power, low, high, initial = self.parameters[indices].T
        kept = np.exp(-grid.slice_hours / (resistance * capacity))
        gain, most = (1 - kept) * resistance * cop / grid.slice_hours, power * grid.slice_hours
        pumps = np.column_stack([kept, gain, most, low, high, initial, np.clip(initial, low, high)])
        rows, finals = np.empty((count, len(_ROWS), grid.slices)), np.empty(count)
        comfort.fill_modulating(pumps, np.array(self.outlook.outdoor_c), rows, finals)

        records = layout.plain_records(count)
        records["at"][:, _ROWS] = np.arange(0, rows.size, grid.slices).reshape(count, -1)
        scalars = (layout.RETENTION, layout.GAIN, layout.MOST, layout.DISCHARGE_GAIN)
        records["scalar"][:, scalars] = pumps[:, [0, 1, 2, 1]]
        records["start"], records["slices"] = grid.start.timestamp() // 60, grid.slices
        records["slice_minutes"], records["has_state"] = grid.slice_minutes, 1
        records["initial"], records["final_low"] = initial, finals
        return OfferBatch(records, rows.ravel())

    def offer(self, index: int) -> FlexOffer:
        batch, grid = self.take(np.array([index])), self.outlook.grid
        record, (drift, low, high, default, unsteered) = batch.records[0], self._rows(batch)[0]
        return FlexOffer.model_validate(
            {
                "id": self.ids[index],
                "location": self.locations and self.locations[index],
                "slice_minutes": grid.slice_minutes,
                "earliest_start": grid.start,
                "max_energy_kwh": np.full(grid.slices, record["scalar"][layout.MOST]),
                "state": {
                    "initial": record["initial"],
                    "low": low,
                    "high": high,
                    "retention": record["scalar"][layout.RETENTION],
                    "gain": record["scalar"][layout.GAIN],
                    "drift": drift,
                    "final_low": record["final_low"],
                    "unit": "°C",
                },
                "default_schedule": {"start": grid.start, "energy_kwh": default},
                "unsteered_schedule": {"start": grid.start, "energy_kwh": unsteered},
            }
        )

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Each pump's id and a limit that it cannot keep."""
        for indices in np.array_split(np.arange(len(self.ids)), len(self.ids) // 2048 + 1):
            rows = self._rows(self.take(indices))
            low, high, initial = self.parameters[indices, -3:].T
            coldest = np.minimum(rows[:, 1].min(axis=1), initial)
            warmest = np.maximum(rows[:, 2].max(axis=1), initial)
            for i in np.flatnonzero((coldest < low) | (warmest > high)):
                limits = low[i], high[i], initial[i], rows[i, 1], rows[i, 2]
                for warning in comfort_warnings(*limits, self.outlook.grid):
                    yield self.ids[indices[i]], warning

    def _rows(self, batch: OfferBatch) -> Floats:
        return batch.values.reshape(-1, len(_ROWS), self.outlook.grid.slices)
