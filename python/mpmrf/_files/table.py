"""Tables in any of the formats that we read and write: a header, and the rows below it."""

import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from mpmrf._errors import note
from mpmrf._files.atomic import replacing
from mpmrf._files.delimited import read_delimited, write_delimited
from mpmrf._files.grid import Dialect, Grid, Row, keyword
from mpmrf._files.numbers import NumberReader
from mpmrf._files.workbook import read_workbook, write_workbook

_T = TypeVar("_T")

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[str]
    rows: list[Row]
    transposed: bool = False  # Whether the rows are the file's columns.

    @classmethod
    def below(cls, grid: Grid, place: int) -> "Table":
        """The table whose header is ``grid.rows[place]``."""
        header, rows = grid.rows[place], grid.rows[place + 1 :]
        if not rows:
            raise ValueError(f"there are no rows below the header in row {header.number}")
        return cls(grid, header.cells, rows)

    def column(self, place: int) -> list[str]:
        return [row.cells[place] for row in self.rows]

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
        for row in self.rows:
            if any(row.cells[width:]):
                raise ValueError(
                    f"row {row.number} has more cells than the header; name every column, and "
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
