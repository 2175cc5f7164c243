"""Tables of observed losses: a vertex and an amount per row, or a column of amounts per vertex."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import kinds, periods, words
from mpmrf._files.column import Column, Indices
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.header import settled_table, under_title, with_upper_names
from mpmrf._files.kinds import Kind, is_units
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.losses.loss_checks import without_measures
from mpmrf._files.losses.loss_columns import Choices, LossColumns
from mpmrf._files.numbers import is_number
from mpmrf._files.rows import Row
from mpmrf._files.summaries import without_subtotals
from mpmrf._files.survey import Expected, doubt_kinds, survey
from mpmrf._files.table import Table

_SEARCHED_ROWS = 60
_SITE = ("site", "node", "location", "station")  # Even if its numbers are none of the labels.


class Sample(NamedTuple):
    losses: Floats
    weights: Floats | None = None

    def at(self, which: Indices) -> "Sample":
        return Sample(self.losses[which], None if self.weights is None else self.weights[which])


def parse_losses(grid: Grid, labels: Sequence[str], choices: Choices) -> dict[int | None, Sample]:
    """The losses by the vertex's place in `labels`, or under None if they serve for every vertex.

    Losses that are to be pooled may come from vertices that the model lacks.
    """
    index = LabelIndex(labels)
    table = _find_table(grid, index, choices.amount)
    has_header = len(table.rows) < len(grid.rows)
    vertex = _vertex_column(table, index, has_header)
    places = None if vertex is None else _vertices(table.column(vertex), index)
    numbers = table.rows.numbers
    table = survey(table, Expected("a loss", None if places is None else places >= 0))
    by_column = {c: v for c, v in enumerate(index.find_all(table.header)) if v is not None}
    if vertex is None and choices.amount is None and by_column and has_header:
        return _by_column(table, by_column, choices)

    if vertex is None and choices.amount is None and not table.named(words.AMOUNT):
        _check_not_by_column(table, index)
    table = without_subtotals(table)
    columns = LossColumns(table, [] if vertex is None else [vertex], choices)
    place = columns.amount()
    losses = _losses(table, place)[:, 0]
    for i in np.flatnonzero(np.isnan(losses))[:1].tolist():
        raise table.fault(table.rows[i], place, "the cell is empty; it must be a number")
    table.reading.used["amounts"] = f"{len(losses):,} in {table.title(place)}"
    if choices.pool or vertex is None or places is None:
        if not choices.pool:
            _check_no_headings(table, index)
        elif vertex is not None:
            doubt_kinds(table, vertex, "losses")
        _check_shared(table, place, choices.pool)
        table.reading.used["sites"] = "all share these losses"
        return {None: Sample(*columns.settle(losses, [place]))}

    places = places[np.searchsorted(numbers, table.rows.numbers)]
    if (places < 0).any():
        places = _vertices(table.filled_down(vertex).column(vertex), index)
    for i in np.flatnonzero(places < 0)[:1].tolist():
        name = unguard(table.rows[i].cells[vertex])
        fault = f"the model has no vertex {name!r}{index.suggestion(name)}"
        raise table.fault(table.rows[i], vertex, fault if name else "the cell is empty")
    sizes = np.bincount(places)
    found = np.flatnonzero(sizes).tolist()
    table.reading.used["sites"] = f"{len(found):,} in {table.title(vertex)}"
    sample = Sample(*columns.settle(losses, [place]))
    order = np.argsort(places.astype(np.min_scalar_type(len(sizes))), kind="stable")
    parts = np.split(order, np.cumsum(sizes))
    return {v: sample.at(parts[v]) for v in found}


def _vertices(column: Column, index: LabelIndex) -> Indices:
    """The place of each cell's vertex, or -1."""
    texts, codes = column.distinct
    return np.array([-1 if v is None else v for v in index.find_all(texts)])[codes]


def _check_shared(table: Table, amounts: int, pooled: bool) -> None:
    """A column of names that the model lacks is more likely a mistake than a wish to pool."""
    dropped = table.places(table.grid.dialect.drop, "drop")
    for place, name in enumerate([] if pooled else table.header):
        cells = table.column(place).sample
        if place in dropped or kinds.holds_currencies(cells):
            continue
        if kinds.kind_of(name, cells) == Kind.NAMES:
            raise ValueError(
                f"no column names the model's vertices, not even {table.title(place)}; to give "
                "every vertex all the losses, pass --pool"
            )
    note(f"the losses in {table.title(amounts)} serve for every vertex")


def _check_not_by_column(table: Table, index: LabelIndex) -> None:
    """Such as "Miami ($000)" beside "Tampa loss"."""
    found: dict[int, int] = {}
    for place, name in enumerate(table.header):
        ends = [(name[: m.start()], name[m.end() :]) for m in re.finditer(r"[ _(-]+", name[:100])]
        sites = index.find_all([end for pair in ends for end in pair if end and not end.isdigit()])
        found |= {v: place for v in sites if v is not None}
    if len(places := sorted(set(found.values()))) > 1:
        raise ValueError(
            f"{listed([table.title(place) for place in places])} seem to be the sites' own; name "
            "each exactly as its vertex, with all the amounts in one unit"
        )


def _check_no_headings(table: Table, index: LabelIndex) -> None:
    """Each site's losses may stand below its name."""
    rows = table.grid.rows
    if len(rows) < len(table.rows) + 2:
        return
    left = rows[~np.isin(rows.numbers, table.rows.numbers)]
    found = {cell for row in left if row.filled() == 1 for cell in row.cells if not is_number(cell)}
    sites = [repr(cell) for cell in sorted(found) if _find(index, cell) is not None]
    if len(sites) > 1:
        raise ValueError(
            f"{listed(sites)} stand as headings; name the vertex in a column of every row, or to "
            "give every vertex all the losses, pass --pool"
        )


def _find(index: LabelIndex, cell: str) -> int | None:
    return index.find_all([cell])[0]


def _find_table(grid: Grid, index: LabelIndex, amount: str | None) -> Table:
    """The header is the last full row of words above the losses. A narrow table needs none."""
    if (settled := settled_table(grid)) is not None:
        return settled
    rows = list(grid.rows[:_SEARCHED_ROWS])
    used = [c for c in range(len(rows[0].cells)) if any(row.cells[c] for row in rows)]
    header = None
    for place, row in enumerate(rows):
        others = [cell for cell in row.cells if cell and _find(index, cell) is None]
        vertices, numbers = row.filled() - len(others), any(map(is_number, others))
        named = amount in row.cells or any(keyword(cell) in words.AMOUNT for cell in others)
        if 2 * row.filled() <= len(used) or (header is None and _is_detail(rows, place)):
            continue
        if header is None and vertices == len(used) == 2 and any(map(is_number, row.cells)):
            raise ValueError(
                f"row {row.number} could be a header or a loss; give the table the header "
                "vertex,amount, with a loss in each row"
            )
        if not numbers and (named or (vertices > 1 and header is None)):
            header = place
            break
        if vertices or (numbers and (header is not None or len(used) == 1)):
            break
        if not numbers and (header is None or not is_units(others)):
            header = place
    if header is not None:
        table = under_title(grid, header)
        monies = [name for name in table.header if kinds.names_money(name)]
        clear = any(monies.count(n) == 1 for n in monies if keyword(n) in words.AMOUNT)
        repeats = len(set(monies)) < len(monies) and not clear and amount not in monies
        return with_upper_names(table, header) if repeats else table
    if len(used) > 2:
        raise ValueError(
            "no header was found; name the columns of the vertex and the amount, or if some are "
            "named by numbers, give the header's row with --header-row"
        )
    names = [str(c + 1) if c in used else "" for c in range(len(rows[0].cells))]
    return Table(grid, names, grid.rows)


def _is_detail(rows: list[Row], place: int) -> bool:
    """Whether the row is such as "Threshold,50000", above a header of words."""
    return any(map(is_number, rows[place].cells)) and any(
        not any(map(is_number, row.cells)) and any(keyword(c) in words.AMOUNT for c in row.cells)
        for row in rows[place + 1 : place + 6]
        if row.filled() > 1
    )


def _vertex_column(table: Table, index: LabelIndex, has_header: bool) -> int | None:
    """The column that is named so, or else the one that holds the model's labels."""

    def share(place: int) -> float:
        cells = table.column(place).sample
        distinct = list(set(cells))
        known = {
            c for c, v in zip(distinct, index.find_all(distinct), strict=True) if v is not None
        }
        return sum(cell in known for cell in cells) / len(cells)

    def is_free(place: int) -> bool:
        name = table.header[place]
        if not name or (has_header and _find(index, name) is not None):
            return not name and periods.is_text(table.column(place).sample)
        measured = words.mentions(name, words.AMOUNT | words.EVENT) or kinds.names_count(name)
        numbered = words.mentions(name, words.VERTEX) or not (measured or kinds.names_period(name))
        return numbered or periods.is_text(table.column(place).sample)

    if named := table.named({"vertex"}):
        return named[0]
    dropped = table.places(table.grid.dialect.drop, "drop")
    named = [place for place in table.named(words.VERTEX) if place not in dropped]
    free = [place for place in range(len(table.header)) if place not in dropped and is_free(place)]
    for places in named, free:
        if places and share(best := max(places, key=share)) > 0.5:
            return best
    named = [
        c
        for c in named
        if share(c) or periods.is_text(table.column(c).sample) or keyword(table.header[c]) in _SITE
    ]
    return max(named, key=share, default=None)


def _by_column(
    table: Table, vertices: dict[int, int], choices: Choices
) -> dict[int | None, Sample]:
    if len(set(vertices.values())) < len(vertices):
        raise ValueError("two columns are named after one vertex; keep one")
    places = list(vertices)
    table = without_measures(table)
    losses = np.nan_to_num(_losses(table, *places))
    names = listed([repr(table.header[place]) for place in places])
    table.reading.used["amounts"] = f"{(losses > 0).sum():,}; a 0 or an empty cell is no event"
    table.reading.used["sites"] = f"{len(places):,} ({names}), a column each"
    note("read a column per vertex, in which a 0 or an empty cell is no event")
    columns = LossColumns(table, places, choices)
    paid, weights = columns.settle(losses, places)
    samples = {
        v: Sample(paid[:, c], weights).at(np.flatnonzero(losses[:, c]))
        for c, v in enumerate(vertices.values())
        if losses[:, c].any()
    }
    if not choices.pool or not samples:
        return dict(samples.items())
    pooled = np.concatenate([sample.losses for sample in samples.values()])
    shares = [sample.weights for sample in samples.values() if sample.weights is not None]
    return {None: Sample(pooled, np.concatenate(shares) if shares else None)}


def _losses(table: Table, *places: int) -> Floats:
    losses = table.amounts(*places)
    for i, c in np.argwhere((losses < 0) | np.isinf(losses))[:1].tolist():
        row = table.rows[i]
        rule = "a loss must be finite and at least 0"
        raise table.fault(row, places[c], f"{row.cells[places[c]]!r}: {rule}")
    return losses
