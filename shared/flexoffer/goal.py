"""What a plan is for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flexoffer.errors import InputError
from flexoffer.fields import Floats
from flexoffer.timegrid import TimeGrid


@dataclass(frozen=True, kw_only=True, eq=False)
class Goal:
    """Each series is one number for every slice of the grid, or one for all of them."""

    grid: TimeGrid
    price_eur_per_mwh: ArrayLike
    base_load_kw: ArrayLike | None = None

    def series(self, name: str) -> Floats:
        values = np.asarray(getattr(self, name), dtype=np.float64)
        if values.shape not in ((), (self.grid.slices,)) or not np.isfinite(values).all():
            raise InputError(f"{name} needs {self.grid.slices} finite numbers, one a slice")
        return np.broadcast_to(values, self.grid.slices)
