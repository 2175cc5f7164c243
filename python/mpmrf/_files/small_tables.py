"""Small tables whose columns are known by name: a programme, an index, or the groups of sites."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpmrf._base.arrays import Floats
from mpmrf._base.labels import Label
from mpmrf._base.text import listed
from mpmrf._files.grid import Dialect, Grid, keyword
from mpmrf._files.header import find_table
from mpmrf._files.sources import read_table
from mpmrf._files.table import Table


@dataclass(frozen=True)
class SmallTable:
    """A column is given by its place, or by its name in any letter case."""

    header: list[str]
    _table: Table
    _source: str  # What begins a message.

    def __len__(self) -> int:
        return len(self._table.rows)

    def has(self, name: str) -> bool:
        return bool(self._table.named({keyword(name)}))

    def labels(self, column: str | int) -> list[Label | None]:
        """None for an empty cell. A frame's labels keep their types, and a file's are text."""
        labels, codes = self._table.labels(self._place(column))
        return [labels[code] for code in codes]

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
        places = self._table.named({keyword(column)}) if isinstance(column, str) else [column]
        if len(places) != 1:
            raise ValueError(
                f"{self._source}{'more than one' if places else 'no'} column is named {column!r}; "
                f"the columns are {listed(list(map(repr, self.header)), most=30)}"
            )
        return places[0]


def read_small(source: Any, *names: str, dialect: Dialect | None = None) -> SmallTable:
    """A path or a data frame. A file's header is the first row that has the most of `names`."""
    is_path, wanted = isinstance(source, str | os.PathLike), set(map(keyword, names))

    def parse(grid: Grid) -> Table:
        table = find_table(grid, lambda row: len(wanted & set(map(keyword, row.cells))))
        table.check_no_overflow()
        return table

    table = read_table(Path(source) if is_path else source, dialect or Dialect(), parse)
    return SmallTable(table.header, table, f"{source}: " if is_path else "")
