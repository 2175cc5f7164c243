"""The stage that every table passes through: each row below the header gets a role on evidence.

A row is data if it looks like the body of the table. Units, a second header, headings, footnotes
and summaries are left out, and named in the table's `reading`.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from statistics import median

import numpy as np

from mpmrf._base.text import counted
from mpmrf._files import words
from mpmrf._files.column import Mask
from mpmrf._files.grid import keyword
from mpmrf._files.header import joined_names
from mpmrf._files.profile import is_units
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.summaries import Expected, without_summaries
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure, is_marker

_PROSE = re.compile(r"[*#†(]|\[\d|\d\) |.*\D:( |$)|(\S+ +){3}|(source|notes?|quelle)\b", re.I)


def survey(table: Table, expected: Expected) -> Table:
    """The table with only its rows of data."""
    known = table.is_kept() if expected.known is None else table.is_kept() | expected.known
    if table.body.figures and not known.all():
        table, left = _without_text(table, known, expected)
        known = np.delete(known, left)
    table.check_no_overflow()
    if expected.summaries and table.body.figures:
        table = without_summaries(table, known, expected)
    _doubt_selections(table)
    return _only(table)


def _without_text(table: Table, known: Mask, expected: Expected) -> tuple[Table, list[int]]:
    """And the places of those rows: they hold neither numbers nor the labels of data."""
    body, numbers, left = table.body, table.rows.numbers, list[int]()
    header, parted, units = table.header, table.parted, table.units
    bare = ~table.column(body.figures[0]).spelt(is_figure)  # That mostly settles it.
    others = table.rows[bare].cells(*body.figures).spelt(is_figure)
    bare[bare] = ~others.reshape(-1, len(body.figures)).any(axis=1)
    usual = cache(lambda c: Counter(table.column(c)[~bare].sample))
    last = max(np.flatnonzero(~bare)[-1:].tolist(), default=0)
    while last > 1 and _is_footnote(table, row := table.rows[last]):
        if known[last] or _fits(table, row, usual):
            break
        last -= 1
    # An empty line after the last figures ends the table.
    end = min((last + 1 + np.flatnonzero(np.diff(numbers[last:]) > 1)).tolist(), default=len(bare))
    odd = bare.copy()
    odd[0] = odd[last + 1 :] = True
    for c in (c for c in body.labels[:1] if any(map(is_figure, header))):  # Sites may be numbered.
        odd |= table.column(c).among([header[c]])
    for i, row in table.rows.among(odd & ~known):
        cells, on_top = row.filled, i == len(left)
        texts = [row.cells[c] for c in body.figures if row.cells[c]]
        worded = len(texts) > 1 and not any(map(is_marker, texts))
        wide = 2 * len(texts) >= len(body.figures) and len(cells) > 1
        heads = len(cells) == 1 and i > 0 and row.number > numbers[i - 1] + 1
        dated = body.periods[:1] == body.labels[:1] != []
        blank = all(is_marker(cell) or cell in expected.missing for cell in cells)
        if _is_rule(row, table, i == 0):
            holds = "only dashes"
        elif i == 0 and _numbers_the_columns(cells):
            holds = "the columns' numbers"
        elif _repeats_header(row, table) and not all(map(is_figure, cells)):
            holds, parted = "the header again", parted or not on_top
        elif (i <= last and not bare[i]) or _fits(table, row, usual) or blank:
            continue
        elif on_top and is_units(cells):
            holds, units = f"units, such as {cells[-1][:40]!r}", row.cells
        elif not (_PROSE.match(cells[0]) or i >= end or heads or dated or worded):
            continue  # A bare word may be a site whose numbers were forgotten, or a slip.
        elif on_top and wide:
            holds = "more of the header"
            header = joined_names(header, row.cells, body.figures, expected.named)
        else:
            holds = f"the remark {cells[0][:40]!r}"
            if not on_top and i < last:
                _question_heading(table, row, wide)
                parted = True
        table.reading.leave(table.row_title(row), holds)
        left.append(i)
    rest = replace(table.without(left), header=header, parted=parted, units=units)
    return rest if left else table, left


def _fits(table: Table, row: Row, usual: Callable[[int], Counter[str]]) -> bool:
    """Whether its labels are like those of the rows that hold numbers."""
    body, cells = table.body, {c: row.cells[c] for c in table.body.labels if row.cells[c]}
    return any(
        (c in body.periods and periods.is_period(cell))
        or (c in body.coded and cell.isdecimal() and cell == row.filled[0])
        or usual(c)[cell] > 1
        for c, cell in cells.items()
    )


def _is_footnote(table: Table, row: Row) -> bool:
    """Prose, perhaps with a number after it: "Extracted on: March 31, 2023"."""
    if not _PROSE.match(first := row.filled[0]) or is_figure(first) or periods.is_period(first):
        return False
    sparse = len(row.filled) < median(len(each.filled) for each in table.sample)
    foreign = row.cells.index(first) in table.body.periods
    return sparse or foreign or not any(is_figure(row.cells[c]) for c in table.body.figures)


def _is_rule(row: Row, table: Table, first: bool) -> bool:
    """A line drawn across the table. Short dashes beside a label are values."""
    unlabelled = first and any(not row.cells[place] for place in table.body.labels[:1])
    drawn = not "".join(row.cells).strip("-=_+ ")
    return drawn and (unlabelled or max(map(len, row.cells)) > 3)


def _repeats_header(row: Row, table: Table) -> bool:
    pairs = [(keyword(a), keyword(b)) for a, b in zip(row.cells, table.header, strict=True) if a]
    return len(pairs) >= min(2, len(table.header)) and all(a == b for a, b in pairs)


def _numbers_the_columns(cells: list[str]) -> bool:
    """As in an exhibit: (1), (2), (3) = (1) + (2)."""
    return len(cells) > 1 and all(re.match(rf"[(\[]{n}[)\]]", c) for n, c in enumerate(cells, 1))


def _question_heading(table: Table, row: Row, is_header: bool) -> None:
    """What follows a heading may be more of the same, or another table."""
    where = f"{table.row_title(row)}, {row.filled[0][:40]!r},"
    span = f"{row.number}-{table.rows.numbers[-1]}"
    problem = f"{where} seems to begin another table"
    if table.transposed:
        return
    if is_header or words.mentions(row.filled[0], words.SUM | {"summary"}):
        if not table.has_row_options:
            raise ValueError(f"{problem}; delete that")
        parts = answer("it only parts one table", drop_row=[row.number])
        raise Question(problem, answer("it does", drop_row=[span]), parts)
    if not any("read as a heading" in warning for warning in table.reading.warnings):
        rest = table.how_to_drop(span)
        table.doubt(f"{where} was read as a heading; if another table follows, {rest}")


def _doubt_selections(table: Table) -> None:
    """A column or a filter may choose the rows that count, or may mean nothing of the kind."""
    for c in table.profiles:
        if words.mentions(c.name, words.SELECTING) and c.label not in table.grid.dialect.drop:
            marks = {cell.casefold() for cell in c.column.sample} - {"0", "1", ""}
            if c.distinct > 1 and (c.key in words.CHOOSING or (marks and marks <= words.YES_OR_NO)):
                table.doubt(f"every row was read, whatever {c.title} says; delete any not to count")
    hidden = table.rows.numbers[np.isin(table.rows.numbers, table.grid.hidden_rows)]
    if not table.transposed and (hidden := hidden[~table.is_kept(hidden)]).size:
        span = f"{hidden[0]}-{hidden[-1]}" if len(hidden) > 1 else int(hidden[0])
        drop = table.how_to_drop(span if np.ptp(hidden) < len(hidden) else None)
        some = f"{counted(len(hidden), 'row')}, from row {hidden[0]}"
        table.doubt(f"what the sheet hides was read too ({some}); if that does not count, {drop}")


def _only(table: Table) -> Table:
    """The rows that the user has chosen. Several values of one column are alternatives."""
    wanted: dict[str, list[str]] = {}
    for text in table.grid.dialect.only if table.has_row_options else ():
        name, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"only is {text!r}; it must be COLUMN=VALUE, such as Basis=Gross")
        wanted.setdefault(name, []).append(value)
    for name, values in wanted.items():
        [place] = table.places([name], "only")
        if absent := set(values) - set(table.column(place).distinct):
            raise ValueError(f"only: no row has {absent.pop()!r} in {table.title(place)}")
        kept = table.column(place).among(values)
        table.reading.leave(counted(int((~kept).sum()), "row"), f"another {name!r}")
        table = table.kept(kept)
    return table
