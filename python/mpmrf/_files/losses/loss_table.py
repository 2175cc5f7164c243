"""Tables of observed losses: a vertex and an amount per row, or a column of amounts per vertex."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import schemas, words
from mpmrf._files.adding import take_loss
from mpmrf._files.assign import Assignment
from mpmrf._files.body import Body
from mpmrf._files.checks.amounts import check_one_loss_each, check_others, refuse_triangle
from mpmrf._files.column import Column, Indices
from mpmrf._files.grid import Grid, keyword, keywords, rows_among
from mpmrf._files.header import settled_table, under_title, with_upper_names
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.losses.weights import read_weights
from mpmrf._files.profile import Kind, holds_currencies, is_units
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.summaries import without_subtotals
from mpmrf._files.sums import LAST_ROWS
from mpmrf._files.survey import Expected, doubt_kinds, survey
from mpmrf._files.table import Table
from mpmrf._files.terms import after_terms
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_number

_TERMS = words.OTHER_TERMS.union(*words.TERMS.values())
_MEASURE = _TERMS | words.EXPOSURE | keywords("sum sums total value values policy site of no")
_BAND = keywords("from lower low min von"), keywords("to upper high max bis")
_SEARCHED_ROWS = 60
_SITE = ("site", "node", "location", "station")  # Even if its numbers are none of the labels.


@dataclass(frozen=True)
class Choices:
    """What the user has settled about a table of losses: one field per flag."""

    amount: str | None = None
    pool: bool = False
    weight: str | None = None
    apply: Collection[str] = ()


class Sample(NamedTuple):
    losses: Floats
    weights: Floats | None = None

    def at(self, which: Indices) -> "Sample":
        return Sample(self.losses[which], None if self.weights is None else self.weights[which])


def mean_loss(samples: dict[int | None, Sample]) -> float:
    """Of all the rows."""
    losses = np.concatenate([[], *(each.losses for each in samples.values())])
    weights = np.concatenate([[], *(w for _, w in samples.values() if w is not None)])
    return (
        float(np.average(losses, weights=weights if weights.any() else None))
        if losses.size
        else 0.0
    )


def parse_losses(grid: Grid, labels: Sequence[str], choices: Choices) -> dict[int | None, Sample]:
    """The losses by the vertex's place in `labels`, or under None if they serve for every vertex.

    Losses that are to be pooled may come from vertices that the model lacks.
    """
    index = LabelIndex(labels)
    given = _given(grid, choices)
    amount = given.get("loss")
    amount = next(iter(amount), None) if isinstance(amount, list) else amount
    table = _find_table(grid, index, amount)
    has_header = len(table.rows) < len(grid.rows)
    vertex = _vertex_column(table, index, has_header)
    if "site" in given:
        vertex = Assignment(table, schemas.LOSSES, given).one("site")
    places = None if vertex is None else _vertices(table.column(vertex), index)
    numbers = table.rows.numbers
    table = survey(table, Expected("a loss", None if places is None else places >= 0, money=True))
    by_column = {c: v for c, v in enumerate(index.find_all(table.header)) if v is not None}
    if vertex is None and amount is None and by_column and has_header:
        return _by_column(table, by_column, given, choices.pool)

    if vertex is None and amount is None and not table.named(words.AMOUNT):
        _check_not_by_column(table, index)
    table = without_subtotals(table)
    refuse_triangle(table)
    found = Assignment(table, schemas.LOSSES, given)
    found.give("site", [] if vertex is None else [table.profiles[vertex]])
    _check_not_bands(found)
    take_loss(found, required=True)
    if not (amounts := found["loss"]):
        raise ValueError("a table of losses needs a column of them")
    columns = _losses(table, *amounts)
    for row in np.flatnonzero(np.isnan(columns).all(axis=1))[:1]:
        raise table.fault(row, amounts[0], "the cell is empty; it must be a number")
    losses, titles = (
        columns[:, 0] if len(amounts) == 1 else np.nansum(columns, axis=1),
        " plus ".join(map(table.title, amounts)),
    )
    table.reading.used["amounts"] = f"{len(losses):,} in {titles}"
    if "loss" not in given and any(c.is_numeric for c in found.free) and vertex is not None:
        note(f"read the losses from {titles} (--amount names another)")
    if choices.pool or vertex is None or places is None:
        if not choices.pool:
            _check_no_headings(table, index)
        elif vertex is not None:
            doubt_kinds(table, vertex, "losses")
        _check_shared(found, titles, choices.pool or "site" in given)
        table.reading.used["sites"] = "all share these losses"
        return {None: Sample(*_settled(found, losses, amounts))}

    places = places[np.searchsorted(numbers, table.rows.numbers)]
    if (places < 0).any():
        places = _vertices(table.filled_down(vertex).column(vertex), index)
    for i in np.flatnonzero(places < 0)[:1].tolist():
        name = unguard(table.rows[i].cells[vertex])
        fault = f"the model has no vertex {name!r}{index.suggestion(name)}"
        raise table.fault(table.rows[i], vertex, fault if name else "the cell is empty")
    sizes = np.bincount(places)
    seen = np.flatnonzero(sizes).tolist()
    table.reading.used["sites"] = f"{len(seen):,} in {table.title(vertex)}"
    sample = Sample(*_settled(found, losses, amounts))
    order = np.argsort(places.astype(np.min_scalar_type(len(sizes))), kind="stable")
    parts = np.split(order, np.cumsum(sizes))
    return {v: sample.at(parts[v]) for v in seen}


def _given(grid: Grid, choices: Choices) -> dict[str, Any]:
    """The roles that the user has named, with the older flags too."""
    older = {"loss": choices.amount, "weight": choices.weight}
    given = {**grid.dialect.columns, **{role: name for role, name in older.items() if name}}
    for name in choices.apply:
        if (term := words.term_of(name)) is None:
            raise ValueError(
                f"column {name!r} is not named as a deductible, limit, share or factor"
            )
        if given.setdefault(term, name) != name:
            raise ValueError(f"two columns give the {term}; apply one")
    return given


def _settled(found: Assignment, losses: Floats, amounts: list[int]) -> tuple[Floats, Floats | None]:
    """The losses after any terms, and their weights. The other columns are left out."""
    weights = read_weights(found, losses)
    check_others(found, amounts, losses, "losses")
    check_one_loss_each(found, amounts)
    found.table.leave_others([place for places in found.places.values() for place in places])
    return after_terms(found.table, found, losses, amounts), weights


def _check_not_bands(found: Assignment) -> None:
    low, high = ([c for c in found.free if c.mentions(end) and c.is_numeric] for end in _BAND)
    if low and high and not found["loss"] and {*found.best(schemas.LOSS)} <= {*low, *high}:
        raise ValueError(
            f"{low[0].title} and {high[-1].title} seem to bound bands of size; give the losses "
            "themselves, or each band's mean loss and its count"
        )


def _vertices(column: Column, index: LabelIndex) -> Indices:
    """The place of each cell's vertex, or -1."""
    texts, codes = column.distinct
    return np.array([-1 if v is None else v for v in index.find_all(texts)])[codes]


def _check_shared(found: Assignment, amounts: str, pooled: bool) -> None:
    """A column of names that the model lacks is more likely a mistake than a wish to pool."""
    for c in [] if pooled else found.free:
        if c.kind == Kind.NAMES and not holds_currencies(c.cells):
            raise ValueError(
                f"no column names the model's vertices, not even {c.title}; to give every vertex "
                "all the losses, pass --pool"
            )
    note(f"the losses in {amounts} serve for every vertex")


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
        monies = [name for name in table.header if words.names_money(name)]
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
        measured = words.mentions(name, words.AMOUNT | words.OCCURRENCE) or words.names_count(name)
        numbered = words.mentions(name, words.VERTEX) or not (measured or words.names_period(name))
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
    table: Table, vertices: dict[int, int], given: dict[str, Any], pool: bool
) -> dict[int | None, Sample]:
    if len(set(vertices.values())) < len(vertices):
        raise ValueError("two columns are named after one vertex; keep one")
    places = list(vertices)
    table = _without_measures(table)
    losses = np.nan_to_num(_losses(table, *places))
    names = listed([repr(table.header[place]) for place in places])
    table.reading.used["amounts"] = f"{(losses > 0).sum():,}; a 0 or an empty cell is no event"
    table.reading.used["sites"] = f"{len(places):,} ({names}), a column each"
    note("read a column per vertex, in which a 0 or an empty cell is no event")
    found = Assignment(table, schemas.LOSSES, given)
    found.give("sites", [table.profiles[place] for place in places])
    paid, weights = _settled(found, losses, places)
    samples = {
        v: Sample(paid[:, c], weights).at(np.flatnonzero(losses[:, c]))
        for c, v in enumerate(vertices.values())
        if losses[:, c].any()
    }
    if not pool or not samples:
        return dict(samples.items())
    pooled = np.concatenate([sample.losses for sample in samples.values()])
    shares = [sample.weights for sample in samples.values() if sample.weights is not None]
    return {None: Sample(pooled, np.concatenate(shares) if shares else None)}


def _without_measures(table: Table) -> Table:
    """With a column for each site, a row at either end may hold its value or its terms."""
    labels, rows = Body(table).labels, table.rows
    free = np.flatnonzero(~rows_among(rows.numbers, table.grid.dialect.keep_row))
    kept = np.ones(len(rows), bool)
    for i in sorted({*free[:LAST_ROWS].tolist(), *free[-LAST_ROWS:].tolist()}) if labels else []:
        row = rows[i]
        label = row.cells[labels[0]]
        if not words.of(label) <= _MEASURE or table.column(labels[0]).sample.count(label) > 1:
            continue
        if words.mentions(label, _TERMS):
            raise Question(
                f"row {row.number}, {label!r}, seems to hold terms, which belong in the "
                "model table",
                answer("the losses are after them", drop_row=[row.number]),
                answer("it holds losses", keep_row=[row.number]),
            )
        if words.names_exposure(label):
            keep = table.option("keep_row", row.number)
            table.reading.leave(table.row_title(row), f"exposures, {label!r}", keep)
            kept[i] = False
    return table.kept(kept)


def _losses(table: Table, *places: int) -> Floats:
    losses = table.amounts(*places)
    for i, c in np.argwhere((losses < 0) | np.isinf(losses))[:1].tolist():
        row = table.rows[i]
        rule = "a loss must be finite and at least 0"
        raise table.fault(row, places[c], f"{row.cells[places[c]]!r}: {rule}")
    return losses
