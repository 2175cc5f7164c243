"""The rows of a file, as places among its cells: memory is in proportion to the file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple, overload

import numpy as np

from mpmrf._files.column import Column, Indices, Mask

_CELLS_AT_ONCE = 2**16


class Row(NamedTuple):
    """`number` counts from 1, as a spreadsheet shows it."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))


@dataclass(frozen=True, eq=False)
class Rows(Sequence[Row]):
    """Rows of trimmed cells, all `width` long. No row is empty; a column may be.

    An integer picks a `Row`. A slice, a mask or an array of places picks `Rows`, at little cost.
    """

    numbers: Indices  # Of each row, as in `Row`.
    sizes: Indices  # Each row's cells, up to its last filled one.
    width: int
    _firsts: Indices  # The place of each row's first cell.
    _cells: Column

    @classmethod
    def cut(cls, cells: Column, sizes: Indices, numbers: Indices | None = None) -> "Rows":
        """Each row has the next `sizes` cells, and at least one. The empty rows are dropped."""
        ends, filled = np.cumsum(sizes), cells.filled
        firsts = ends - sizes
        if not (filled.all() or filled[ends - 1].all()):
            sizes = np.maximum.reduceat(np.arange(1, len(cells) + 1) * filled, firsts) - firsts
        numbers = np.arange(1, len(sizes) + 1) if numbers is None else numbers
        rows = cls(numbers, sizes, int(sizes.max(initial=0)), firsts, cells)
        return rows if sizes.min(initial=1) > 0 else rows[sizes > 0]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Rows":
        numbers, sizes = np.array([(n, len(cells)) for n, cells in rows], int).reshape(-1, 2).T
        return cls.cut(Column.of(cell for row in rows for cell in row.cells), sizes, numbers)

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
            cells = iter(part.cells(*range(self.width)))
            for number in part.numbers.tolist():
                yield Row(number, list(islice(cells, self.width)))

    def among(self, which: Mask) -> Iterator[tuple[int, Row]]:
        """These rows, each with its place."""
        return zip(np.flatnonzero(which).tolist(), self[which], strict=True)

    def cells(self, *places: int) -> Column:
        """Of one column; or of several, row after row."""
        full = max(places, default=0) < self.sizes.min(initial=self.width)
        if full and len(places) == 1 and (step := self._step):  # Then nothing need be copied.
            return self._cells[self._firsts[0] + places[0] :: step][: len(self)]
        columns = np.array(places, int)
        among: Indices = self._firsts[:, None] + columns
        if full:
            return self._cells[among.ravel()]
        lacking = columns >= self.sizes[:, None]
        return self._cells[np.where(lacking, 0, among).ravel()].emptied(lacking.ravel())

    @cached_property
    def _step(self) -> int:
        """From each row's first cell to the next row's; 0 unless that is always the same."""
        steps = np.diff(self._firsts)
        return int(steps[0]) if steps.size and 0 < steps.min() == steps.max() else 0

    def before(self, place: int) -> "Rows":
        """Without the columns from this one on, and the rows that are then empty."""
        return Rows.cut(self.cells(*range(place)), np.full(len(self), place), self.numbers)

    def filled_down(self, place: int) -> "Rows":
        """With each empty cell of this column like the one above, unless its row ends before it."""
        filled, among = self.cells(place).filled, np.arange(len(self._cells))
        sources = np.maximum.accumulate(np.arange(len(self)) * filled)
        empty = ~filled & filled[sources] & (self.sizes > place)
        among[self._firsts[empty] + place] = self._firsts[sources[empty]] + place
        return replace(self, _cells=self._cells[among])
