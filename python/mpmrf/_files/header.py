"""Finding the table in a grid: its header, which can have any names, and its margin."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import accumulate

import numpy as np

from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.profile import is_units
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure, is_marker, is_number

_SEARCHED_ROWS = 60
_LONGEST_PREAMBLE = 6  # Of rows that are as wide as the table.


def find_table(
    grid: Grid,
    names: Callable[[Row], int] = lambda _: 0,
    is_data: Callable[[str], bool] | None = None,
) -> Table:
    """The header is where the user says, or has most of the expected `names`, or has its shape.

    A table of one or two columns needs none, if a cell of its first row `is_data`.
    """
    if (number := grid.dialect.header_row) == 0:
        return _numbered(grid)
    if number is not None or grid.headed:
        for place in [0] if number is None else np.flatnonzero(grid.rows.numbers == number):
            return under_title(grid, int(place))
        raise ValueError(f"{grid.dialect.option('header_row', number)}: that row holds nothing")
    rows = list(grid.rows[:_SEARCHED_ROWS])
    used = [c for c in range(grid.rows.width) if any(row.cells[c] for row in rows)]
    place, full = _header_place(rows, used), [2 * len(row.filled) > len(used) for row in rows]
    # Where the data can be told, the header is the last full row of words above them.
    for i, row in enumerate(rows[place:], place):
        if not is_data or any(map(is_data, row.filled)):
            break
        place = i if full[i] and not is_units(row.filled) else place
    known = [full[i] and names(row) for i, row in enumerate(rows[: place + _LONGEST_PREAMBLE])]
    if most := max(known):
        place = known.index(most)
    elif (holds_data := is_data and any(map(is_data, rows[place].filled))) and len(used) <= 2:
        return _numbered(grid)
    elif holds_data or _fits_its_columns(rows[place], grid, place):
        header = answer("it is the header", header_row=rows[place].number)
        problem = f"row {rows[place].number} could be a header or data"
        raise Question(problem, header, answer("it is data", header_row=0))
    table = under_title(grid, place)
    if place > 0 and not most:
        note(f"left out what is above the header in row {rows[place].number} (--header-row)")
    # The row above the header may tell apart the columns of figures that have one name.
    named = [c for c in used if table.header[c]]
    if place > 0 and len(rows[place - 1].filled) > 1:
        figures = [table.header[c] for c in set(named).intersection(table.body.figures)]
        if len(set(figures)) < len(figures):
            return replace(table, header=joined_names(rows[place - 1].cells, table.header, named))
    return table


def _numbered(grid: Grid) -> Table:
    """A table with no header, whose columns are named 1, 2, ..."""
    used = [grid.rows.cells(c).filled.any() for c in range(grid.rows.width)]
    return Table(grid, [str(c) if filled else "" for c, filled in enumerate(used, 1)], grid.rows)


def under_title(grid: Grid, place: int) -> Table:
    """The table whose header is at this place. The title is named, as it often gives the unit."""
    header, rows = grid.rows[place], grid.rows[place + 1 :]
    if not rows:
        raise ValueError(f"there are no rows below the header in row {header.number}")
    grid.reading.title = [cell for row in grid.rows[:place] for cell in row.filled]
    if texts := [repr(cell[:60]) for cell in grid.reading.title]:
        grid.reading.leave(f"what is above the header ({listed(texts, most=3)})")
    return Table(grid, header.cells, rows)


def joined_names(
    upper: list[str], lower: list[str], figures: list[int], named: bool = False
) -> list[str]:
    """One header from two rows: the row that tells the `figures` apart, or else both together."""

    def is_enough(row: list[str]) -> bool:
        return len({row[place] for place in figures} - {""}) == len(figures)

    if is_enough(upper) and (named or not is_enough(lower) or lower.count("") > upper.count("")):
        return [above or below for above, below in zip(upper, lower, strict=True)]
    if is_enough(names := [below or above for above, below in zip(upper, lower, strict=True)]):
        return names
    groups: Iterable[str] = accumulate(upper, lambda group, name: name or group)
    return [" ".join(dict.fromkeys(filter(None, pair))) for pair in zip(groups, lower, strict=True)]


def _header_place(rows: list[Row], used: list[int]) -> int:
    """The first row with a cell over every column of numbers, unless it is part of a preamble."""
    numeric = [row for row in rows if any(is_number(row.cells[c]) for c in used[1:])]
    body = numeric[len(numeric) // 2 :]
    # pandas and R leave the cell above the row names empty.
    needed = [c for c in used[1:] if any(is_number(row.cells[c]) for row in body)] or used[:1]
    place, *complete = [i for i, row in enumerate(rows) if all(row.cells[c] for c in needed)] or [0]
    if place > 0 and any(is_number(rows[place].cells[c]) for c in needed):
        above, row = rows[place - 1 : place + 1]
        if above.number + 1 == row.number and 1 < len(above.filled) >= len(row.filled) - 1:
            return place - 1  # A header that lacks a name.

    figured = [i for i, row in enumerate(rows) if any(map(is_number, row.filled))]
    if len(used) == 1 and not figured:
        # A column of dates or names. Its header is the last row above those with a digit, if any.
        dated = [i for i, row in enumerate(rows) if any(map(str.isdigit, row.filled[0]))]
        return max(dated[0] - 1, 0) if dated and dated[-1] - dated[0] < len(dated) else place

    # A title, or a line like "Rows,132", can be as wide as a narrow table.
    details = [i for i in complete if i in figured][: 1 + (len(used) in (2, 3))]
    for i in (i for i in complete if i < max(details, default=len(rows)) and i not in figured):
        above, row = rows[i - 1 : i + 1]
        wider = i == place + 1 and len(row.filled) > len(above.filled)
        if len(used) == 1:
            place = place if keyword(rows[place].filled[0]) in words.COUNT else i
        elif wider or row.number > above.number + 1:
            place = i
    return place


def _fits_its_columns(row: Row, grid: Grid, place: int) -> bool:
    """Whether each cell of a row with a number would fit among those below it."""
    running = ([str(first + i) for i in range(len(row.filled))] for first in (0, 1))
    if not any(map(is_number, row.filled)) or (len(row.filled) > 1 and row.filled in running):
        return False

    def fits(c: int, cell: str) -> bool:
        column = grid.rows[place + 1 :].cells(c).sample
        if not is_number(cell):
            return periods.is_text(column) and _shape(cell) in map(_shape, column)
        leading_zero = len(cell) > 1 and cell.isdigit() and cell[0] == "0"
        return not leading_zero and len(cell) <= max(map(len, column), default=-1) + 1

    return all(fits(c, cell) for c, cell in enumerate(row.cells) if cell)


def _shape(cell: str) -> str:
    """Where a date has its digits. A word is like no other cell."""
    return re.sub(r"\d", "0", re.sub(r"\D", "-", cell)) if re.search(r"\d", cell) else cell


def without_margin(grid: Grid) -> Grid:
    """Notes beyond an empty column are far shorter than the table, with words below the first."""
    rows = grid.rows
    if grid.headed or 2 * (rows.sizes == rows.width).sum() > len(rows):
        return grid
    used = [any(cells) for cells in zip(*(row.cells for row in rows[:_SEARCHED_ROWS]), strict=True)]
    for gap in (c for c in range(2, len(used) - 1) if used[c - 1] and not used[c]):
        beside = rows[rows.sizes > gap]
        if 2 * len(beside) > len(rows) or rows.cells(gap).filled.any():
            continue
        texts = [[cell for cell in row.cells[gap:] if cell] for row in beside[:_SEARCHED_ROWS]]
        worded = any(not (is_figure(row[0]) or is_marker(row[0])) for row in texts[1:])
        if worded and not set(texts[0]) & set(grid.dialect.drop):
            shown = listed([repr(row[0][:40]) for row in texts], most=3)
            grid.reading.leave(f"what is beyond the empty column {gap + 1}", f"notes: {shown}")
            return replace(grid, rows=rows.before(gap))
    return grid
