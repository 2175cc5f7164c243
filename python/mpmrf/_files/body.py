"""What the rows of a table usually look like: the measure by which a single row is odd."""

from collections import Counter
from functools import cached_property

import numpy as np

from mpmrf._files.column import Mask
from mpmrf._files.profile import Kind, kind_of
from mpmrf._files.rows import Row
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure, is_marker

_SAMPLED_CELLS = 20_000
_LEAST_SAMPLED_ROWS = 24


class Body:
    """`figures` are the columns of numbers, and `labels` those that say what a row is about."""

    def __init__(self, table: Table) -> None:
        self._table, rows = table, table.rows
        count = min(len(rows), max(_LEAST_SAMPLED_ROWS, min(500, _SAMPLED_CELLS // rows.width)))
        sample = list(rows[np.linspace(0, len(rows) - 1, count).astype(np.intp)])
        if rows.width > 1:  # A row of one cell is more often a remark than not.
            full = [row for row in sample if row.filled() > 1]
            sample = full if len(full) > 1 else sample
        columns = list(zip(*(row.cells for row in sample), strict=True))
        self._kinds = list(map(kind_of, table.header, columns))
        used = [c for c, kind in enumerate(self._kinds) if kind != Kind.EMPTY]
        self.figures = [c for c in used if self._kinds[c] == Kind.FIGURES]
        if not self.figures:
            self.figures = [c for c in used if any(map(is_figure, columns[c]))][-1:]
        self.texts = sorted(set(used) - set(self.figures))
        last = max(self.figures, default=0)
        self.labels = [c for c in self.texts if c < last]
        self.usual = [c for c in self.texts if 2 * columns[c].count("") < len(sample)]
        self.usual_filled = float(np.median([row.filled() for row in sample]))
        self.periods = [c for c in self.labels if self._kinds[c] == Kind.PERIODS]
        self.is_dated = bool(self.periods) and self.periods[0] == self.labels[0]

    def is_coded(self, place: int) -> bool:
        """Whether the column holds periods or identifiers, among which a word is foreign."""
        return self._kinds[place] in (Kind.PERIODS, Kind.IDENTIFIERS, Kind.FIGURES)

    @cached_property
    def has_figures(self) -> Mask:
        found, rows = np.zeros(len(self._table.rows), bool), np.arange(len(self._table.rows))
        for places in filter(
            None, (self.figures[:1], self.figures[1:])
        ):  # The first mostly settles it.
            cells = (
                self._table.rows[rows].block(places) if found.any() else self._table.cells(*places)
            )
            filled = np.zeros(len(cells), bool)
            for shape in cells.shapes:
                filled[shape.places] = is_figure(shape.text)
            found[rows] = filled.reshape(len(rows), len(places)).any(axis=1)
            rows = np.flatnonzero(~found)
        return found

    def has_figure(self, row: Row) -> bool:
        return any(is_figure(row.cells[place]) for place in self.figures)

    def has_marker(self, row: Row) -> bool:
        return any(is_marker(row.cells[place]) for place in self.figures)

    def fits(self, row: Row) -> bool:
        """Whether its labels are like those of the rows that hold numbers."""
        for place in self.labels:
            if not (cell := row.cells[place]):
                continue
            if self._kinds[place] == Kind.PERIODS and periods.is_period(cell):
                return True
            if cell in self._repeated[place] or (self.is_coded(place) and cell.isdecimal()):
                return True
        return False

    @cached_property
    def _repeated(self) -> dict[int, set[str]]:
        samples = {c: self._table.column(c)[self.has_figures].sample for c in self.labels}
        return {c: {k for k, n in Counter(cells).items() if n > 1} for c, cells in samples.items()}
