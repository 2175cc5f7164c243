"""The rows of a file, as places in its bytes: memory is in proportion to the file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import NamedTuple, overload

import numpy as np

from mpmrf._files.column import WIDEST, Column, Indices, Mask, encoded

_CELLS_AT_ONCE = 2**16


class Row(NamedTuple):
    """`number` counts from 1, as a spreadsheet shows it."""

    number: int
    cells: list[str]

    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Piece(NamedTuple):
    """Some rows, one after another: row i has the next ``sizes[i]`` spans of `data`."""

    data: bytes | memoryview
    starts: Indices
    ends: Indices
    sizes: Indices

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "Piece":
        data, bounds = encoded(cell for row in rows for cell in row or [""])
        sizes = np.array([len(row) or 1 for row in rows], np.intp)
        return cls(data, bounds[:-1], bounds[1:], sizes)

    def filled_sizes(self, firsts: Indices) -> Indices:
        """Without the empty cells at each row's end. `firsts` are the rows' first spans."""
        filled = self.ends > self.starts
        if filled[firsts + self.sizes - 1].all():
            return self.sizes
        ordinals = np.arange(1, len(filled) + 1) * filled
        return np.asarray(np.maximum(np.maximum.reduceat(ordinals, firsts) - firsts, 0))


@dataclass(frozen=True, eq=False)
class Rows(Sequence[Row]):
    """Rows of trimmed cells, all `width` long. No row is empty; a column may be.

    An integer picks a `Row`. A slice, a mask or an array of places picks `Rows`, at little cost.
    """

    numbers: Indices  # Of each row, as in `Row`.
    sizes: Indices  # Each row's cells, up to its last filled one.
    width: int
    _firsts: Indices  # The place of each row's first span.
    _data: bytes
    _starts: Indices  # The last span is empty, and stands for any cell that a row lacks.
    _ends: Indices

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Rows":
        made = cls.joined([Piece.of([row.cells for row in rows])])
        numbers = np.array([row.number for row in rows], np.intp)
        return replace(made, numbers=numbers[made.numbers - 1])

    @classmethod
    def joined(cls, pieces: Iterable[Piece]) -> "Rows":
        """The rows are numbered from 1, and then the empty ones are dropped."""
        data, starts, ends, firsts, sizes = [], [], [], [], []
        offset = spans = 0
        for piece in chain(filter(lambda piece: len(piece.sizes), pieces), [Piece.of([[""]])]):
            first = np.cumsum(piece.sizes) - piece.sizes
            kind = "i4" if max(offset + len(piece.data), spans + len(piece.ends)) < 2**31 else "i8"
            sizes.append(piece.filled_sizes(first).astype(kind))
            firsts.append((first + spans).astype(kind))
            starts.append((piece.starts + offset).astype(kind))
            ends.append((piece.ends + offset).astype(kind))
            data.append(piece.data)
            offset, spans = offset + len(piece.data), spans + len(piece.ends)
        size = np.concatenate(sizes)
        kept = np.flatnonzero(size)
        return cls(
            kept + 1,
            size[kept],
            int(size.max()),
            np.concatenate(firsts)[kept],
            b"".join([*data, bytes(WIDEST)]),
            np.concatenate(starts),
            np.concatenate(ends),
        )

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, which: int) -> Row: ...
    @overload
    def __getitem__(self, which: slice | Indices | Mask) -> "Rows": ...
    def __getitem__(self, which: int | slice | Indices | Mask) -> "Row | Rows":
        if not isinstance(which, slice | np.ndarray):
            return next(iter(self[np.array([which])]))
        numbers, sizes, firsts = self.numbers[which], self.sizes[which], self._firsts[which]
        return replace(self, numbers=numbers, sizes=sizes, _firsts=firsts)

    def __iter__(self) -> Iterator[Row]:
        step = max(1, _CELLS_AT_ONCE // max(1, self.width))
        for start in range(0, len(self), step):
            part = self[start : start + step]
            cells = iter(part.block(range(self.width)))
            for number in part.numbers.tolist():
                yield Row(number, list(islice(cells, self.width)))

    def column(self, place: int) -> Column:
        return self.block([place])

    def block(self, places: Sequence[int]) -> Column:
        """The cells of several columns, row after row."""
        columns = np.array(places, np.intp)
        starts, ends = np.empty((2, len(self), len(columns)), self._starts.dtype)
        step = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
        for rows in (slice(at, at + step) for at in range(0, len(self), step)):
            spans = self._firsts[rows, None] + columns
            spans[columns >= self.sizes[rows, None]] = -1
            starts[rows], ends[rows] = self._starts.take(spans), self._ends.take(spans)
        return Column(self._data, starts.reshape(-1), ends.reshape(-1))

    def before(self, place: int) -> "Rows":
        """Without the columns from this one on, and the rows that are then empty."""
        filled = self.block(range(place)).filled.reshape(len(self), place)
        sizes = (filled * np.arange(1, place + 1)).max(axis=1)
        return replace(self, sizes=sizes, width=place)[np.flatnonzero(sizes)]

    def filled_down(self, place: int) -> "Rows":
        """With each empty cell of this column like the one above, unless its row ends before it."""
        filled = self.column(place).filled
        sources = np.maximum.accumulate(np.arange(len(self)) * filled)
        empty = np.flatnonzero(~filled & filled[sources] & (self.sizes > place))
        starts, ends = self._starts.copy(), self._ends.copy()
        for edges in starts, ends:
            edges[self._firsts[empty] + place] = edges[self._firsts[sources[empty]] + place]
        return replace(self, _starts=starts, _ends=ends)
