"""The model table: a row per vertex, with its parent, its mean and the alpha between the two."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from mpmrf._files import schemas
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Mask
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.header import under_title
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.rows import Row
from mpmrf._files.summaries import Expected
from mpmrf._files.survey import survey
from mpmrf._files.table import Table
from mpmrf._files.values.numbers import NumberReader, is_marker, rough_value
from mpmrf._files.words import MIXED_ALPHA, OF_MODELS
from mpmrf._storage.evidence import KEY, evidence_cell, parse_evidence_cells
from mpmrf._storage.labels import as_text
from mpmrf._storage.model_checks import account_for_others, doubt_lone_roots
from mpmrf._storage.records import ModelRecord
from mpmrf._trees.tree import Tree

_SEARCHED_ROWS = 200


def model_rows(model: ModelRecord) -> Iterator[tuple[str | float | None, ...]]:
    """The evidence of a fit is one cell of a last column, so that sorting the rows keeps it."""
    cells = [KEY, evidence_cell(model.evidence)] if model.evidence else []
    for place, row in enumerate(_parameter_rows(model)):
        yield (*row, cells[place] if place < len(cells) else None) if cells else row


def _parameter_rows(model: ModelRecord) -> Iterator[tuple[str | float | None, ...]]:
    """The header, then the vertices in their order, rooted at the first."""
    labels = as_text(model.tree.vertices)
    rooted = model.tree._core.rooted(0)
    above: list[tuple[str | None, float | None]] = [(None, None)] * len(labels)
    for (u, v), alpha in zip(model.tree._core.edges().tolist(), model.alpha, strict=True):
        parent, child = (u, v) if rooted.parent(v) == u else (v, u)
        above[child] = labels[parent], alpha
    yield ("vertex", "parent", "lam", MIXED_ALPHA, "mixing") if model.mixing else tuple(OF_MODELS)
    mixing = (model.mixing,) if model.mixing else ()
    for label, lam, (parent_label, correlation) in zip(labels, model.lam, above, strict=True):
        yield label, parent_label, lam, correlation, *mixing


def parse_model(grid: Grid) -> ModelRecord:
    table = _find_table(grid)
    found = Assignment(table, schemas.MODELS, {})
    for role, names in OF_MODELS.items():
        if found.take(schemas.named(role, frozenset([role]), names)) is None:
            raise ValueError(f"a model table needs a column for the {role}")
    vertex, parent, lam, alpha = (found[role][0] for role in OF_MODELS)
    table = survey(
        table, Expected("a vertex", _in_the_tree(table, vertex, parent, lam), proof=True)
    )
    found.move_to(table)
    mixing = found.places["mixing"] = _find_mixing(table, alpha)
    found.places[KEY] = table.named({KEY})
    reader = table.reader(lam, alpha, *mixing)
    rows = list(table.rows)

    labels = _labels(table, rows, vertex)
    index = LabelIndex(labels)
    roots, edges, correlations = [], [], []
    for v, row in enumerate(rows):
        if _has_no_parent(row, parent, alpha, index):
            roots.append(labels[v])
        elif row.cells[parent]:
            name = unguard(row.cells[parent])
            if (u := index.find(name)) is None:
                advice = index.suggestion(name) or "; a root's parent is left empty"
                raise table.fault(row, parent, f"unknown vertex {name!r}: it has no row{advice}")
            edges.append((labels[u], labels[v]))
            correlations.append(table.number(reader, row, alpha))
        elif table.number(reader, row, alpha) != 0:
            raise table.fault(
                row, alpha, f"{labels[v]!r} has an alpha but no parent; give both, or neither"
            )
        else:
            roots.append(labels[v])
    means = [table.number(reader, row, lam) for row in rows]
    lone = set(roots).difference(*zip(*edges, strict=True))
    # An edge with an alpha of 0 joins parts and leaves them independent.
    edges += [(roots[0], root) for root in roots[1:]]
    correlations += [0.0] * len(roots[1:])
    evidence = parse_evidence_cells(chain.from_iterable(map(table.column, found[KEY])))
    table.reading.used["sites"] = f"{len(labels):,} in {table.title(vertex)}"
    table.reading.used["means"] = table.title(lam)
    account_for_others(found)
    doubt_lone_roots(table, labels, means, lone)
    if reader.doubt:
        table.reading.doubt(reader.doubt)
    return ModelRecord(
        Tree(edges, labels),
        means,
        correlations,
        _mixing(table, reader, rows, mixing),
        evidence=evidence,
    )


def _find_mixing(table: Table, alpha: int) -> list[int]:
    columns = table.named({"mixing"})
    if keyword(table.header[alpha]) == keyword(MIXED_ALPHA) and not any(
        any(table.column(place)) for place in columns
    ):
        raise ValueError(f"{table.title(alpha)} needs a column 'mixing' with a value; it has none")
    return columns


def _mixing(table: Table, reader: NumberReader, rows: list[Row], columns: list[int]) -> float:
    """The one value, which may stand in any of the rows or in all."""
    cells = [(row, place) for row in rows for place in columns if row.cells[place]]
    mixing = table.number(reader, *cells[0]) if cells else 0.0
    for row, place in cells[1:]:
        if table.number(reader, row, place) != mixing:
            raise table.fault(
                row, place, f"it differs from row {cells[0][0].number}; a model has one mixing"
            )
    return mixing


def _find_table(grid: Grid) -> Table:
    def missing(row: Row) -> list[str]:
        present = set(map(keyword, row.cells))
        return [
            name
            for name, spellings in OF_MODELS.items()
            if not spellings & present and name not in grid.dialect.columns
        ]

    gaps = [missing(row) for row in grid.rows[:_SEARCHED_ROWS]]
    fewest = min(gaps, key=len)
    if not fewest:
        return replace(under_title(grid, gaps.index(fewest)), has_row_options=False)
    found = "no header was found" if len(fewest) == len(OF_MODELS) else f"{fewest[0]!r} is missing"
    raise ValueError(f"a model table needs the columns vertex, parent, lam and alpha; {found}")


def _in_the_tree(table: Table, vertex: int, parent: int, lam: int) -> Mask:
    """The rows with a mean that are first, have a parent or are one: none of them is a total."""
    parents = table.column(parent)
    linked = parents.where(lambda cell: cell and not is_marker(cell))
    linked |= table.column(vertex).among(set(parents.distinct) - {""})
    linked[0] = True
    return linked & ~np.isnan(table.figures(lam))


def _has_no_parent(row: Row, parent: int, alpha: int, index: LabelIndex) -> bool:
    """R writes NA for both the parent and the alpha, though NA may also be a vertex."""
    name, correlation = row.cells[parent], row.cells[alpha]
    if name and not is_marker(name):
        return False
    unknown = not name or index.find(unguard(name)) is None
    return is_marker(correlation) or (
        unknown and (not correlation or rough_value(correlation) == 0)
    )


def _labels(table: Table, rows: list[Row], vertex: int) -> list[str]:
    first_rows: dict[str, int] = {}
    for row in rows:
        if not row.cells[vertex]:
            raise table.fault(row, vertex, "the cell is empty; every row needs a label")
        label = unguard(row.cells[vertex])
        if (first := first_rows.setdefault(label, row.number)) != row.number:
            raise table.fault(row, vertex, f"{label!r} is repeated; it already has row {first}")
    return list(first_rows)
