"""Tables of observed losses: a vertex and an amount per row, or a column of amounts per vertex."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import listed
from mpmrf._files import schemas, words
from mpmrf._files.adding import take_loss
from mpmrf._files.assign import Assignment, Role, Test, names_of
from mpmrf._files.checks.amounts import check_one_loss_each, check_others, doubt_kinds
from mpmrf._files.checks.periods import refuse_triangle
from mpmrf._files.column import Column, Indices, members
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.header import find_table
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.losses.weights import read_weights
from mpmrf._files.profile import Kind, Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.summaries import Expected
from mpmrf._files.sums import LAST_ROWS
from mpmrf._files.survey import survey
from mpmrf._files.table import Table
from mpmrf._files.terms import after_terms
from mpmrf._files.values.numbers import is_number

_TERMS = words.OTHER_TERMS.union(*words.TERMS.values())
_MEASURE = _TERMS | words.EXPOSURE | words.OF_A_SITE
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


def _pooled(samples: Collection[Sample]) -> Sample:
    weights = [each.weights for each in samples if each.weights is not None]
    losses = np.concatenate([[], *(each.losses for each in samples)])
    return Sample(losses, np.concatenate(weights) if weights else None)


def mean_loss(samples: dict[int | None, Sample]) -> float:
    losses, weights = _pooled(samples.values())
    weights = weights if weights is not None and weights.any() else None
    return float(np.average(losses, weights=weights)) if losses.size else 0.0


def parse_losses(grid: Grid, labels: Sequence[str], choices: Choices) -> dict[int | None, Sample]:
    """The losses by the vertex's place in `labels`, or under None if they serve for every vertex.

    Losses that are to be pooled may come from vertices that the model lacks.
    """
    index, given = LabelIndex(labels), _given(grid, choices)
    whole = _find_table(grid, index, np.ravel(given.get("loss") or []).tolist())
    has_header = len(whole.rows) < len(grid.rows)
    # The site comes first, as a row with one of the model's labels is data, whatever it looks like.
    site = Assignment(whole, schemas.SITE_OF_LOSSES, {}).take(_site(index, has_header))
    known = None if site is None else _vertices(whole.column(site), index) >= 0
    table = survey(whole, Expected("a loss", known, money=True, subtotals=True))
    if site is None and not given.get("loss") and has_header:
        if by_column := {c: v for c, v in enumerate(index.find_all(table.header)) if v is not None}:
            return _by_column(table, by_column, given, choices.pool)
        _check_not_by_column(table, index)

    refuse_triangle([c for c in table.profiles[1:] if c.is_filled])
    found = Assignment(table, schemas.LOSSES, given)
    found.give("site", [] if site is None else [table.profiles[site]])
    losses, titles = _amounts(found)
    if "loss" not in given and site is not None and any(c.is_numeric for c in found.free):
        note(f"read the losses from {titles} (--amount names another)")
    if choices.pool or site is None:
        for c in found.columns("site"):
            doubt_kinds(c, "losses")
        if not choices.pool:
            _check_shared(found, index)
        note(f"the losses in {titles} serve for every vertex")
        table.reading.used["sites"] = "all share these losses"
        return {None: _settled(found, losses)}

    places = _vertices(table.filled_down(site).column(site), index)
    for i in np.flatnonzero(places < 0)[:1].tolist():
        name = unguard(table.column(site)[i])
        fault = f"the model has no vertex {name!r}{index.suggestion(name)}"
        raise table.fault(i, site, fault if name else "the cell is empty")
    parts = {v: part for v, part in enumerate(members(places)) if part.size}
    table.reading.used["sites"] = f"{len(parts):,} in {table.title(site)}"
    sample = _settled(found, losses)
    return {v: sample.at(part) for v, part in parts.items()}


def _given(grid: Grid, choices: Choices) -> dict[str, Any]:
    """The roles that the user has named, with the older flags too."""
    older = {"loss": choices.amount, "weight": choices.weight}
    given = {**grid.dialect.columns, **{role: name for role, name in older.items() if name}}
    for name in choices.apply:
        if (term := words.term_of(name)) is None:
            raise ValueError(f"{name!r} is not named as a deductible, limit, share or factor")
        if given.setdefault(term, name) != name:
            raise ValueError(f"two columns give the {term}; apply one")
    return given


def _amounts(found: Assignment) -> tuple[Floats, str]:
    """The loss of each row, and the columns that it comes from."""
    low, high = ([c for c in found.free if c.mentions(end) and c.is_numeric] for end in words.BANDS)
    if low and high and not found["loss"] and {*found.best(schemas.LOSS)} <= {*low, *high}:
        advice = "give the losses themselves, or each band's mean loss and its count"
        raise ValueError(f"{names_of([low[0], high[-1]])} seem to bound bands of size; {advice}")
    take_loss(found, required=True)
    if not (places := found["loss"]):
        raise ValueError("a table of losses needs a column of them")
    table, columns = found.table, _losses(found.table, *places)
    table.refuse(np.isnan(columns).all(axis=1), "it must be a number", places[0])
    titles = " plus ".join(map(table.title, places))
    table.reading.used["amounts"] = f"{len(columns):,} in {titles}"
    return columns[:, 0] if len(places) == 1 else np.nansum(columns, axis=1), titles


def _settled(found: Assignment, losses: Floats) -> Sample:
    """The losses after any terms, with their weights. The other columns are left out."""
    weights = read_weights(found, losses)
    check_others(found, losses, "losses")
    check_one_loss_each(found)
    found.leave_others()
    return Sample(after_terms(found, losses), weights)


def _vertices(column: Column, index: LabelIndex) -> Indices:
    """The place of each cell's vertex, or -1."""
    places = [-1 if v is None else v for v in index.find_all(column.distinct)]
    return np.array(places)[column.groups.codes]


def _check_shared(found: Assignment, index: LabelIndex) -> None:
    """Sites' names as headings, or names that the model lacks, are no wish to pool the losses."""
    rows, pool = found.table.grid.rows, "to give every vertex all the losses, pass --pool"
    left = rows[np.isin(rows.numbers, found.table.rows.numbers, invert=True, kind="table")]
    headings = {row.filled[0] for row in left if len(row.filled) == 1}
    if len(sites := [repr(x) for x in sorted(headings) if index.has(x) and not is_number(x)]) > 1:
        advice = f"name the vertex in a column of every row, or {pool}"
        raise ValueError(f"{listed(sites)} stand as headings; {advice}")
    for c in [] if "site" in found.given else found.free:
        if c.kind == Kind.NAMES and not c.holds_currencies:
            raise ValueError(f"no column names the model's vertices, not even {c.title}; {pool}")


def _check_not_by_column(table: Table, index: LabelIndex) -> None:
    """Such as "Miami ($000)" beside "Tampa loss"."""
    found: dict[int | None, int] = {}
    for place, name in enumerate([] if table.named(words.AMOUNT) else table.header):
        ends = [(name[: m.start()], name[m.end() :]) for m in re.finditer(r"[ _(-]+", name[:100])]
        sites = index.find_all([end for pair in ends for end in pair if end and not end.isdigit()])
        found |= {v: place for v in sites if v is not None}
    if len(titles := list(map(table.title, sorted(set(found.values()))))) > 1:
        advice = "name each exactly as its vertex, with all the amounts in one unit"
        raise ValueError(f"{listed(titles)} seem to be the sites' own; {advice}")


def _find_table(grid: Grid, index: LabelIndex, amounts: list[str]) -> Table:
    """The header names the amount, or several sites. A narrow table needs none."""
    number, first = grid.rows.numbers[0], grid.rows[0].filled
    unsaid = grid.dialect.header_row is None and not grid.headed
    if unsaid and len(first) == 2 and all(map(index.has, first)) and any(map(is_number, first)):
        raise ValueError(f"row {number} could be a header or a loss; add the header vertex,amount")

    def names(row: Row) -> bool:
        others = [cell for cell in row.filled if not index.has(cell)]
        named = any(cell in amounts or keyword(cell) in words.AMOUNT for cell in others)
        return (named or len(row.filled) > len(others) + 1) and not any(map(is_number, others))

    return find_table(grid, names, lambda cell: is_number(cell) or index.has(cell))


def _site(index: LabelIndex, has_header: bool) -> Role:
    """The column that is named so, or else the one with the most of the model's labels."""

    @cache
    def share(c: Profile) -> float:
        return float((_vertices(c.table.sample.cells(c.place), index) >= 0).mean())

    def is_free(c: Profile) -> bool:
        """Amounts, counts and periods may equal the numbers of sites by chance."""
        if not c.name or (has_header and index.has(c.name)):
            return not c.name and c.is_text
        measured = c.mentions(words.AMOUNT | words.OCCURRENCE) or words.names_count(c.name)
        measured = measured or words.names_period(c.name)
        return c.mentions(words.VERTEX) or c.is_text or not measured

    tests: list[Test] = [
        lambda c: c.key == "vertex",
        lambda c: c.key in words.VERTEX and share(c) > 0.5,
        lambda c: is_free(c) and share(c) > 0.5,
        lambda c: c.key in words.VERTEX and (c.key in _SITE or share(c) or c.is_text),
    ]
    return Role("site", tests, stands_for=lambda c, other: share(c) >= share(other))


def _by_column(
    table: Table, vertices: dict[int, int], given: dict[str, Any], pool: bool
) -> dict[int | None, Sample]:
    if len(set(vertices.values())) < len(vertices):
        raise ValueError("two columns are named after one vertex; keep one")
    table, places = _without_measures(table), list(vertices)
    losses = np.nan_to_num(_losses(table, *places))
    names = listed([repr(table.header[place]) for place in places])
    table.reading.used["amounts"] = f"{(losses > 0).sum():,}; a 0 or an empty cell is no event"
    table.reading.used["sites"] = f"{len(places):,} ({names}), a column each"
    note("read a column per vertex, in which a 0 or an empty cell is no event")
    found = Assignment(table, schemas.LOSSES, given)
    found.give("sites", [table.profiles[place] for place in places])
    paid, weights = _settled(found, losses)
    samples: dict[int | None, Sample] = {
        v: Sample(paid[:, c], weights).at(np.flatnonzero(losses[:, c]))
        for c, v in enumerate(vertices.values())
        if losses[:, c].any()
    }
    return {None: _pooled(samples.values())} if pool and samples else samples


def _without_measures(table: Table) -> Table:
    """With a column for each site, a row at either end may hold its value or its terms."""
    labels, left, ends = table.body.labels, [], np.zeros(len(table.rows), bool)
    ends[:LAST_ROWS] = ends[-LAST_ROWS:] = bool(labels)
    for i, row in table.rows.among(ends & ~table.is_kept()):
        label = row.cells[labels[0]]
        if not words.of(label) <= _MEASURE or table.column(labels[0]).sample.count(label) > 1:
            continue
        if words.mentions(label, _TERMS):
            after = answer("the losses are after them", drop_row=[row.number])
            why = f"row {row.number}, {label!r}, seems to hold terms, which belong in the model"
            raise Question(why, after, answer("it holds losses", keep_row=[row.number]))
        if words.names_exposure(label):
            keep = table.option("keep_row", row.number)
            table.reading.leave(table.row_title(row), f"exposures, {label!r}", keep)
            left.append(i)
    return table.without(left)


def _losses(table: Table, *places: int) -> Floats:
    losses = table.amounts(*places)
    table.refuse((losses < 0) | np.isinf(losses), "a loss must be finite and at least 0", *places)
    return losses
