"""Turn a slice's energy into run time, for a load that can only be on or off."""

from flexoffer.devices.base import Moment

_HALF_A_STEP_MINUTES = 5 / 60


def is_due(moment: Moment, power_kw: float, shortest: float, elapsed: float) -> bool:
    """Whether it runs once `elapsed` minutes of the slice are used. Runs come first in a slice.

    No run or pause is under `shortest` minutes. What that rounds off is carried to the next slice,
    or a schedule of small amounts would never run.
    """
    whole, owed, run = moment.offer.slice_minutes, 0.0, 0.0
    for kwh in moment.schedule.energy_kwh[: moment.slice_index + 1].tolist():
        owed += 60 * kwh / power_kw
        if owed < shortest / 2:
            run = 0.0
        elif owed >= whole - shortest / 2:
            run = whole
        else:
            run = min(max(owed, shortest), whole - shortest)
        owed -= run
    return run == whole or elapsed < run - _HALF_A_STEP_MINUTES
