"""The arithmetic that shows a row to be a total, a subtotal or a statistic of other rows."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.table import Table

LAST_ROWS = 12  # As many summaries as may stand together.
LEAST_EVENTS = 10  # Among fewer, one line can be the sum of others by chance.
_ROUNDING, _EXACT = 1e-2, 1e-7
_FEW_COLUMNS = 8


class Sums:
    """The rows that are `apart` are not among those that are added."""

    def __init__(self, table: Table, apart: Sequence[int]) -> None:
        self._table, self._data = table, np.ones(len(table.rows), bool)
        self._data[list(apart)] = False
        self._bounds = np.array([0, *apart, len(table.rows)])

    @cached_property
    def values(self) -> Floats:
        """A few columns are read one by one, as they will be later, and the table keeps them."""
        places = self._table.body.figures
        blocks = [[place] for place in places] if len(places) <= _FEW_COLUMNS else [places]
        return np.hstack([self._table.figures(*each).reshape(-1, len(each)) for each in blocks])

    @cached_property
    def _before(self) -> tuple[Floats, Floats]:
        """The sums of the rows before each, and how many of those hold anything."""
        parts = np.zeros((len(self._data) + 1, self.values.shape[1]))
        np.copyto(parts[1:], self.values, where=~np.isnan(self.values) & self._data[:, None])
        return parts.cumsum(axis=0), parts.any(axis=1).cumsum()

    def size(self, rows: list[int]) -> float:
        return float(np.nansum(self.values[rows]))

    def _matches(self, i: int, expected: Floats, exactly: bool = False) -> bool:
        """Or else in half of the row's figures: some may be averages, or ratios."""
        telling = ~np.isnan(self.values[i]) & ((self.values[i] != 0) | (expected != 0))
        close = abs(self.values[i] - expected) <= (_EXACT if exactly else _ROUNDING) * abs(expected)
        return bool(0 < telling.sum() <= (1 if exactly else 2) * (close & telling).sum())

    def adds_up(self, i: int, least_parts: int = 1, exactly: bool = False) -> bool:
        """Whether the row is the sum of those from it to an end, or to a row that is set apart."""
        (sums, parts), k = self._before, int(np.searchsorted(self._bounds, i))
        near = self._bounds[max(0, k - LAST_ROWS) : k + LAST_ROWS].tolist()
        return any(
            abs(parts[j] - parts[i]) >= least_parts
            and self._matches(i, (sums[i] - sums[j]) * np.sign(i - j), exactly)
            for j in sorted({0, *near, len(self._data)}, key=lambda j: (j > i, abs(i - j)))
        )

    def are_subtotals(self, rows: list[int]) -> bool:
        """Where no name says so, each figure must agree, and be too large to do so by chance."""
        sizes = np.nansum(self.values[rows], axis=1)
        rows = np.compress(sizes != 0, rows).tolist()
        return (
            bool(sizes.sum() >= LEAST_EVENTS or sizes.sum() % 1)
            and all(self.adds_up(i, exactly=True) for i in rows)
            and any(self.adds_up(i, least_parts=2, exactly=True) for i in rows)
        )

    def running_totals(self) -> list[int]:
        """The rows that are the sum of all above them; and the first, if it is that of the rest."""
        sizes = self._table.figures(self._table.body.figures[-1])
        most, total = sizes.max(initial=0, where=sizes > 0), sizes.sum(where=~np.isnan(sizes))
        if len(self._table.sample) < len(sizes) and 0 < LAST_ROWS * most < total:
            return []  # No row of this long table is large enough to be its total.
        sums, parts = self._before
        others = np.vstack([sums[-1] - sums[1], sums[1:-1]])
        agree = ~(abs(self.values - others) > _EXACT * abs(others)).any(axis=1)
        agree &= np.r_[parts[-1] - parts[1], parts[1:-1]] > 1
        return list(np.flatnonzero(agree & (np.diff(parts) > 0))[::-1].tolist())

    def is_statistic(self, i: int) -> bool:
        """Whether a row near the end is the mean, the number or another statistic of the others."""
        if i < len(self._data) - LAST_ROWS or self._data.sum() < 2 or self._data[i:].any():
            return False
        others = self.values[self._data]
        others[:, np.isnan(others).all(axis=0)] = 0
        found = [f(others, axis=0) for f in (np.nanmean, np.nanmax, np.nanmin, np.nanmedian)]
        count = (~np.isnan(others)).sum(axis=0)
        found += [count, np.nanstd(others, axis=0) * np.sqrt(count / np.maximum(count - 1, 1))]
        return any(self._matches(i, each) for each in found)
