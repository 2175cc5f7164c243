"""What the rows of a table usually look like: the measure by which a single row is odd."""

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

from mpmrf._files.column import Mask
from mpmrf._files.profile import Kind
from mpmrf._files.rows import Row
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure

if TYPE_CHECKING:
    from mpmrf._files.table import Table


class Body:
    """`figures` are the columns of numbers, and `labels` those that say what a row is about."""

    def __init__(self, table: "Table") -> None:
        self._table, cells = table, table.records
        used = {c.place: c.kind for c in table.profiles if c.kind != Kind.EMPTY}
        self.figures = [c for c in used if used[c] == Kind.FIGURES]
        self.figures = self.figures or [c for c in used if any(map(is_figure, cells[c]))][-1:]
        self.texts = sorted(used.keys() - self.figures)
        self.labels = [c for c in self.texts if c < max(self.figures, default=0)]
        self.usual = [c for c in self.texts if 2 * cells[c].count("") < len(cells[c])]
        self.periods = [c for c in self.labels if used[c] == Kind.PERIODS]
        self.coded = {c for c in used if used[c] != Kind.NAMES}  # Among these, a word is foreign.

    @cached_property
    def has_figures(self) -> Mask:
        table = self._table
        found = table.column(self.figures[0]).spelt(is_figure)  # That mostly settles it.
        others = table.rows[~found].cells(*self.figures).spelt(is_figure)
        found[~found] = others.reshape(-1, len(self.figures)).any(axis=1)
        return found

    def figures_of(self, row: Row) -> list[str]:
        return [row.cells[place] for place in self.figures if row.cells[place]]

    def fits(self, row: Row) -> bool:
        """Whether its labels are like those of the rows that hold numbers."""
        return any(
            (place in self.periods and periods.is_period(cell))
            or (place in self.coded and cell.isdecimal())
            or self._counts[place][cell] > 1
            for place in self.labels
            if (cell := row.cells[place])
        )

    @cached_property
    def _counts(self) -> dict[int, Counter[str]]:
        return {c: Counter(self._table.column(c)[self.has_figures].sample) for c in self.labels}
