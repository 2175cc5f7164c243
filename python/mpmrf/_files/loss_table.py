"""Tables of observed losses: a vertex and an amount per row, or a column of amounts per vertex."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._errors import note
from mpmrf._files import periods, totals, words
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.numbers import NumberReader, is_number
from mpmrf._files.rows import Row, Rows
from mpmrf._files.table import Table

_SEARCHED_ROWS = 60


def parse_losses(
    grid: Grid, labels: Sequence[str], amount: str | None, pooled: bool
) -> dict[int | None, Floats]:
    """The losses by the vertex's place in `labels`, or under None if the table names no vertices.

    `amount` is the header of the column of amounts, if the user has named it. Losses that are to be
    `pooled` may come from vertices that the model lacks.
    """
    index = LabelIndex(labels)
    table = _find_table(grid, index, amount)
    table.check_no_overflow()
    has_header = len(table.rows) < len(grid.rows)
    vertex = _vertex_column(table, index, has_header)
    table = _without_totals(table, index, vertex)
    by_column = {
        c: v for c, name in enumerate(table.header) if (v := _find(index, name)) is not None
    }
    if vertex is None and amount is None and by_column and has_header:
        return _by_column(table, by_column)

    place = _amount_column(table, vertex, amount)
    vertex = None if pooled else vertex
    if vertex is None:
        _note_shared(table, place, pooled)
    elif amount is None and sum(map(bool, table.header)) > 2:
        note(f"read the losses from {table.title(place)} (--amount names another)")
    reader = NumberReader(grid, table.column(place))
    losses: dict[int | None, list[float]] = defaultdict(list)
    for row in table.rows:
        v = None if vertex is None else _vertex(table, index, row, vertex)
        losses[v].append(_loss(table, reader, row, place))
    return {v: np.array(amounts) for v, amounts in losses.items()}


def _vertex(table: Table, index: LabelIndex, row: Row, place: int) -> int:
    name = unguard(row.cells[place])
    if (v := index.find(name)) is None:
        raise table.fault(row, place, f"the model has no vertex {name!r}{index.suggestion(name)}")
    return v


def _note_shared(table: Table, amounts: int, pooled: bool) -> None:
    """A column of names that the model lacks is more likely a mistake than a wish to pool."""
    for place, name in enumerate(table.header):
        cells = list(table.column(place))
        if pooled or keyword(name) in words.PERIOD or all(map(periods.is_date, cells)):
            continue
        if periods.is_text(cells):
            raise ValueError(
                f"no column names the model's vertices, not even {table.title(place)}; to give "
                "every vertex all the losses, pass --pool"
            )
    note(f"the losses in {table.title(amounts)} serve for every vertex")


def _find(index: LabelIndex, cell: str) -> int | None:
    return index.find(unguard(cell)) if cell else None


def _find_table(grid: Grid, index: LabelIndex, amount: str | None) -> Table:
    """The header is the last full row of words above the losses. A narrow table needs none."""
    rows = grid.rows[:_SEARCHED_ROWS]
    used = [c for c in range(len(rows[0].cells)) if any(row.cells[c] for row in rows)]
    header = None
    for place, row in enumerate(rows):
        others = [cell for cell in row.cells if cell and _find(index, cell) is None]
        vertices, numbers = row.filled() - len(others), any(map(is_number, others))
        named = amount in row.cells or any(keyword(cell) in words.AMOUNT for cell in others)
        if 2 * row.filled() <= len(used):
            continue
        if header is None and vertices == len(used) == 2 and any(map(is_number, row.cells)):
            raise ValueError(
                f"row {row.number} could be a header or a loss; give the table the header "
                "vertex,amount, with a loss in each row"
            )
        if not numbers and (named or (vertices > 1 and header is None)):
            return Table.below(grid, place)
        if vertices or (numbers and (header is not None or len(used) == 1)):
            break
        if not numbers:
            header = place
    if header is not None:
        return Table.below(grid, header)
    if len(used) > 2:
        raise ValueError("no header was found; name the columns of the vertex and the amount")
    names = [str(c + 1) if c in used else "" for c in range(len(rows[0].cells))]
    return Table(grid, names, grid.rows)


def _vertex_column(table: Table, index: LabelIndex, has_header: bool) -> int | None:
    """The column that is named so, or else the one that holds the model's labels."""

    def share(place: int) -> float:
        cells = list(table.column(place))
        known = {cell for cell in set(cells) if _find(index, cell) is not None}
        return sum(cell in known for cell in cells) / len(cells)

    if named := table.named({"vertex"}):
        return named[0]
    free = [c for c, name in enumerate(table.header) if keyword(name) not in words.AMOUNT]
    named = table.named(words.VERTEX)
    places = named or [
        c
        for c in free
        if table.header[c] and (not has_header or _find(index, table.header[c]) is None)
    ]
    best = max(places, key=share, default=None)
    return best if best is not None and (named or share(best) > 0.5) else None


def _without_totals(table: Table, index: LabelIndex, vertex: int | None) -> Table:
    rows = []
    for row in table.rows:
        is_loss = vertex is not None and _find(index, row.cells[vertex]) is not None
        if not is_loss and totals.is_named_total(row):
            note(f"left out row {row.number}, which holds totals")
        else:
            rows.append(row)
    if not rows:
        raise ValueError("there are no losses, only totals")
    return Table(table.grid, table.header, Rows.of(rows))


def _amount_column(table: Table, vertex: int | None, amount: str | None) -> int:
    if amount is not None:
        if amount not in table.header:
            raise ValueError(f"--amount {amount!r}: the columns are {table.header}")
        return table.header.index(amount)
    places = (
        table.named({"amount"})
        or table.named(words.AMOUNT)
        or [
            place
            for place, name in enumerate(table.header)
            if name
            and place != vertex
            and keyword(name) not in words.PERIOD
            and not periods.is_text(list(table.column(place)))
            and not periods.is_years(list(table.column(place)))
        ]
    )
    if not places:
        raise ValueError("no column holds amounts")
    if len(places) > 1:
        names = [table.header[place] for place in places]
        raise ValueError(
            f"any of the columns {names} could hold the losses; name one with --amount"
        )
    return places[0]


def _by_column(table: Table, vertices: dict[int, int]) -> dict[int | None, Floats]:
    if len(set(vertices.values())) < len(vertices):
        raise ValueError("two columns are named after one vertex; keep one")
    reader = NumberReader(table.grid, table.rows.block(list(vertices)))
    others = [name for place, name in enumerate(table.header) if name and place not in vertices]
    left_out = f", and left out the columns {others}" if others else ""
    note(f"read a column per vertex, in which a 0 or an empty cell is no event{left_out}")
    losses = {
        v: np.array([_loss(table, reader, row, place) for row in table.rows if row.cells[place]])
        for place, v in vertices.items()
    }
    return {v: amounts[amounts > 0] for v, amounts in losses.items() if amounts.any()}


def _loss(table: Table, reader: NumberReader, row: Row, place: int) -> float:
    loss = table.number(reader, row, place)
    if not 0 <= loss < math.inf:
        raise table.fault(row, place, f"{row.cells[place]!r}: a loss must be finite and at least 0")
    return loss
