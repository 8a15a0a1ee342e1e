"""The two directions in which consumption can move, and their order in every array."""

from typing import Literal

Direction = Literal["increase", "decrease"]

INCREASE, DECREASE = range(2)
DIRECTIONS: tuple[Direction, Direction] = ("increase", "decrease")
SIGNS = (1, -1)
"""The sign of the change in consumption, by direction."""
