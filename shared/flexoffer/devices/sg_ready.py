"""The SG-Ready interface: its modes, its contacts, and the rules for switching."""

import math
from dataclasses import dataclass
from typing import Literal

from flexoffer import BlockLimits, Mode, Switching

Version = Literal["1.0", "1.1"]
BLOCKED, LIMITED, NORMAL, RECOMMENDED, FORCED = (
    "blocked",
    "limited",
    "normal",
    "recommended",
    "forced",
)

# 1:1 forces a 1.0 pump on but limits a 1.1 pump, so a 1.1 pump is never sent it.
CONTACTS: dict[Version, dict[str, str]] = {
    "1.0": {BLOCKED: "1:0", NORMAL: "0:0", RECOMMENDED: "0:1", FORCED: "1:1"},
    "1.1": {LIMITED: "1:0", NORMAL: "0:0", RECOMMENDED: "0:1"},
}

# Enough to stop switching that gains nothing, and too little to stop any that does.
SWITCH_COST_EUR = 0.0002


@dataclass(frozen=True)
class ModeHistory:
    """The recent modes of a device, as far as its switching rules depend on them."""

    mode: str = "normal"
    minutes: float = 1440
    blocks_today: int = 0
    blocked_minutes_today: float = 0


def grid_limit_kw(max_power_kw: float) -> float:
    """What a German grid operator may dim a pump to (§14a EnWG)."""
    return 0.4 * max_power_kw if max_power_kw > 11 else 4.2


@dataclass(frozen=True)
class SgReadyRules:
    """A pump's SG-Ready modes, and the limits on how often and how long it may be switched."""

    modes: tuple[Mode, ...]
    """Normal first."""
    hold_minutes: int
    max_block_minutes: int
    max_blocks_per_day: int
    max_block_minutes_per_day: int

    def mode(self, name: str | None) -> Mode:
        return next((mode for mode in self.modes if mode.name == name), self.modes[0])

    def switching(self, history: ModeHistory, new_day_slices: list[int]) -> Switching:
        blocks = BlockLimits(
            mode=BLOCKED,
            max_minutes=self.max_block_minutes,
            max_per_day=self.max_blocks_per_day,
            max_minutes_per_day=self.max_block_minutes_per_day,
            used_today=history.blocks_today,
            minutes_today=round(history.blocked_minutes_today),
            new_day_slices=new_day_slices,
        )
        return Switching(
            modes=list(self.modes),
            blocks=blocks if self.mode(BLOCKED).name == BLOCKED else None,
            current_mode=self.mode(history.mode).name,
            current_for_minutes=min(round(history.minutes), 1440),
            switch_cost_eur=SWITCH_COST_EUR,
        )

    def block_minutes_left(self, history: ModeHistory) -> float:
        """How long a block may go on from now, be it a new one or the one that runs."""
        running = history.mode == BLOCKED
        if not running and history.blocks_today >= self.max_blocks_per_day:
            return 0.0
        return min(
            self.max_block_minutes - (history.minutes if running else 0),
            self.max_block_minutes_per_day - history.blocked_minutes_today,
        )

    def allowed(self, wanted: str, history: ModeHistory) -> str:
        """The mode to send now. Whatever asks for `wanted`, no rule is broken."""
        left = self.block_minutes_left(history)
        if wanted == BLOCKED and (
            left <= 0 if history.mode == BLOCKED else left < self.hold_minutes
        ):
            wanted = NORMAL
        return wanted if history.minutes >= self.hold_minutes else history.mode

    def held_slices(self, history: ModeHistory, slice_minutes: int) -> int:
        """For how many more slices the present mode must run."""
        return max(math.ceil((self.hold_minutes - round(history.minutes)) / slice_minutes), 0)


def history_after(history: ModeHistory, mode: str, minutes: float) -> ModeHistory:
    """The history once a mode has run for some more minutes of the same day."""
    if mode != history.mode:
        blocks = history.blocks_today + (mode == BLOCKED)
        history = ModeHistory(mode, 0, blocks, history.blocked_minutes_today)
    blocked = minutes if mode == BLOCKED else 0
    return ModeHistory(
        mode,
        history.minutes + minutes,
        # A block that runs into a new day counts there too.
        max(history.blocks_today, blocked > 0),
        history.blocked_minutes_today + blocked,
    )
