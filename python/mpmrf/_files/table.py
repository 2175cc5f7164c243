"""Tables in any of the formats that we read and write: a header, and the rows below it.

A reader is a function from a `Grid` to its result, and is run by `read_table`. Long tables are read
by the column::

    def parse(grid):
        table = Table.below(grid, 0)
        sites, codes = table.column(0).distinct  # The texts, and which one each row has.
        [losses] = table.numbers(1).T  # NaN where the cell is empty.
        for i in np.flatnonzero(losses < 0)[:1]:
            raise table.fault(table.rows[i], 1, "the loss is negative")

``replace(table, rows=table.rows[mask])`` keeps some of the rows. `Column` says what else is fast.
"""

import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._errors import note
from mpmrf._files.atomic import replacing
from mpmrf._files.column import Column
from mpmrf._files.delimited import read_delimited, write_delimited
from mpmrf._files.grid import Dialect, Grid, keyword
from mpmrf._files.numbers import NumberReader
from mpmrf._files.rows import Row, Rows
from mpmrf._files.workbook import read_workbook, write_workbook

_T = TypeVar("_T")

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[str]
    rows: Rows
    transposed: bool = False  # Whether the rows are the file's columns.
    _columns: dict[int, Column] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def below(cls, grid: Grid, place: int) -> "Table":
        """The table whose header is ``grid.rows[place]``."""
        header, rows = grid.rows[place], grid.rows[place + 1 :]
        if not rows:
            raise ValueError(f"there are no rows below the header in row {header.number}")
        return cls(grid, header.cells, rows)

    def column(self, place: int) -> Column:
        if place not in self._columns:
            self._columns[place] = self.rows.column(place)
        return self._columns[place]

    def numbers(self, *places: int) -> Floats:
        """These columns side by side, with NaN for an empty cell. Any other must be a number."""
        cells = self.column(places[0]) if len(places) == 1 else self.rows.block(places)
        reader = NumberReader(self.grid, cells)
        values = reader.values()
        for cell in np.flatnonzero(np.isnan(values) & cells.filled)[:1].tolist():
            self.number(reader, self.rows[cell // len(places)], places[cell % len(places)])
        return values.reshape(len(self.rows), len(places))

    def named(self, names: Collection[str]) -> list[int]:
        """The columns whose header is one of these keywords."""
        return [place for place, cell in enumerate(self.header) if keyword(cell) in names]

    def title(self, place: int) -> str:
        name = repr(self.header[place][:80]) if self.header[place] else place + 1
        return f"{'row' if self.transposed else 'column'} {name}"

    def row_title(self, row: Row) -> str:
        return f"{'column' if self.transposed else 'row'} {row.number}"

    def fault(self, row: Row, place: int, what: object) -> ValueError:
        return ValueError(f"{self.row_title(row)}, {self.title(place)}: {what}")

    def number(self, reader: NumberReader, row: Row, place: int) -> float:
        try:
            return reader.read(row.cells[place])
        except ValueError as error:
            raise self.fault(row, place, error) from None

    def check_no_overflow(self) -> None:
        """A comma too many shifts the cells after it, so that each may hold a wrong number."""
        if self.grid.delimiter != "," or self.header[-1]:
            return
        width = max(place for place, cell in enumerate(self.header) if cell) + 1
        for number in self.rows.numbers[self.rows.sizes > width][:1]:
            raise ValueError(
                f"row {number} has more cells than the header; name every column, and "
                "quote any cell that holds a comma"
            )


def read_table(path: Path, dialect: Dialect, parse: Callable[[Grid], _T]) -> _T:
    """What `parse` makes of a text file, or of the one sheet of a workbook that it accepts."""
    data = path.read_bytes()
    if data.startswith(_OLD_EXCEL):
        raise ValueError("this is an .xls or a password-protected workbook; save it as plain .xlsx")
    grids = (
        read_workbook(data, dialect)
        if data.startswith(_ZIP)
        else {"": read_delimited(data, dialect)}
    )
    grids = {name: grid for name, grid in grids.items() if grid.rows}
    if not grids:
        raise ValueError("the file is empty")
    if len(grids) == 1:
        return parse(*grids.values())
    return parse(grids[_only_fitting_sheet(grids, parse)])


def _only_fitting_sheet(grids: dict[str, Grid], parse: Callable[[Grid], object]) -> str:
    faults = {name: _fault(grid, parse) for name, grid in grids.items()}
    fitting = [name for name, fault in faults.items() if fault is None]
    others = "; ".join(f"sheet {name!r}: {fault}" for name, fault in faults.items() if fault)
    if not fitting:
        raise ValueError(f"no sheet can be read. {others}")
    if len(fitting) > 1:
        option = grids[fitting[0]].dialect.option("sheet", fitting[0])
        raise ValueError(f"the sheets {fitting} could each be meant; choose one, as in {option}")
    note(f"read sheet {fitting[0]!r}, and left out the others ({others})")
    return fitting[0]


def _fault(grid: Grid, parse: Callable[[Grid], object]) -> ValueError | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            parse(grid)
    except ValueError as error:
        return error
    return None


def write_table(path: Path, rows: Iterable[Sequence[str | float | None]]) -> None:
    """A workbook for .xlsx, tabs for .tsv, and commas for any other extension."""
    suffix = path.suffix.lower()
    delimiter = "\t" if suffix == ".tsv" else ","
    data = write_workbook(rows) if suffix == ".xlsx" else write_delimited(rows, delimiter)
    with replacing(path) as file:
        file.write(data)
