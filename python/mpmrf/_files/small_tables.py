"""Small tables whose columns are known by name: a programme, an index, or the groups of sites.

::

    table = read_small(source, "site", "group")
    groups = dict(zip(table.texts("site"), table.texts("group"), strict=True))
    if table.has("weight"):
        for row in np.flatnonzero(table.numbers("weight") < 0)[:1]:
            raise table.fault(row, "weight", "a weight must be at least 0")
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.labels import Label
from mpmrf._base.text import listed
from mpmrf._files.grid import Dialect, Grid, keyword
from mpmrf._files.header import SEARCHED_ROWS, find_table, settled_table, under_title
from mpmrf._files.sources import read_data
from mpmrf._files.table import Table


@dataclass(frozen=True)
class SmallTable:
    """A column is given by its place, or by its name in any letter case."""

    _table: Table
    _source: str  # What begins a message.

    def __len__(self) -> int:
        return len(self._table.rows)

    @property
    def header(self) -> list[str]:
        return self._table.header

    def has(self, name: str) -> bool:
        return keyword(name) in map(keyword, self.header)

    def labels(self, column: str | int) -> list[Label | None]:
        """None for an empty cell. A frame's labels keep their types, and a file's are text."""
        return self._table.labels(self._place(column), np.arange(len(self)))

    def texts(self, column: str | int) -> list[str]:
        return ["" if label is None else str(label) for label in self.labels(column)]

    def numbers(self, column: str | int) -> Floats:
        """NaN for a blank."""
        place = self._place(column)
        try:
            return self._table.numbers(place, blanks=True)[:, 0]
        except ValueError as error:
            raise ValueError(f"{self._source}{error}") from None

    def fault(self, row: int, column: str | int, what: object) -> ValueError:
        """An error that names the file, the row and the column. `row` counts from 0."""
        return ValueError(f"{self._source}{self._table.fault(row, self._place(column), what)}")

    def _place(self, column: str | int) -> int:
        if not isinstance(column, str):
            return column
        places = [p for p, name in enumerate(self.header) if keyword(name) == keyword(column)]
        if len(places) != 1:
            raise ValueError(
                f"{self._source}{'more than one' if places else 'no'} column is named {column!r}; "
                f"the columns are {listed(list(map(repr, self.header)), most=30)}"
            )
        return places[0]


def read_small(source: Any, *names: str, dialect: Dialect | None = None) -> SmallTable:
    """A path or a data frame. A file's header is the first row that has the most of `names`."""
    is_path = isinstance(source, str | os.PathLike)

    def parse(grid: Grid) -> Table:
        wanted = set(map(keyword, names))
        found = [len(wanted & set(map(keyword, row.cells))) for row in grid.rows[:SEARCHED_ROWS]]
        table = settled_table(grid) or (
            under_title(grid, found.index(max(found))) if any(found) else find_table(grid)
        )
        table.check_no_overflow()
        return table

    table = read_data(Path(source) if is_path else source, dialect or Dialect(), parse)
    return SmallTable(table, f"{source}: " if is_path else "")
