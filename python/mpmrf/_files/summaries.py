"""Rows that sum up other rows. A name or a gap marks them, and their arithmetic proves it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from mpmrf._files import words
from mpmrf._files.column import Indices, Mask
from mpmrf._files.grid import keyword
from mpmrf._files.rows import Row
from mpmrf._files.sums import LAST_ROWS, LEAST_EVENTS, Sums
from mpmrf._files.table import Table
from mpmrf._files.values import periods

_MOST_NAMES = 20_000  # A column with more is searched only in the rows that lack a cell.
_NAMES = words.SUMMARY | {"number", "anzahl", "nombre"}
_MOST_NOTES = 8


class Expected(NamedTuple):
    """What a reader knows of its table beforehand."""

    row: str = "data"  # What a row is, for a message.
    known: Mask | None = None  # Rows that are certainly data.
    missing: Collection[str] = ()  # Cells that stand for a missing number.
    named: bool = True  # Whether the header was found by its names, and not by its place.
    summaries: bool = True  # Whether to look for them.
    proof: bool = False  # Whether only arithmetic, and no name, makes a row a summary.
    money: bool = False
    subtotals: bool = False  # Whether they may bear a site's own label.


class _Named(NamedTuple):
    """All the rows that have a word such as "Total" or "Max" in one column."""

    column: int
    text: str
    places: list[int]
    closes: bool  # Whether only such rows follow them.


def without_summaries(table: Table, known: Mask, expected: Expected) -> Table:
    what, money = expected.row, expected.money
    named, bare, last = _marked(table, known)
    sums = Sums(table, sorted([*bare, *(i for name in named for i in name.places)]))
    left = {i: "totals" for i in bare if sums.adds_up(i, least_parts=2)}
    left |= {i: "a statistic" for i in bare if i > max(left, default=i) and sums.is_statistic(i)}
    if bare and not left and not table.body.labels and all(map(sums.is_statistic, bare)):
        _doubt(table, table.rows[bare[0]], f"may be a statistic of the rest, but counts as {what}")
    if 2 * len(left) < len(bare):  # Then the label is often lacking, and a sum may be chance.
        left = {}
    lone = last in bare and last not in left and (left or (len(bare) == 1 and table.body.labels))
    for name in named:
        row, is_sum = table.rows[name.places[0]], words.mentions(name.text, words.TOTAL)
        proven = _is_proven(table, sums, name)
        if proven or (not expected.proof and _is_named_so(table, name)):
            holds = "totals" if is_sum else f"the statistic {name.text!r}"
            left |= dict.fromkeys(name.places, holds)
            plain = name.column in table.body.coded or keyword(name.text) in _NAMES
            if not (proven or (plain and not money)) and (size := sums.size(name.places)):
                keep = f"if it is {what}, pass {table.option('keep_row', row.number)}"
                which = f"{table.row_title(row)}, {name.text[:40]!r}, with {size:,.10g} in all"
                table.doubt(f"left out {which}, for its name, though it does not add up; {keep}")
        elif [name.column] == table.body.labels[:1] and words.mentions(name.text, words.SUM):
            _doubt(table, row, f"is not the sum of others, so it counts as {what}")
    rest = _without(table, left)
    if expected.subtotals and rest.body.figures:
        rest = _without_subtotals(rest)
    if rest.body.figures and not known.all():
        rest = _without_last_total(rest, table.rows.numbers[known], what)
    if lone and table.rows.numbers[last] in rest.rows.numbers:
        _doubt(table, table.rows[last], f"has no label, and counts as {what}")
    return rest


def _marked(table: Table, known: Mask) -> tuple[list[_Named], list[int], int]:
    """The rows with such a name, those with no label, and the last row with no such name."""
    labels = [place for place in table.body.labels if place in table.body.usual]
    odd = _lacking(table, labels) | _rows_with(table, _is_summary_name)
    odd[-LAST_ROWS:] = odd[0] = True
    # Where no row has a label, an empty line sets the last few apart.
    gaps, apart = np.flatnonzero(np.diff(table.rows.numbers) > 1) + 1, len(odd)
    if len(gaps) == 1 and not table.body.labels and 3 * gaps[0] >= 2 * len(odd):
        apart = max(gaps[0], len(odd) - LAST_ROWS)
    named, bare = defaultdict[tuple[int, str], list[int]](list), []
    for i, row in table.rows.among(odd & ~known):
        if name := next((each for each in enumerate(row.cells) if _is_summary_name(each[1])), None):
            named[name].append(i)
        elif i >= apart or (labels and not any(row.cells[place] for place in labels)):
            bare.append(i)
    marked = {i for places in named.values() for i in places}
    last = next((i for i in range(len(odd) - 1, 0, -1) if i not in marked), 0)
    return [_Named(*name, places, places[0] > last) for name, places in named.items()], bare, last


def _stands_alone(table: Table, name: _Named) -> bool:
    """A row with its own date and another label is data, though a river may be called Somme."""
    dates, others = table.body.periods, set(table.body.labels) - {*table.body.periods, name.column}
    return name.column not in dates and all(
        any(periods.is_period(row.cells[c]) for c in dates) and any(row.cells[c] for c in others)
        for row in table.rows[np.array(name.places)]
    )


def _is_proven(table: Table, sums: Sums, name: _Named) -> bool:
    leads = name.column in table.body.labels or name.column in table.body.coded
    is_sum = words.mentions(name.text, words.TOTAL)
    if _stands_alone(table, name):
        return leads and is_sum and all(sums.adds_up(i, exactly=True) for i in name.places)
    if leads and keyword(name.text) in _NAMES and np.isnan(sums.values[name.places]).all():
        return True
    if name.closes:
        return all(sums.adds_up(i) or sums.is_statistic(i) for i in name.places)
    return is_sum and all(sums.adds_up(i, 1 if leads else 2, not leads) for i in name.places)


def _is_named_so(table: Table, name: _Named) -> bool:
    """Whether no data has such a name there. "Total" may be a kind of claim, and "Media" a line."""
    body, rows = table.body, table.rows[np.array(name.places)]
    if _stands_alone(table, name):
        return False
    gapped = all(any(not row.cells[c] for c in body.usual) for row in rows)
    placed = gapped or (name.closes and len(rows) == 1 and name.column in body.labels)
    if name.column in body.coded or (placed and keyword(name.text) in _NAMES):
        return True
    # A lone row such as "Total incurred" may cover more than the table lists.
    bare = len(rows) == 1 and not any(rows[0].cells[c] for c in body.usual if c != name.column)
    names = words.TOTAL | words.AVERAGE if name.closes else words.SUM
    return bare and [name.column] == body.labels[:1] and words.mentions(name.text, names)


def _without_last_total(table: Table, known: Indices, what: str) -> Table:
    """A row with no telling name may still be the sum of all before it. Statistics may follow."""
    count, sums = len(table.rows), Sums(table, [])
    for i in (i for i in sums.running_totals() if table.rows.numbers[i] not in known):
        tail = range(i, count) if 0 < i >= count - LAST_ROWS else range(0)
        closes = bool(tail) and all(map(Sums(table, tail).is_statistic, tail[1:]))
        size, parts = sums.size([i]), i or count - 1
        if _is_no_chance(table, i, size, closes):
            after = dict.fromkeys(tail[1:] if closes else [], "a statistic")
            return _without(table, {i: "totals"} | after)
        # Elsewhere than at an end, only a row with no label can be in doubt.
        likely = parts >= 3 if i in (0, count - 1) else parts >= 4 and not table.body.labels
        if likely and (size >= LEAST_EVENTS or size % 1):
            _doubt(table, table.rows[i], f"is the sum of others, but counts as {what}")
    return table


def _is_no_chance(table: Table, i: int, size: float, closes: bool) -> bool:
    """Of a row that is such a sum: its label is spelt like no other, or it closes a large table."""
    body = table.body
    if not body.labels:
        several = len(body.figures) > 1 or i + 1 < len(table.rows)
        return closes and size >= LEAST_EVENTS and i >= (3 if several else 5)
    labels = table.column(body.labels[0])
    own, beside = (sum(map(str.isdigit, labels[j])) for j in (i, abs(i - 1)))
    if body.labels[0] in body.coded and own != beside:
        return closes or not own
    new = not periods.is_period(labels[i]) and labels.sample.count(labels[i]) < 2
    return closes and new and size >= 10 * LEAST_EVENTS and i >= 5


def _without_subtotals(table: Table) -> Table:
    """Those that bear their group's own label. They say "Total" elsewhere, or lack a cell."""
    named = _rows_with(table, lambda cell: words.mentions(cell, words.SUM))
    for odd in named, _lacking(table, table.body.usual):
        places = np.flatnonzero(odd & ~table.is_kept()).tolist()
        if 0 < 2 * len(places) < len(odd) and Sums(table, places).are_subtotals(places):
            if places[1:]:
                return _without(table, dict.fromkeys(places, "totals"))
            if odd is named or 0 < places[0] < len(odd) - 1:  # One such sum may be chance.
                _doubt(table, table.rows[places[0]], "is a sum of others, but was read")
                break
    return table


def _lacking(table: Table, places: Iterable[int]) -> Mask:
    gaps = (~table.column(place).filled for place in places)
    return reduce(np.logical_or, gaps, np.zeros(len(table.rows), bool))


def _rows_with(table: Table, test: Callable[[str], bool]) -> Mask:
    """Such a cell, in the columns of text that are quick to search."""
    columns = map(table.column, table.body.texts)
    found = (c.spelt(test) for c in columns if len(c.shapes.firsts) <= _MOST_NAMES)
    return reduce(np.logical_or, found, np.zeros(len(table.rows), bool))


def _is_summary_name(cell: str) -> bool:
    return len(cell) < 80 and not cell.isdecimal() and words.mentions(cell, _NAMES)


def _doubt(table: Table, row: Row, why: str) -> None:
    what = f"{table.row_title(row)}, {row.filled[0][:40]!r},"
    table.doubt(f"{what} {why}; if it is a summary, {table.how_to_drop(row.number)}")


def _without(table: Table, left: dict[int, str]) -> Table:
    if len(places := sorted(left)) == len(table.rows):
        keep = table.option("keep_row", f"1-{table.rows.numbers[-1]}")
        raise ValueError(f"every row holds totals; to read them anyway, pass {keep}")
    for i in places[:_MOST_NOTES]:
        keep = table.option("keep_row", int(table.rows.numbers[i])) * table.has_row_options
        table.reading.leave(table.row_title(i), left[i], keep)
    if more := places[_MOST_NOTES:]:
        first, last = table.rows.numbers[[more[0], more[-1]]]
        table.reading.leave(f"each of {len(more):,} more rows from {first} to {last}", "totals")
    return table.without(places)
