"""The arithmetic that shows a row to be a total, a subtotal or a statistic of other rows."""

from functools import cached_property

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Indices
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import rough_value

LAST_ROWS = 12  # As many summaries as may stand together.
LEAST_EVENTS = 10  # Among fewer, one line can be the sum of others by chance.
_ROUNDING = 1e-2
_FEW_COLUMNS = 8


class Sums:
    """The arithmetic of the figures. The rows at `apart` are not among those that are added."""

    def __init__(self, table: Table, apart: Indices) -> None:
        body = table.body
        self._table, self._figures = table, body.figures
        self.data = np.ones(len(table.rows), bool)
        self.data[apart] = False
        self._bounds = np.concatenate([[0], apart, [len(table.rows)]])
        # A first column of running numbers is added up by no one.
        numbered = not body.labels and periods.is_sequence(
            table.column(body.figures[0]).sample[:-1]
        )
        self.counted = slice(int(numbered and len(body.figures) > 1), None)

    @cached_property
    def values(self) -> Floats:
        table, figures = self._table, self._figures
        # A few columns are read one by one, as they will be later, and what is learnt is kept.
        blocks = [[place] for place in figures] if len(figures) <= _FEW_COLUMNS else [figures]
        return np.hstack([table.figures(*each).reshape(len(table.rows), -1) for each in blocks])

    @cached_property
    def _before(self) -> Floats:
        """The sums of the rows before each."""
        sums = np.zeros((len(self.data) + 1, len(self._figures)))
        np.copyto(sums[1:], self.values, where=~np.isnan(self.values) & self.data[:, None])
        return np.cumsum(sums, axis=0, out=sums)

    @cached_property
    def _parts(self) -> Indices:
        """How many of those rows hold anything."""
        return np.cumsum(np.r_[False, np.nan_to_num(self.values).any(axis=1) & self.data])

    def _matches(self, i: int, expected: Floats, exactly: bool = False) -> bool:
        """In at least half of the row's figures: some may be averages, or ratios."""
        telling = ~np.isnan(self.values[i]) & ((self.values[i] != 0) | (expected != 0))
        slack = (1e-6 if exactly else _ROUNDING) * np.abs(expected)
        close = np.abs(self.values[i] - expected) <= slack
        return bool(0 < telling.sum() <= (1 if exactly else 2) * (close & telling).sum())

    def adds_up(self, i: int, least_parts: int, exactly: bool = False) -> bool:
        """Whether the row is the sum of those from it to an end, or to a row that is set apart."""
        k = int(np.searchsorted(self._bounds, i))
        near = self._bounds[max(0, k - LAST_ROWS) : k + LAST_ROWS].tolist()
        return any(
            abs(self._parts[j] - self._parts[i]) >= least_parts
            and self._matches(i, (self._before[i] - self._before[j]) * np.sign(i - j), exactly)
            for j in sorted({0, *near, len(self.data)}, key=lambda j: (j > i, abs(i - j)))
        )

    def are_subtotals(self, rows: Indices) -> bool:
        """Where no name says so, each figure must agree, and be too large to do so by chance."""
        sizes = np.nansum(self.values[rows], axis=1)
        counted = rows[sizes != 0].tolist()
        return (
            bool(sizes.sum() >= LEAST_EVENTS or sizes.sum() % 1)
            and all(self.adds_up(i, least_parts=1, exactly=True) for i in counted)
            and any(self.adds_up(i, least_parts=2, exactly=True) for i in counted)
        )

    def is_grand_total(self, i: int) -> bool:
        """Whether each figure of the row is the sum of all the others, to the last digit."""
        if self._is_small(i):
            return False
        own = self.values[i, self.counted]
        rest = self._before[-1, self.counted] - np.nan_to_num(own) * self.data[i]
        filled = ~np.isnan(own)
        exact = np.allclose(own[filled], rest[filled], rtol=1e-7, atol=0.0)
        return bool(exact and own[filled].any() and self._parts[-1] - self.data[i] > 1)

    def _is_small(self, i: int) -> bool:
        """Whether a sample shows it to be no total. That spares reading a long table's figures."""
        columns = [self._table.profiles[place] for place in self._figures[self.counted][-2:]]
        return len(self._table.sample) < len(self.data) and any(
            c.values.min() >= 0 and 0 < (rough_value(c.column[i]) or 0) < c.values.max()
            for c in columns
        )

    def is_statistic(self, i: int) -> bool:
        """Whether a row near the end is the mean, the number or another statistic of the others."""
        if i < len(self.data) - LAST_ROWS or self.data.sum() < 2 or self.data[i:].any():
            return False
        others = self.values[self.data]
        others[:, np.isnan(others).all(axis=0)] = 0
        found = [f(others, axis=0) for f in (np.nanmean, np.nanmax, np.nanmin, np.nanmedian)]
        count = (~np.isnan(others)).sum(axis=0)
        found += [count, np.nanstd(others, axis=0) * np.sqrt(count / np.maximum(count - 1, 1))]
        return any(self._matches(i, each) for each in found)
