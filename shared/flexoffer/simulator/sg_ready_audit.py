"""Check an SG-Ready pump's command log against its switching rules, minute by minute.

The check uses none of the agent's own logic, so that it can find the agent's faults.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any
from zoneinfo import ZoneInfo

from flexoffer import TimeGrid
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.simulator.case import Case, DeviceKey

_MINUTE = timedelta(minutes=1)


def modes_by_minute(commands: Sequence[dict[str, Any]], grid: TimeGrid) -> list[str]:
    """The pump's mode in each minute. When a command expires, the mode is normal."""
    minutes = grid.slices * grid.slice_minutes
    modes = ["normal"] * minutes

    def minute(at: str | datetime) -> int:
        moment = datetime.fromisoformat(at) if isinstance(at, str) else at
        return min(max((moment - grid.start) // _MINUTE, 0), minutes)

    begins = [minute(command["start"]) for command in commands]
    for command, (begin, following) in zip(commands, pairwise([*begins, minutes]), strict=True):
        end = min(minute(command["until"]), following) if command["until"] else begin
        modes[begin:end] = [command["mode"]] * (end - begin)
    return modes


@lru_cache(maxsize=1)
def _local_days(start: datetime, minutes: int, zone: ZoneInfo) -> list[date]:
    return [(start + n * _MINUTE).astimezone(zone).date() for n in range(minutes)]


def broken_rules(pump: HeatPump, modes: list[str], start: datetime, zone: ZoneInfo) -> list[str]:
    """The names of the rules that these modes break. There is one for each minute from `start`."""
    runs = [(mode, len(list(run))) for mode, run in groupby(modes)]
    daily = list(zip(_local_days(start, len(modes), zone), modes, strict=True))
    blocks = Counter(day for (day, mode), _ in groupby(daily) if mode == "blocked")
    blocked = Counter(day for day, mode in daily if mode == "blocked")
    changes = [n for n in range(1, len(modes)) if modes[n] != modes[n - 1]]
    most_changes = max((bisect_left(changes, n + 60) - i for i, n in enumerate(changes)), default=0)
    rules = {
        "hold time": any(length < pump.hold_minutes for _, length in runs[1:-1]),
        "cycles an hour": most_changes > 2 * pump.max_cycles_per_hour,
        "block length": any(m == "blocked" and n > pump.max_block_minutes for m, n in runs),
        "blocks a day": max(blocks.values(), default=0) > pump.max_blocks_per_day,
        "blocked time a day": max(blocked.values(), default=0) > pump.max_block_minutes_per_day,
        "a mode that 1.1 lacks": pump.sg_ready == "1.1"
        and bool({"blocked", "forced"} & set(modes)),
    }
    return [rule for rule, broken in rules.items() if broken]


def sg_ready_breaches(
    case: Case, commands: Mapping[DeviceKey, Sequence[dict[str, Any]]]
) -> list[tuple[DeviceKey, str]]:
    """Each rule that the commands to the case's SG-Ready pumps break, with the pump's key."""
    return [
        (key, rule)
        for key, pump in case.devices.items()
        if isinstance(pump, HeatPump) and pump.sg_ready
        for modes in [modes_by_minute(commands.get(key, ()), case.grid)]
        for rule in broken_rules(pump, modes, case.grid.start, case.zone)
    ]
