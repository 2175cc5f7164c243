"""Tables in any of the formats that we read and write: a header, and the rows below it.

A reader is a function from a `Grid` to its result, and is run by `read_table`. Long tables are read
by the column::

    def parse(grid):
        table = survey(find_table(grid))  # Without titles, units, totals and footnotes.
        sites, codes = table.column(0).distinct  # The texts, and which one each row has.
        [losses] = table.numbers(1).T  # NaN where the cell is empty.
        for i in np.flatnonzero(losses < 0)[:1]:
            raise table.fault(table.rows[i], 1, "the loss is negative")

``replace(table, rows=table.rows[mask])`` keeps some of the rows. `Column` says what else is fast.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import gathered, note
from mpmrf._base.text import listed
from mpmrf._files.atomic import replacing
from mpmrf._files.column import Column
from mpmrf._files.formats.delimited import read_delimited, write_delimited
from mpmrf._files.formats.packed import unpacked
from mpmrf._files.formats.frames import is_parquet, read_parquet
from mpmrf._files.formats.workbook import is_workbook, read_workbook
from mpmrf._files.formats.xlsx import write_workbook
from mpmrf._files.grid import Dialect, Grid, keyword, rows_among
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.margins import without_margin
from mpmrf._files.numbers import NumberReader, currencies
from mpmrf._files.reading import Reading, publish
from mpmrf._files.rows import Row, Rows

_T = TypeVar("_T")


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[str]
    rows: Rows
    transposed: bool = False  # Whether the rows are the file's columns.
    parted: bool = False  # Whether a header or a heading stood among the rows.
    totalled: bool = False  # Whether a row of totals was left out.
    has_row_options: bool = True  # Beside a table of losses, they are that table's.
    units: Sequence[str] = ()  # The row of them, if one was left out.
    _columns: dict[tuple[int, ...], Column] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def below(cls, grid: Grid, place: int) -> "Table":
        """The table whose header is ``grid.rows[place]``."""
        header, rows = grid.rows[place], grid.rows[place + 1 :]
        if not rows:
            raise ValueError(f"there are no rows below the header in row {header.number}")
        return cls(grid, header.cells, rows)

    def column(self, place: int) -> Column:
        return self.cells(place)

    def cells(self, *places: int) -> Column:
        """Of several columns, row after row. What is learnt of them is kept."""
        if places not in self._columns:
            self._columns[places] = self.rows.block(places)
        return self._columns[places]

    def numbers(self, *places: int, missing: Collection[str] = ()) -> Floats:
        """These columns side by side, with NaN for a cell that is empty or among the `missing`."""
        cells = self.cells(*places)
        if missing:
            cells = cells.emptied(cells.among(missing))
        reader = NumberReader(self.grid, cells)
        values = reader.values()
        for cell in np.flatnonzero(np.isnan(values) & cells.filled)[:1].tolist():
            self.number(reader, self.rows[cell // len(places)], places[cell % len(places)])
        if reader.doubt:
            self.reading.doubt(reader.doubt)
        return values.reshape(len(self.rows), len(places))

    def amounts(self, *places: int) -> Floats:
        """Like `numbers`, for money: it must all be in one currency."""
        values = self.numbers(*places)
        self.check_one_currency(*places)
        return values

    def check_one_currency(self, *places: int) -> None:
        stated = currencies([self.units[place] for place in places] if self.units else [])
        for found in currencies(NumberReader(self.grid, self.cells(*places)).units), stated:
            if len(found) > 1:
                raise ValueError(
                    f"the amounts are in {listed(found)}; convert them to one currency"
                )

    @property
    def reading(self) -> Reading:
        return self.grid.reading

    def option(self, name: str, value: object) -> str:
        return self.grid.dialect.option(name, value)

    def name(self, place: int) -> str:
        """What an option calls this column: its header, or else its number."""
        return unguard(self.header[place]) or str(place + 1)

    def places(self, names: Collection[str], option: str) -> list[int]:
        """Of the columns that the user has named."""
        if not names:
            return []
        index = LabelIndex([self.name(place) for place in range(len(self.header))])
        for name in names:
            if index.find(name) is None:
                several = sum(keyword(name) in keyword(cell) for cell in self.header) > 1
                advice = "" if several else index.suggestion(name)
                advice = advice or f"; they are {listed(self.header, most=12)}"
                raise ValueError(f"{self.option(option, name)}: there is no such column{advice}")
        return [place for name in names if (place := index.find(name)) is not None]

    def leave_others(self, used: Collection[int]) -> None:
        """Names every other column that holds anything."""
        for place in sorted(set(range(len(self.header))) - set(used)):
            if self.column(place).filled.any():
                self.reading.leave(self.title(place))

    def named(self, names: Collection[str]) -> list[int]:
        """The columns whose header is one of these keywords."""
        return [place for place, cell in enumerate(self.header) if keyword(cell) in names]

    def title(self, place: int) -> str:
        name = repr(self.header[place][:80]) if self.header[place] else place + 1
        return f"{'row' if self.transposed else 'column'} {name}"

    def row_title(self, row: Row) -> str:
        return f"{'column' if self.transposed else 'row'} {row.number}"

    def how_to_drop(self, rows: int | str | None) -> str:
        """Advice on a row of the file, on a range such as "12-30", or on rows that are apart."""
        if rows is None or self.transposed or not self.has_row_options:
            return "delete it"
        return f"pass {self.option('drop_row', rows)}"

    def filled_down(self, place: int) -> "Table":
        """A pivot table names each group only in its first row. Any other gap stays a gap."""
        cells = self.column(place)
        named = cells[cells.filled]
        if 2 * len(named) > len(cells) or not cells[0] or len(named.groups.firsts) < len(named):
            return self
        note(f"an empty cell of {self.title(place)} was read as the one above it")
        self.reading.used["groups"] = f"{self.title(place)} names only the first row of each"
        return replace(self, rows=self.rows.filled_down(place))

    def fault(self, row: Row, place: int, what: object) -> ValueError:
        return ValueError(f"{self.row_title(row)}, {self.title(place)}: {what}")

    def number(self, reader: NumberReader, row: Row, place: int) -> float:
        try:
            return reader.read(row.cells[place])
        except ValueError as error:
            raise self.fault(row, place, error) from None

    def check_no_overflow(self) -> None:
        """A comma too many shifts the cells after it, so that each may hold a wrong number."""
        if self.grid.delimiter != "," or self.header[-1] or self.transposed:
            return
        width = max(place for place, cell in enumerate(self.header) if cell) + 1
        for number in self.rows.numbers[self.rows.sizes > width][:1]:
            raise ValueError(
                f"row {number} has more cells than the header; name every column, and "
                "quote any cell that holds a comma"
            )


def read_table(path: Path, dialect: Dialect, parse: Callable[[Grid], _T]) -> _T:
    """What `parse` makes of a file, or of the one sheet of a workbook that it accepts."""
    grids = {name: grid for name, grid in _grids(path.read_bytes(), dialect).items() if grid.rows}
    if not grids:
        raise ValueError("the file is empty")
    sheet = next(iter(grids)) if len(grids) == 1 else _only_fitting_sheet(grids, parse)
    reading = Reading(path.name, sheet or None)
    reading.left_out += [f"sheet {name!r}" for name in grids if name != sheet]
    result = parse(_as_settled(grids[sheet], reading))
    publish(reading)
    return result


def read_data(path: Path, dialect: Dialect, parse: Callable[[Grid], _T]) -> _T:
    """`read_table` for counts, losses or events, with the file's name before any complaint."""
    with naming(path):
        if path.is_dir():
            raise ValueError("this is a folder; name a file")
        return read_table(path, dialect, parse)


def _grids(data: bytes, dialect: Dialect) -> dict[str, Grid]:
    if is_workbook(data := unpacked(data)):
        return read_workbook(data, dialect)
    return {"": (read_parquet if is_parquet(data) else read_delimited)(data, dialect)}


def _as_settled(grid: Grid, reading: Reading) -> Grid:
    """Without the rows that the user drops, and any notes in the margin."""
    rows = grid.rows
    if grid.dialect.drop_row:
        rows = rows[~rows_among(rows.numbers, grid.dialect.drop_row)]
        if not rows:
            raise ValueError("every row is dropped")
        reading.left_out += [f"row {item}" for item in grid.dialect.drop_row]
    return without_margin(replace(grid, rows=rows, reading=reading))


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
        with gathered():  # The sheet that is chosen is read again, and tells them then.
            parse(_as_settled(grid, Reading()))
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


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
