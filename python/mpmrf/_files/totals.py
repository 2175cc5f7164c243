"""Rows and columns of totals in a table of counts, known by their names or by their sums."""

from dataclasses import replace

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._errors import note
from mpmrf._files import words
from mpmrf._files.grid import keyword
from mpmrf._files.numbers import is_number
from mpmrf._files.rows import Row, Rows
from mpmrf._files.table import Table

# Among rare events, one line can be the sum of the others by chance.
_LEAST_EVENTS = 10


def is_named_total(row: Row) -> bool:
    """Whether it begins with a word such as "Total", or "2024 Total" for a subtotal."""
    filled = [cell for cell in row.cells if cell] or [""]
    parts = [] if filled[0].isdecimal() else [filled[0], *filled[0].split()]
    return keyword(filled[-1]) in words.TOTAL or any(
        keyword(part) in words.TOTAL or keyword(part) in words.AVERAGE for part in parts
    )


def without_named_rows(table: Table) -> Table:
    rows = []
    for row in table.rows:
        if is_named_total(row):
            _note_row(table, row)
        else:
            rows.append(row)
    if not rows:
        raise ValueError("every row holds totals; to fit them anyway, pass --keep-rows")
    return replace(table, rows=Rows.of(rows))


def without_sum_row(table: Table, values: Floats, period_columns: list[int]) -> Floats:
    """Without a last row that is the sum of the others, unless that may be chance."""
    *others, last = table.rows
    if len(others) < 2 or not _is_sum(values[-1], values[:-1]):
        return values
    events = np.nansum(values[-1])
    label, above = (row.cells[c] for row in (last, others[-1]) for c in period_columns[:1] or [0])
    if not period_columns:
        certain = events >= _LEAST_EVENTS and len(others) >= 3
    elif label and is_number(label) == is_number(above) and _digits(label) == _digits(above):
        certain = events >= 10 * _LEAST_EVENTS and len(others) >= 5  # It is named like a period.
    else:
        certain = True
    if not certain:
        return values
    _note_row(table, last)
    return values[:-1]


def _digits(cell: str) -> int:
    return sum(map(str.isdigit, cell))


def _note_row(table: Table, row: Row) -> None:
    note(f"left out {table.row_title(row)}, which holds totals (to fit it, --keep-rows)")


def sum_columns(names: list[str], values: Floats) -> list[int]:
    """Those named as totals and never below another, or else a first or last that is the sum."""
    named = [c for c, name in enumerate(names) if keyword(name) in words.TOTAL]
    if others := [c for c in range(len(names)) if c not in named]:
        most = np.nan_to_num(values[:, others]).max(axis=1)
        named = [c for c in named if not (values[:, c] < most).any()]
    if named or len(names) < 3 or len(values) < 4:
        return named if others else []
    for c in len(names) - 1, 0:
        rest = np.delete(values, c, axis=1)
        if np.nansum(values[:, c]) >= _LEAST_EVENTS and _is_sum(values[:, c], rest.T):
            return [c]
    return []


def _is_sum(line: Floats, others: Floats) -> bool:
    """Whether `line` adds up the rows of `others`, and is not just a copy of one of them."""
    known = ~np.isnan(line)
    parts = np.nan_to_num(others)[:, known]
    return bool((parts.sum(axis=0) == line[known]).all() and parts.any(axis=1).sum() > 1)
