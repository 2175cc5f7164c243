"""A column of cells, held as bytes, so that millions of them need no Python object each.

A reader never loops over a long column. It works on the few answers to one of these questions:

- `distinct` for names and dates: each different text once, and which of them each cell holds;
- `groups` for identifiers, whose texts are not needed;
- `shapes` for numbers and times: each different spelling once, whatever its digits;
- `sample` for evidence of what the column holds.
"""

import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mpmrf._core._native import equal_cells

Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

STORED = b"\xff"  # Begins a `StoredNumber`. No UTF-8 text holds it.
RAW = b"\xfd"  # Begins the eight bytes of a float.
_SAMPLE = 2000


class StoredNumber(str):
    """A cell that its file holds as a number, so that its point is never a thousands mark.

    The currency of its format may follow a space.
    """

    __slots__ = ()


def _decoded(cell: bytes) -> str:
    if cell[:1] == RAW:
        return StoredNumber(repr(struct.unpack("d", cell[1:])[0]).removesuffix(".0"))
    if cell[:1] == STORED:
        return StoredNumber(cell[1:].decode())
    return cell.decode("utf-8", "surrogatepass")


class Groups(NamedTuple):
    """Cell i equals cell ``firsts[codes[i]]``, the first of its kind. `firsts` rises."""

    firsts: Indices
    codes: Indices

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.codes)

    def split(self, *by: Indices) -> "Groups":
        """The groups of the rows that also agree in all of these."""
        groups = self
        for values in by:
            if not np.array_equal(values[groups.firsts][groups.codes], values):
                own = grouped(values)
                groups = grouped(groups.codes.astype(np.int64) * len(own.firsts) + own.codes)
        return groups


def members(codes: Indices) -> Sequence[Indices]:
    """The places of each code from 0 on."""
    sizes = np.bincount(codes)
    order = np.argsort(codes.astype(np.min_scalar_type(len(sizes))), kind="stable")
    return np.split(order, np.cumsum(sizes))[:-1]


def grouped(values: NDArray[Any]) -> Groups:
    """Of whole numbers, or of texts."""
    starts = values.itemsize * np.arange(len(values))
    return Column(values.tobytes(), starts, starts + values.itemsize).groups


class Column(Sequence[str]):
    """Cell i is ``data[starts[i]:ends[i]]``, in UTF-8."""

    def __init__(self, data: bytes, starts: Indices, ends: Indices) -> None:
        if starts.strides != ends.strides or starts.strides[0] < 0:  # The core takes one step.
            starts, ends = starts.copy(), ends.copy()
        self.data = data
        self.starts, self.ends = (each.astype(np.int64, copy=False) for each in (starts, ends))

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Column":
        marked = ((STORED * (type(text) is StoredNumber), text) for text in texts)
        cells = [mark + text.encode("utf-8", "surrogatepass") for mark, text in marked]
        bounds = np.cumsum([0, *map(len, cells)])
        return cls(b"".join(cells), bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, which: int) -> str: ...
    @overload
    def __getitem__(self, which: slice | Indices | Mask) -> "Column": ...
    def __getitem__(self, which: int | slice | Indices | Mask) -> "str | Column":
        if isinstance(which, slice | np.ndarray):
            return Column(self.data, self.starts[which], self.ends[which])
        return _decoded(self.data[self.starts[which] : self.ends[which]])

    def __iter__(self) -> Iterator[str]:
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return (_decoded(self.data[start:end]) for start, end in spans)

    @cached_property
    def filled(self) -> Mask:
        return self.ends > self.starts

    def emptied(self, which: Mask) -> "Column":
        return Column(self.data, self.starts, np.where(which, self.starts, self.ends))

    def where(self, test: Callable[[str], object]) -> Mask:
        """Which cells pass a test. It is called once for each different text."""
        return np.array([bool(test(text)) for text in self.distinct], bool)[self.groups.codes]

    def spelt(self, test: Callable[[str], object]) -> Mask:
        """Like `where`, for a test that no digit can change. It is called once for each shape."""
        return np.array([bool(test(text)) for text in self.spellings], bool)[self.shapes.codes]

    def among(self, texts: Collection[str]) -> Mask:
        return self.where(texts.__contains__)

    @cached_property
    def sample(self) -> list[str]:
        """All the cells of a short column; of a long one, some from each part, in order."""
        return list(
            self[np.linspace(0, len(self) - 1, min(len(self), _SAMPLE)).round().astype(int)]
        )

    @cached_property
    def groups(self) -> Groups:
        return Groups(*equal_cells(self, False))

    @cached_property
    def distinct(self) -> list[str]:
        """The text of each of the `groups`."""
        return list(self[self.groups.firsts])

    @cached_property
    def shapes(self) -> Groups:
        """Of the cells that differ only in their ASCII digits. All or none begin those with 0."""
        if len(self) <= _SAMPLE or len(set(self.sample)) > 0.9 * _SAMPLE:
            return Groups(*equal_cells(self, True))
        firsts, codes = equal_cells(self[self.groups.firsts], True)  # Its cells often come again.
        return Groups(self.groups.firsts[firsts], codes[self.groups.codes])

    @cached_property
    def spellings(self) -> list[str]:
        """The first text of each of the `shapes`."""
        return list(self[self.shapes.firsts])

    def digits(self) -> NDArray[np.uint8]:
        """Of cells of one shape: a row of characters for each."""
        data = np.frombuffer(self.data, np.uint8)
        first = data[self.starts[0] : self.ends[0]]
        return sliding_window_view(data, len(first))[self.starts][:, first - ord("0") < 10]
