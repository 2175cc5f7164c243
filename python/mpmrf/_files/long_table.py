"""A long table of counts, with a row per period and vertex."""

import unicodedata
from collections.abc import Collection
from itertools import permutations
from typing import NamedTuple

from mpmrf._errors import note
from mpmrf._files import periods, words
from mpmrf._files.grid import keyword
from mpmrf._files.numbers import rough_value
from mpmrf._files.rows import Row, Rows
from mpmrf._files.table import Table
from mpmrf._text import counted

_MOST_CELLS = 10**8


class Roles(NamedTuple):
    """The places of the columns. Several may give the period, such as a year and a month."""

    period: tuple[int, ...]
    vertex: int
    value: int


def find_roles(table: Table, layout: str | None, drop: Collection[str]) -> Roles | None:
    """None if the table is not long."""
    if layout not in (None, "long"):
        return None
    used = [
        place
        for place, name in enumerate(table.header)
        if name and name not in drop and any(row.cells[place] for row in table.rows)
    ]
    roles = _by_names(table, used) or _by_values(table, used, certain=layout == "long")
    if roles is None and layout == "long":
        raise ValueError(
            "a long table needs three columns: period, vertex and count; --drop any others"
        )
    if roles is not None:
        for place in used:
            if place not in (*roles.period, roles.vertex, roles.value):
                note(f"left out {table.title(place)} of the long table")
    return roles


def _by_names(table: Table, used: list[int]) -> Roles | None:
    period, vertex, count = (
        [place for place in table.named(names) if place in used]
        for names in (words.PERIOD, words.VERTEX, words.COUNT)
    )
    if not period or len(vertex) != 1 or len(count) != 1:
        return None
    roles = Roles(tuple(period), vertex[0], count[0])
    repeats = len(set(_periods(table, roles))) < len(table.rows)
    return roles if repeats or periods.is_text(list(table.column(roles.vertex))) else None


def _by_values(table: Table, used: list[int], certain: bool) -> Roles | None:
    """Three columns, of which two repeat their values, but never both together."""
    if len(used) != 3:
        return None
    columns = {place: list(table.column(place)) for place in used}
    for period, vertex, count in permutations(used):
        when, where = columns[period], columns[vertex]
        if (
            periods.is_text(columns[count])
            or _is_period(table, vertex)
            or not _is_period(table, period)
        ):
            continue
        if max(len(set(when)), len(set(where))) == len(when):
            continue
        if periods.is_text(where):
            return Roles((period,), vertex, count)
        if len(set(zip(when, where, strict=True))) == len(when) >= 6 and not certain:
            raise ValueError(
                f"{table.title(vertex)} could name the vertices of a long table; if so pass "
                "--layout long, and if not, --layout wide"
            )
    return Roles((used[0],), used[1], used[2]) if certain else None


def _is_period(table: Table, place: int) -> bool:
    if keyword(table.header[place]) in words.PERIOD:
        return True
    distinct = [
        c for c in dict.fromkeys(list(table.column(place))) if keyword(c) not in words.TOTAL
    ]
    return periods.is_years(distinct) or all(map(periods.is_date, distinct))


def _periods(table: Table, roles: Roles) -> list[str]:
    return [" ".join(row.cells[place] for place in roles.period) for row in table.rows]


def pivot(table: Table, roles: Roles, absent: str | None) -> Table:
    """The same counts with a first column of periods, then a column per vertex."""
    spellings: dict[str, str] = {}
    found: dict[str, dict[str, Row]] = {}
    for period, row in zip(_periods(table, roles), table.rows, strict=True):
        empty = [place for place in (*roles.period, roles.vertex) if not row.cells[place]]
        if empty and any(keyword(cell) in words.TOTAL for cell in row.cells):
            note(f"left out row {row.number}, which holds totals")
            continue
        if empty:
            raise table.fault(row, empty[0], "the cell is empty; each row needs one")
        label = row.cells[roles.vertex]
        label = spellings.setdefault(unicodedata.normalize("NFC", label), label)
        if (first := found.setdefault(period, {}).setdefault(label, row)) is not row:
            raise ValueError(
                f"rows {first.number} and {row.number} both count {label!r} in {period}"
            )
    labels = list(spellings.values())
    if len(labels) * len(found) > _MOST_CELLS:
        raise ValueError(f"{len(found):,} periods of {len(labels):,} vertices are too many to fit")

    gaps = len(labels) * len(found) - sum(map(len, found.values()))
    if gaps and absent is None:
        _check_spelling(labels)
    filler = _filler(table, roles, gaps, absent)
    rows = [
        Row(
            min(row.number for row in rows.values()),
            [period, *(rows[v].cells[roles.value] if v in rows else filler for v in labels)],
        )
        for period, rows in found.items()
    ]
    return Table(table.grid, ["", *labels], Rows.of(rows))


def _check_spelling(labels: list[str]) -> None:
    """A slip of the keyboard would split a vertex in two."""
    firsts: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if (first := firsts.setdefault(plain, label)) != label:
            raise ValueError(
                f"{first!r} and {label!r} may be one vertex; spell them alike, or if they are two, "
                "pass --absent missing or --absent zero"
            )


def _filler(table: Table, roles: Roles, gaps: int, absent: str | None) -> str:
    """The cell for a period and vertex that have no row. Many exports leave out the zeros."""
    if gaps and absent is None:
        problem = f"there is no row for {counted(gaps, 'pair')} of a period and a vertex"
        if 0 not in map(rough_value, set(table.column(roles.value))):
            raise ValueError(
                f"{problem}, and no count is 0; pass --absent zero or --absent missing"
            )
        note(f"{problem}; these are missing values (if they are zeros, --absent zero)")
    if absent == "zero":
        note("a period with no row at all is not in the fit; list it, if it had no events")
    return "0" if absent == "zero" else ""
