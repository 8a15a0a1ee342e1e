"""A fast view of a regular CSV table, whose cells stay offsets into its bytes.

Making a string of each cell would be most of the work of reading it.
"""

import csv
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from flexoffer.fields import Ints

_NEWLINE, _SPACE, _ZERO = b"\n 0"
_WIDEST_MATRIX = 40


class Cells(Sequence[str]):
    def __init__(self, text: str, data: NDArray[np.uint8], starts: Ints, ends: Ints) -> None:
        self._text, self._data, self._starts, self._ends = text, data, starts, ends

    @classmethod
    def of(cls, body: str, delimiter: str, width: int) -> Self | None:
        """The view, if the text is ASCII and every line begins with a digit and has no quotes."""
        if '"' in body or not body[:1].isdigit() or not body.isascii():
            return None
        data = np.frombuffer(body.encode() + bytes(_WIDEST_MATRIX), np.uint8)
        ends = np.flatnonzero((data == ord(delimiter)) | (data == _NEWLINE))
        if len(ends) % width:
            return None
        starts, ends_line = np.append(0, ends[:-1] + 1), data[ends].reshape(-1, width) == _NEWLINE
        regular = ends_line[:, -1].all() and not ends_line[:, :-1].any()
        short = (ends - starts).max() < csv.field_size_limit()
        fits = regular and short and (data[starts[::width]] - _ZERO < 10).all()
        return cls(body, data, starts, ends) if fits else None

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, index: Any) -> Any:
        starts, ends = self._starts[index], self._ends[index]
        if isinstance(index, slice):
            return Cells(self._text, self._data, starts, ends)
        return self._text[starts:ends]

    def __iter__(self) -> Iterator[str]:
        # In blocks, since many callers want only the first few.
        for first in range(0, len(self), 4096):
            starts, ends = (at[first : first + 4096].tolist() for at in (self._starts, self._ends))
            yield from [self._text[start:end] for start, end in zip(starts, ends, strict=True)]

    def take(self, indices: Ints) -> "Cells":
        return Cells(self._text, self._data, self._starts[indices], self._ends[indices])

    @property
    def are_trimmed(self) -> bool:
        edges = np.minimum(self._data[self._starts], self._data[self._ends - 1])
        return bool(((edges > _SPACE) | (self._starts == self._ends)).all())

    def matrix(self) -> NDArray[np.uint8] | None:
        """A row of bytes for each cell, padded with zeros. None if they are long, or all empty."""
        lengths = self._ends - self._starts
        if not 0 < (width := int(lengths.max())) <= _WIDEST_MATRIX:
            return None
        letters: NDArray[np.uint8] = sliding_window_view(self._data, width)[self._starts]
        if lengths.min() < width:
            letters *= np.arange(width, dtype=np.uint8) < lengths.astype(np.uint8)[:, None]
        return letters


def as_matrix(cells: Sequence[str]) -> NDArray[np.uint8] | None:
    return cells.matrix() if isinstance(cells, Cells) else None
