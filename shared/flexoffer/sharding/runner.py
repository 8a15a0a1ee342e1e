"""Hand the tasks of a large plan to whoever works them out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from flexoffer.sharding.shard import Shard
from flexoffer.sharding.tasks import Message, Task

Item = TypeVar("Item")

Answer = TypeVar("Answer", bound=Message)


class Runner(ABC):
    """Runs the shards of one plan. As it is, it runs them in turn and keeps no schedule.

    That gives a plan's figures. To keep its schedules, or to share the work, override `run` and
    `leave_out`.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        """How many offers a shard holds."""
        self.count = 0
        """How many shards there are so far, which is the position of the next."""

    @abstractmethod
    def offers(self, numbers: Sequence[int]) -> Shard: ...

    def split(self, items: Sequence[Item]) -> list[Sequence[Item]]:
        return [items[first : first + self.size] for first in range(0, len(items), self.size)]

    def run(self, tasks: Iterable[Task], kind: type[Answer]) -> Iterator[Answer]:
        """Have the tasks done. Their answers come in order, so their sum is always the same."""
        answers = [task.run(self.offers(task.numbers))[0] for task in tasks]
        self.count += len(answers)
        return map(kind.model_validate, answers)

    def leave_out(self, position: int, offer_numbers: Sequence[int]) -> None:  # noqa: B027
        """Mark the schedules of the shard at this position that a later step has replaced."""
