"""The model table: a row per vertex, with its parent, its mean and the alpha between the two."""

import math
from collections.abc import Iterator
from itertools import chain

from mpmrf._errors import note
from mpmrf._files import words
from mpmrf._files.evidence import KEY, evidence_cell, parse_evidence_cells
from mpmrf._files.grid import Grid, keyword, keywords
from mpmrf._files.labels import LabelIndex, as_text, unguard
from mpmrf._files.numbers import NumberReader
from mpmrf._files.records import ModelRecord
from mpmrf._files.rows import Row, Rows
from mpmrf._files.table import Table
from mpmrf._tree import Tree

# A mixed model's name for alpha. A reader that would ignore the column of mixing stops at this one.
_MIXED_ALPHA = "alpha_given_factor"
# A column's own name wins over the others.
_COLUMNS = {
    "vertex": keywords("vertex node"),
    "parent": keywords("parent"),
    "lam": keywords("lam lambda λ mean"),
    "alpha": keywords(f"alpha \u03b1 {_MIXED_ALPHA}"),
}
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
    yield ("vertex", "parent", "lam", _MIXED_ALPHA, "mixing") if model.mixing else tuple(_COLUMNS)
    mixing = (model.mixing,) if model.mixing else ()
    for label, lam, (parent_label, correlation) in zip(labels, model.lam, above, strict=True):
        yield label, parent_label, lam, correlation, *mixing


def parse_model(grid: Grid) -> ModelRecord:
    table = _find_table(grid)
    table.check_no_overflow()
    vertex, parent, lam, alpha = (_find_column(table, name) for name in _COLUMNS)
    mixing = _find_mixing(table, alpha)
    reader = NumberReader(grid, table.rows.block([lam, alpha, *mixing]))
    rows = table.rows
    if _is_total(table, reader, vertex, parent, lam):
        note(f"left out row {rows[-1].number}, which holds totals")
        rows = rows[:-1]

    labels = _labels(table, rows, vertex)
    index = LabelIndex(labels)
    roots, edges, correlations = [], [], []
    for v, row in enumerate(rows):
        if row.cells[parent]:
            name = unguard(row.cells[parent])
            if (u := index.find(name)) is None:
                advice = index.suggestion(name) or "; a root's parent is left empty"
                raise table.fault(row, parent, f"unknown vertex {name!r}: it has no row{advice}")
            edges.append((labels[u], labels[v]))
            correlations.append(table.number(reader, row, alpha))
        elif row.cells[alpha] and table.number(reader, row, alpha) != 0:
            raise table.fault(
                row, alpha, f"{labels[v]!r} has an alpha but no parent; give both, or neither"
            )
        else:
            roots.append(labels[v])
    means = [table.number(reader, row, lam) for row in rows]
    # An edge with an alpha of 0 joins parts and leaves them independent.
    edges += [(roots[0], root) for root in roots[1:]]
    correlations += [0.0] * len(roots[1:])
    evidence = parse_evidence_cells(chain.from_iterable(map(table.column, table.named({KEY}))))
    return ModelRecord(
        Tree(edges, labels),
        means,
        correlations,
        _mixing(table, reader, rows, mixing),
        evidence=evidence,
    )


def _find_mixing(table: Table, alpha: int) -> list[int]:
    columns = table.named({"mixing"})
    if keyword(table.header[alpha]) == keyword(_MIXED_ALPHA) and not any(
        any(table.column(place)) for place in columns
    ):
        raise ValueError(f"{table.title(alpha)} needs a column 'mixing' with a value; it has none")
    return columns


def _mixing(table: Table, reader: NumberReader, rows: Rows, columns: list[int]) -> float:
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
        return [name for name, spellings in _COLUMNS.items() if not spellings & present]

    gaps = [missing(row) for row in grid.rows[:_SEARCHED_ROWS]]
    fewest = min(gaps, key=len)
    if not fewest:
        return Table.below(grid, gaps.index(fewest))
    found = "no header was found" if len(fewest) == len(_COLUMNS) else f"{fewest[0]!r} is missing"
    raise ValueError(f"a model table needs the columns vertex, parent, lam and alpha; {found}")


def _find_column(table: Table, name: str) -> int:
    first, *others = table.named({name}) or table.named(_COLUMNS[name])
    if others:
        raise ValueError(f"columns {first + 1} and {others[0] + 1} both give {name}; keep one")
    return first


def _is_total(table: Table, reader: NumberReader, vertex: int, parent: int, lam: int) -> bool:
    """Whether the last row is no part of the tree, and is named or adds up like a total."""
    *others, last = table.rows
    label = last.cells[vertex]
    if not others or last.cells[parent] or (label and keyword(label) not in words.TOTAL):
        return False
    if label and label in list(table.column(parent)):
        return False
    total = math.fsum(table.number(reader, row, lam) for row in others)
    if not last.cells[lam] or math.isclose(table.number(reader, last, lam), total, rel_tol=1e-2):
        return True
    if label:
        note(
            f"row {last.number}, {label!r}, is not the sum of the others, so it counts as a vertex"
        )
    return False


def _labels(table: Table, rows: Rows, vertex: int) -> list[str]:
    first_rows: dict[str, int] = {}
    for row in rows:
        if not row.cells[vertex]:
            raise table.fault(row, vertex, "the cell is empty; every row needs a label")
        label = unguard(row.cells[vertex])
        if (first := first_rows.setdefault(label, row.number)) != row.number:
            raise table.fault(row, vertex, f"{label!r} is repeated; it already has row {first}")
    return list(first_rows)
