"""Handle a bulk post, in which each item is accepted or refused by itself."""

from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import Field, SkipValidation, TypeAdapter, ValidationError

from flexoffer.errors import InputError, describe
from flexoffer.fields import Name
from flexoffer.messages import MAX_BATCH, BulkResult, ItemResult
from servicekit.errors import Refusal

Item = TypeVar("Item")

Unchecked = Annotated[list[SkipValidation[Item]], Field(max_length=MAX_BATCH)]
"""A body's list of items. The spec shows their model, but checking them is left to `Batch`."""

ItemOutcome = Literal["accepted", "rejected", "invalid"]

_MAX_CAUSES = 3
_NAME: TypeAdapter[str] = TypeAdapter(Name)


class Batch(Generic[Item]):
    """The items of a bulk post. They are parsed at once, before the write lock is taken."""

    def __init__(
        self, parse: Callable[[object], Item], posted: Sequence[object], id_field: str
    ) -> None:
        self._posted, self._id_field = posted, id_field
        self._valid: dict[int, Item] = {}
        self._invalid: list[ItemResult] = []
        for index, item in enumerate(posted):
            try:
                self._valid[index] = parse(item)
            except ValidationError as error:
                causes = "; ".join(map(describe, error.errors()[:_MAX_CAUSES]))
                self._invalid.append(self._result(index, "invalid", causes))

    @property
    def items(self) -> list[Item]:
        return list(self._valid.values())

    def store(self, store_item: Callable[[Item], str | None]) -> BulkResult:
        """Pass each valid item to `store_item`, which returns the reason if it rejects the item.

        If it raises a `Refusal` or an `InputError`, it must have stored nothing.
        """
        results = [*self._invalid, *self._stored(store_item)]
        return BulkResult(items=sorted(results, key=lambda result: result.index))

    def _stored(self, store_item: Callable[[Item], str | None]) -> Iterator[ItemResult]:
        for index, item in self._valid.items():
            try:
                rejection = store_item(item)
            except (Refusal, InputError) as error:
                yield self._result(index, "invalid", str(error))
            else:
                yield self._result(index, "rejected" if rejection else "accepted", rejection)

    def _result(self, index: int, outcome: ItemOutcome, reason: str | None) -> ItemResult:
        if reason and (device := self._name(index, "device_id")):
            reason = f'device "{device}": {reason}'
        item_id = self._name(index, self._id_field)
        return ItemResult(index=index, id=item_id, outcome=outcome, reason=reason)

    def _name(self, index: int, field: str) -> str | None:
        item = self._posted[index]
        try:
            return _NAME.validate_python(item.get(field)) if isinstance(item, dict) else None
        except ValidationError:
            return None
