"""Rows that sum up other rows: known by their names, their gaps and their arithmetic."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpmrf._files import words
from mpmrf._files.body import Body
from mpmrf._files.column import Mask
from mpmrf._files.grid import keyword
from mpmrf._files.rows import Row
from mpmrf._files.sums import LAST_ROWS, LEAST_EVENTS, Sums
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure

_MOST_NAMES = 20_000  # A column with more is searched only in the rows that lack a cell.
_NAMES = words.SUMMARY | {"number", "anzahl", "nombre"}
_MOST_NOTES = 8


class _Name(NamedTuple):
    """A cell such as "Total" or "Max", and its column."""

    place: int
    text: str


def without_summaries(table: Table, known: Mask, what: str, proof: bool, money: bool) -> Table:
    """A row is `what` unless it is a summary. With `proof`, only arithmetic can show that."""
    body, count = table.body, len(table.rows)
    places = np.flatnonzero(_odd_rows(table) & ~known)
    rows = dict(zip(places.tolist(), table.rows[places], strict=True))
    names = {i: name for i, row in rows.items() if (name := _summary_name(row))}
    usual = [place for place in body.labels if place in body.usual]
    below = [i for i in _set_apart(table) if i not in names and not known[i]]
    bare = [i for i, row in rows.items() if usual and not any(row.cells[c] for c in usual)]
    nameless = {*bare, *below} - names.keys()
    # The rows below this one all have such names.
    closing = next((i for i in range(count - 1, 0, -1) if i not in names), 0)
    sums = Sums(table, np.array(sorted([*names, *nameless]), np.intp))

    left = {i: "totals" for i in nameless if sums.adds_up(i, least_parts=2)}
    if left:  # Statistics may follow a total.
        left |= {i: "a statistic" for i in nameless if i > max(left) and sums.is_statistic(i)}
    elif below and all(map(sums.is_statistic, below)):
        _doubt(table, below[0], f"may be a statistic of the rest, but counts as {what}")
    if 2 * len(left) < len(nameless):  # Then the label is often lacking, and a sum may be chance.
        left = {i: "totals" for i in left if i == closing and sums.is_grand_total(i)}
    if closing in nameless - set(left) and (left or (len(nameless) == 1 < count - 1 and not below)):
        _doubt(table, closing, f"has no label, and counts as {what}")
    for i in {0, closing} - nameless - set(names):
        if not known[i] and _is_unnamed_total(table, sums, i, what):
            left[i] = "totals"

    named: dict[_Name, list[int]] = defaultdict(list)
    for i, name in names.items():
        named[name].append(i)
    for name, those in named.items():
        its_rows, closes = [rows[i] for i in those], those[0] > closing
        proven = all(sums.adds_up(i, least_parts=1) or sums.is_statistic(i) for i in those)
        is_sum = words.mentions(name.text, words.TOTAL)
        if all(_stands_alone(row, name, body) for row in its_rows):
            exact = all(sums.adds_up(i, least_parts=1, exactly=True) for i in those)
            if exact and is_sum and name.place in body.labels:
                left |= dict.fromkeys(those, "totals")
            continue
        sure = _is_summary(name, its_rows, body, closes, proven, proof)
        if sure or (not proof and _is_stale(name, its_rows, body, closes)):
            left |= dict.fromkeys(those, "totals" if is_sum else f"the statistic {name.text!r}")
            amount = np.nansum(sums.values[those])
            if not sure or (money and amount and not proven):
                table.doubt(
                    f"left out {table.row_title(those[0])}, {name.text[:40]!r}, with "
                    f"{amount:,.10g} in all, for its name, though it does not add up; if it is "
                    f"{what}, pass {table.option('keep_row', its_rows[0].number)}"
                )
        elif [name.place] == body.labels[:1] and words.mentions(name.text, words.SUM):
            _doubt(table, those[0], f"is not the sum of others, so it counts as {what}")
    return _without(table, left)


def without_subtotals(table: Table) -> Table:
    """Those that bear their group's own label. They say "Total" elsewhere, or lack a cell."""
    named = _rows_with(table, lambda cell: words.mentions(cell, words.SUM))
    for odd in (named, _lacking(table, table.body.usual)) if table.body.figures else ():
        places = np.flatnonzero(odd & ~table.is_kept())
        if 0 < 2 * len(places) < len(odd) and Sums(table, places).are_subtotals(places):
            if len(places) == 1:  # Among round amounts, that may be chance.
                _doubt(table, int(places[0]), "is a sum of others, but was read")
                break
            return _without(table, dict.fromkeys(places.tolist(), "totals"))
    return table


def _stands_alone(row: Row, name: _Name, body: Body) -> bool:
    """A row with its own date and another label is data, though a river may be called Somme."""
    dated = [place for place in body.periods if periods.is_period(row.cells[place])]
    others = set(body.labels) - {*body.periods, name.place}
    return bool(dated) and name.place not in body.periods and any(row.cells[c] for c in others)


def _is_summary(
    name: _Name, rows: list[Row], body: Body, closes: bool, proven: bool, proof: bool
) -> bool:
    """Of all the rows with this name. "Total" may also be a kind of claim, and "Media" a line."""
    plain = keyword(name.text) in _NAMES
    leads = name.place in body.labels or name.place in body.figures
    if proven and (leads or closes):
        return True
    if plain and leads and not any(is_figure(x) for r in rows for x in body.figures_of(r)):
        return True
    gapped = all(any(not row.cells[place] for place in body.usual) for row in rows)
    placed = gapped or (leads and closes and len(rows) == 1)
    return not proof and (name.place in body.coded or (plain and placed))


def _is_stale(name: _Name, rows: list[Row], body: Body, closes: bool) -> bool:
    """A lone row such as "Total incurred", which may cover more than the table lists."""
    if len(rows) > 1 or [name.place] != body.labels[:1]:
        return False
    bare = not any(rows[0].cells[place] for place in body.usual if place != name.place)
    names = words.TOTAL | words.AVERAGE if closes else words.SUM
    return bare and words.mentions(name.text, names)


def _odd_rows(table: Table) -> Mask:
    """Those that may be summaries. Any other is taken for data without a look."""
    odd = _lacking(table, set(table.body.usual) & set(table.body.labels))
    odd[-LAST_ROWS:] = odd[0] = True
    return odd | _rows_with(table, _is_summary_name)


def _lacking(table: Table, places: Iterable[int]) -> Mask:
    found = np.zeros(len(table.rows), bool)
    for place in places:
        found |= ~table.column(place).filled
    return found


def _rows_with(table: Table, test: Callable[[str], bool]) -> Mask:
    """Such a cell, in the columns of text that are quick to search."""
    found = np.zeros(len(table.rows), bool)
    for column in map(table.column, table.body.texts):
        repeats = len(set(column.sample)) < 0.9 * len(column.sample)
        if len(column) <= _MOST_NAMES or (repeats and len(column.groups.firsts) <= _MOST_NAMES):
            found |= column.where(test)
    return found


def _set_apart(table: Table) -> range:
    """In a table with no labels, the few rows below its one empty line."""
    if table.body.labels or table.transposed:
        return range(0)
    count, gaps = len(table.rows), np.flatnonzero(np.diff(table.rows.numbers) > 1)
    first = int(gaps[0]) + 1 if len(gaps) == 1 else count
    return range(first if count - first <= min(LAST_ROWS, first / 2) else count, count)


def _is_summary_name(cell: str) -> bool:
    return len(cell) < 80 and not cell.isdecimal() and words.mentions(cell, _NAMES)


def _summary_name(row: Row) -> _Name | None:
    return next((_Name(*item) for item in enumerate(row.cells) if _is_summary_name(item[1])), None)


def _is_unnamed_total(table: Table, sums: Sums, i: int, what: str) -> bool:
    """Whether a first or last row is the sum of all the others, and by no chance."""
    others = int(sums.data.sum()) - 1
    if others < 2 or not sums.is_grand_total(i):
        return False
    body, events = table.body, float(np.nansum(sums.values[i, sums.counted]))
    if body.labels:
        cell, beside = (table.column(body.labels[0])[j] for j in (i, i - 1 if i else 1))
        if body.labels[0] in body.coded and _digits(cell) != _digits(beside):
            return i > 0 or not any(map(str.isdigit, cell))
        certain = events >= 10 * LEAST_EVENTS and others >= 5 and not periods.is_period(cell)
        certain = certain and cell not in table.column(body.labels[0])[sums.data].sample[:-1]
    else:
        several = len(body.figures) > 1
        certain = events >= LEAST_EVENTS and others >= (3 if several else 5)
    if (events >= LEAST_EVENTS or events % 1) and others >= 3 and not (certain and i):
        _doubt(table, i, f"is the sum of the others, but counts as {what}")
    return certain and i > 0


def _digits(cell: str) -> int:
    return sum(map(str.isdigit, cell))


def _doubt(table: Table, i: int, why: str) -> None:
    row = table.rows[i]
    label = next(cell for cell in row.cells if cell)
    drop = table.how_to_drop(row.number if table.grid.dialect.command_line else None)
    table.doubt(f"{table.row_title(row)}, {label[:40]!r}, {why}; if it is a summary, {drop}")


def _without(table: Table, left: dict[int, str]) -> Table:
    if not left:
        return table
    if len(left) == len(table.rows):
        keep = table.option("keep_row", f"1-{table.rows.numbers[-1]}")
        raise ValueError(f"every row holds totals; to read them anyway, pass {keep}")
    places = sorted(left)
    for i in places[:_MOST_NOTES]:
        row = table.rows[i]
        keep = table.option("keep_row", row.number) * table.has_row_options
        table.reading.leave(table.row_title(row), left[i], keep)
    if more := places[_MOST_NOTES:]:
        first, last = table.rows.numbers[[more[0], more[-1]]]
        table.reading.leave(f"each of {len(more):,} more rows from {first} to {last}", "totals")
    kept = np.ones(len(table.rows), bool)
    kept[places] = False
    return replace(table, rows=table.rows[kept], totalled="totals" in left.values())
