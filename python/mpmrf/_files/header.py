"""Finding the table in a grid: its header, which can have any names, and its margin."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

import numpy as np

from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure, is_marker, is_number

SEARCHED_ROWS = 60


def find_table(grid: Grid) -> Table:
    if (table := settled_table(grid)) is not None:
        return table
    place = _header_place(list(grid.rows[:SEARCHED_ROWS]))
    table, number = Table.below(grid, place), int(grid.rows.numbers[place])
    if _looks_like_data(table):
        header, none = (
            answer("it is the header", header_row=number),
            answer("it is data", header_row=0),
        )
        raise Question(f"row {number} could be a header or data", header, none)
    if place > 0:
        note(f"left out what is above the header in row {number} (--header-row)")
    return with_upper_names(under_title(grid, place), place)


def with_upper_names(table: Table, place: int) -> Table:
    """The row above a header, which is at this place, may tell its repeated names apart."""
    named = [c for c, name in enumerate(table.header) if name]
    repeats = len(set(table.header) - {""}) < len(named)
    if place > 0 and repeats and len((above := table.grid.rows[place - 1]).filled) > 1:
        return replace(table, header=joined_names(above.cells, table.header, named, False))
    return table


def settled_table(grid: Grid) -> Table | None:
    """The table, if the user or the format has said where its header is."""
    if (header_row := grid.dialect.header_row) == 0:
        return numbered(grid)
    if header_row is None:
        return Table.below(grid, 0) if grid.headed else None
    for place in np.flatnonzero(grid.rows.numbers == header_row).tolist():
        return under_title(grid, place)
    raise ValueError(f"{grid.dialect.option('header_row', header_row)}: that row holds nothing")


def numbered(grid: Grid) -> Table:
    """A table with no header, whose columns are named 1, 2, ..."""
    used = [grid.rows.cells(c).filled.any() for c in range(grid.rows.width)]
    return Table(grid, [str(c) if filled else "" for c, filled in enumerate(used, 1)], grid.rows)


def under_title(grid: Grid, place: int) -> Table:
    """The table whose header is at this place. The title is named, as it often gives the unit."""
    grid.reading.title = [cell for row in grid.rows[:place] for cell in row.cells if cell]
    if texts := [repr(cell[:60]) for cell in grid.reading.title]:
        grid.reading.left_out.append(f"what is above the header ({listed(texts, most=3)})")
    return Table.below(grid, place)


def joined_names(upper: list[str], lower: list[str], figures: list[int], named: bool) -> list[str]:
    """One header from two rows: the row that tells the `figures` apart, or else both together."""

    def is_enough(row: list[str]) -> bool:
        return len({row[place] for place in figures} - {""}) == len(figures)

    if is_enough(upper) and (named or not is_enough(lower) or lower.count("") > upper.count("")):
        return [above or below for above, below in zip(upper, lower, strict=True)]
    if is_enough(names := [below or above for above, below in zip(upper, lower, strict=True)]):
        return names
    groups: Iterable[str] = accumulate(upper, lambda group, name: name or group)
    return [" ".join(dict.fromkeys(filter(None, pair))) for pair in zip(groups, lower, strict=True)]


def _header_place(rows: list[Row]) -> int:
    """The first row with a cell over every column of numbers, unless it is part of a preamble."""
    used = [c for c in range(len(rows[0].cells)) if any(row.cells[c] for row in rows)]
    numeric = [row for row in rows if any(is_number(row.cells[c]) for c in used[1:])]
    body = numeric[len(numeric) // 2 :]
    # pandas and R leave the cell above the row names empty.
    needed = [c for c in used[1:] if any(is_number(row.cells[c]) for row in body)] or used[:1]
    complete = [i for i, row in enumerate(rows) if all(row.cells[c] for c in needed)] or [0]
    place = complete[0]
    if place > 0 and any(is_number(rows[place].cells[c]) for c in needed):
        above, row = rows[place - 1 : place + 1]
        if above.number + 1 == row.number and 1 < len(above.filled) >= len(row.filled) - 1:
            return place - 1  # A header that lacks a name.

    if len(used) == 1 and not any(is_number(row.cells[used[0]]) for row in rows):
        # A column of dates or names. Its header is the last row above those with a digit, if any.
        dated = [i for i, row in enumerate(rows) if any(map(str.isdigit, row.cells[used[0]]))]
        return max(dated[0] - 1, 0) if dated and dated[-1] - dated[0] < len(dated) else place

    # A title, or a line like "Rows,132", can be as wide as a narrow table.
    allowed = 1 if len(used) in (2, 3) else 0
    for i in complete[1:]:
        above, row = rows[i - 1 : i + 1]
        if any(map(is_number, row.cells)):
            if (allowed := allowed - 1) < 0:
                break
        elif i > max((j for j, r in enumerate(rows) if any(map(is_number, r.cells))), default=i):
            break  # A footnote.
        elif len(used) == 1:
            place = place if keyword(rows[place].cells[used[0]]) in words.COUNT else i
        elif row.number > above.number + 1 or (
            i == place + 1 and len(row.filled) > len(above.filled)
        ):
            place = i
    return place


def _looks_like_data(table: Table) -> bool:
    """Whether each cell of the header would fit in the column below it."""
    named = [place for place, cell in enumerate(table.header) if cell]
    labels = [table.header[place] for place in named]
    running = ([str(first + i) for i in range(len(labels))] for first in (0, 1))
    if len(labels) > 1 and labels in running:
        return False

    def fits(place: int) -> bool:
        cell, column = table.header[place], table.column(place).sample
        if not is_number(cell):
            return periods.is_text(column) and _shape(cell) in map(_shape, column)
        leading_zero = len(cell) > 1 and cell.isdigit() and cell[0] == "0"
        return not leading_zero and len(cell) <= max(map(len, column)) + 1

    return any(map(is_number, labels)) and all(map(fits, named))


def _shape(cell: str) -> str:
    """Where a date has its digits. A word is like no other cell."""
    shape = "".join("0" if c.isdigit() else "-" for c in cell)
    return shape if "0" in shape else cell


def without_margin(grid: Grid) -> Grid:
    """Notes beyond an empty column are far shorter than the table, with words below the first."""
    rows = grid.rows
    if grid.headed or 2 * (rows.sizes == rows.width).sum() > len(rows):
        return grid
    used = [any(cells) for cells in zip(*(row.cells for row in rows[:SEARCHED_ROWS]), strict=True)]
    for gap in (c for c in range(2, len(used) - 1) if used[c - 1] and not used[c]):
        beside = rows[rows.sizes > gap]
        if 2 * len(beside) > len(rows) or rows.cells(gap).filled.any():
            continue
        texts = [[cell for cell in row.cells[gap:] if cell] for row in beside[:SEARCHED_ROWS]]
        worded = any(not (is_figure(row[0]) or is_marker(row[0])) for row in texts[1:])
        if worded and not set(texts[0]) & set(grid.dialect.drop):
            shown = listed([repr(row[0][:40]) for row in texts], most=3)
            grid.reading.leave(f"what is beyond the empty column {gap + 1}", f"notes: {shown}")
            return replace(grid, rows=rows.before(gap))
    return grid
