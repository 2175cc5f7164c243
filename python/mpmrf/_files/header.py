"""Finding the header of a table whose columns can have any names, even numbers."""

from mpmrf._errors import note
from mpmrf._files import periods, words
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.numbers import is_number
from mpmrf._files.rows import Rows
from mpmrf._files.table import Table

_SEARCHED_ROWS = 60
_ADVICE = "give the header's row with --header-row, which is 0 for none"


def find_table(grid: Grid, header_row: int | None) -> Table:
    """With a `header_row` of 0 the columns are named 1, 2, ..."""
    if header_row == 0:
        used = [any(cells) for cells in zip(*(row.cells for row in grid.rows), strict=True)]
        return Table(
            grid, [str(c) if used[c - 1] else "" for c in range(1, len(used) + 1)], grid.rows
        )
    if header_row is not None:
        numbers = [row.number for row in grid.rows]
        if header_row not in numbers:
            raise ValueError(f"--header-row is {header_row}, but there is nothing in that row")
        return Table.below(grid, numbers.index(header_row))
    place = _header_place(grid.rows)
    table = Table.below(grid, place)
    if _looks_like_data(table):
        raise ValueError(f"row {grid.rows[place].number} could be a header or data; {_ADVICE}")
    if place > 0:
        note(f"left out what is above the header in row {grid.rows[place].number} (--header-row)")
    return table


def _header_place(rows: Rows) -> int:
    """The first row with a cell over every column of numbers, unless it is part of a preamble."""
    rows = rows[:_SEARCHED_ROWS]
    used = [c for c in range(len(rows[0].cells)) if any(row.cells[c] for row in rows)]
    body = rows[len(rows) // 2 :]
    # pandas and R leave the cell above the row names empty.
    needed = [c for c in used[1:] if any(is_number(row.cells[c]) for row in body)] or used[:1]
    complete = [i for i, row in enumerate(rows) if all(row.cells[c] for c in needed)] or [0]
    place = complete[0]
    if place > 0 and any(is_number(rows[place].cells[c]) for c in needed):
        above, row = rows[place - 1 : place + 1]
        if above.number + 1 == row.number and 1 < above.filled() >= row.filled() - 1:
            return place - 1  # A header that lacks a name.

    # A title, or a line like "Rows,132", can be as wide as a narrow table.
    allowed = 1 if len(used) in (2, 3) else 0
    for i in complete[1:]:
        above, row = rows[i - 1 : i + 1]
        if any(map(is_number, row.cells)):
            if (allowed := allowed - 1) < 0:
                break
        elif len(used) == 1:
            place = place if keyword(rows[place].cells[used[0]]) in words.COUNT else i
        elif row.number > above.number + 1 or (i == place + 1 and row.filled() > above.filled()):
            place = i
    return place


def _looks_like_data(table: Table) -> bool:
    """Whether each cell of the header would fit in the column below it."""
    named = [place for place, cell in enumerate(table.header) if cell]
    labels = [table.header[place] for place in named]
    if len(labels) > 1 and labels in (
        [str(first + i) for i in range(len(labels))] for first in (0, 1)
    ):
        return False

    def fits(place: int) -> bool:
        cell, column = table.header[place], list(table.column(place))
        if not is_number(cell):
            return periods.is_text(column) and _shape(cell) in map(_shape, column)
        leading_zero = len(cell) > 1 and cell.isdigit() and cell[0] == "0"
        return not leading_zero and len(cell) <= max(map(len, column)) + 1

    return any(map(is_number, labels)) and all(map(fits, named))


def _shape(cell: str) -> str:
    """Where a date has its digits. A word is like no other cell."""
    return (
        "".join("0" if c.isdigit() else "-" for c in cell) if any(map(str.isdigit, cell)) else cell
    )
