"""The stage that every table passes through: each row below the header gets a role on evidence.

A row is data if it looks like the body of the table. Units, a second header, headings, footnotes
and summaries are left out, and named in the table's `reading`. The reader of each kind of table
then gives the columns their roles, on the evidence of `profile`.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.body import Body
from mpmrf._files.column import Mask
from mpmrf._files.grid import keyword
from mpmrf._files.header import joined_names
from mpmrf._files.profile import Profile, is_units
from mpmrf._files.questions import Question, answer
from mpmrf._files.rows import Row
from mpmrf._files.summaries import without_summaries
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import is_figure, is_marker

_BULK = re.compile(
    r"""(bulk|ibnr|attritional|unallocated)\b | (all\ )?(other|remaining|smaller)\ (claims|losses)
    | (balance\ )?((carried|brought)\ forward|[bc]/fw?d?$) | übertrag""",
    re.IGNORECASE | re.VERBOSE,
)
_PROSE = re.compile(r"[*#†(]|\[\d|\d\) |.*\D:( |$)|(\S+ +){3}|(source|notes?|quelle)\b", re.I)


class Expected(NamedTuple):
    """What a reader knows of its table beforehand."""

    row: str = "data"  # What a row is, for a message.
    known: Mask | None = None  # Rows that are certainly data.
    missing: Collection[str] = ()  # Cells that stand for a missing number.
    named: bool = True  # Whether the header was found by its names, and not by its place.
    summaries: bool = True  # Whether to look for them.
    proof: bool = False  # Whether only arithmetic, and no name, makes a row a summary.
    money: bool = False


def survey(table: Table, expected: Expected) -> Table:
    """The table with only its rows of data."""
    known = table.is_kept() if expected.known is None else table.is_kept() | expected.known
    if not known.all() and (left := _text_rows(table, known, expected)).any():
        table, known = _without(table, left, expected), known[~left]
    table.check_no_overflow()
    _doubt_selection(table)
    if expected.summaries and table.body.figures and not known.all():
        table = without_summaries(table, known, expected.row, expected.proof, expected.money)
    _doubt_hidden(table)
    return _only(table)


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


def _doubt_hidden(table: Table) -> None:
    """A filter may choose the rows that count, or may only have been left on."""
    if table.transposed or not table.grid.hidden.rows:
        return
    numbers = table.rows.numbers[np.isin(table.rows.numbers, table.grid.hidden.rows)]
    if (numbers := numbers[~table.is_kept(numbers)]).size:
        span = f"{numbers[0]}-{numbers[-1]}" if len(numbers) > 1 else int(numbers[0])
        together = numbers[-1] - numbers[0] < len(numbers)
        drop = table.how_to_drop(span if together else None)
        table.doubt(
            f"what the sheet hides was read too ({counted(len(numbers), 'row')}, from row "
            f"{numbers[0]}); if that does not count, {drop}"
        )


def _doubt_selection(table: Table) -> None:
    for c in table.profiles:
        if words.mentions(c.name, words.SELECTING) and c.label not in table.grid.dialect.drop:
            marks = {cell.casefold() for cell in c.column.sample} - {"0", "1", ""}
            if c.distinct > 1 and (c.key in words.CHOOSING or (marks and marks <= words.YES_OR_NO)):
                table.doubt(f"every row was read, whatever {c.title} says; delete any not to count")


def doubt_kinds(c: Profile, what: str) -> None:
    """A column that has no role may say that some rows are not `what` they were read as."""
    cells = list(dict.fromkeys(c.column.sample))
    if 2 * len(cells) < len(c.column.sample):  # A rare kind may be in no sample.
        cells = c.column.distinct[: len(c.column.sample)]
    said = {keyword(cell): cell for cell in cells if cell}
    if found := [repr(x) for key, x in said.items() if key in words.NOT_OBSERVED or _BULK.match(x)]:
        c.doubt(
            f"has {listed(found)}, whose rows were read as {what}; if they are none, delete them"
        )
    versions = words.mentions(c.name, words.VERSIONS) and 2 * len(said) <= len(c.column)
    versions |= set(said) in ({"dr", "cr"}, {"debit", "credit"})
    found = [repr(cell) for key, cell in said.items() if versions or key in words.KINDS_OF_AMOUNT]
    if len(found) > 1 and not c.words & {"status", "state"}:
        c.doubt(
            f"has {listed(found)}, and the rows of each were read as {what}; if they are parts or "
            "versions of the same ones, give one row for each"
        )


def _text_rows(table: Table, known: Mask, expected: Expected) -> Mask:
    """Those that hold neither numbers nor the labels of data, or are footnotes with a number."""
    body, left = table.body, np.zeros(len(table.rows), bool)
    if not body.figures:
        return left
    numbers, bare = table.rows.numbers, ~body.has_figures
    last = max(np.flatnonzero(~bare)[-1:].tolist(), default=0)
    while last > 1 and not known[last] and _is_footnote(table.rows[last], table):
        left[last], last = True, last - 1
    gap = np.diff(numbers[last:]) > 1
    apart = last + 1 + int(gap.argmax()) if gap.any() else len(numbers)
    places = np.flatnonzero(bare & ~known & ~left)
    for i, row in zip(places.tolist(), table.rows[places], strict=True):
        cells = [cell for cell in row.cells if cell]
        if _repeats_header(row, table) or _is_rule(row, body, i == 0):
            left[i] = True
        elif body.fits(row) or all(is_marker(c) or c in expected.missing for c in cells):
            continue
        elif (bare[: i + 1].all() and i < 3 and is_units(cells)) or _PROSE.match(cells[0]):
            left[i] = True
        else:  # A bare word may be a site whose numbers were forgotten, or a slip among numbers.
            texts, dated = body.figures_of(row), body.periods[:1] == body.labels[:1] != []
            heads = len(cells) == 1 and i > 0 and row.number > numbers[i - 1] + 1
            worded = len(texts) > 1 and not any(map(is_marker, texts))
            left[i] = i >= apart or heads or dated or worded
    if len(table.rows) > 1 and not known[0]:
        left[0] |= _numbers_the_columns(table.rows[0]) or _is_rule(table.rows[0], body, True)
    return left


def _is_footnote(row: Row, table: Table) -> bool:
    """Prose, perhaps with a number after it: "Extracted on: March 31, 2023"."""
    first = next(cell for cell in row.cells if cell)
    if not _PROSE.match(first) or is_figure(first) or periods.is_period(first):
        return False
    sparse = len(row.filled) < np.median([len(each.filled) for each in table.sample])
    numeric = any(map(is_figure, table.body.figures_of(row)))
    return bool(sparse or not numeric) and not table.body.fits(row)


def _is_rule(row: Row, body: Body, first: bool) -> bool:
    """A line drawn across the table. Short dashes beside a label are values."""
    cells = [cell for cell in row.cells if cell]
    unlabelled = first and bool(body.labels) and not any(row.cells[c] for c in body.labels[:1])
    return not "".join(cells).strip("-=_+ ") and (unlabelled or max(map(len, cells)) > 3)


def _repeats_header(row: Row, table: Table) -> bool:
    pairs = [(keyword(a), keyword(b)) for a, b in zip(row.cells, table.header, strict=True) if a]
    return len(pairs) >= min(2, len(table.header)) and all(a == b for a, b in pairs)


def _numbers_the_columns(row: Row) -> bool:
    """As in an exhibit: (1), (2), (3) = (1) + (2)."""
    cells = [cell for cell in row.cells if cell]
    return len(cells) > 1 and all(re.match(rf"[(\[]{n}[)\]]", c) for n, c in enumerate(cells, 1))


def _without(table: Table, left: Mask, expected: Expected) -> Table:
    body, data = table.body, np.flatnonzero(~left)
    if not data.size:
        raise ValueError("no row below the header holds numbers")
    header, parted, units = table.header, table.parted, table.units
    places = np.flatnonzero(left)
    for i, row in zip(places.tolist(), table.rows[places], strict=True):
        title, cells = table.row_title(row), [cell for cell in row.cells if cell]
        wide = 2 * len(body.figures_of(row)) >= len(body.figures) and len(cells) > 1
        if _repeats_header(row, table):
            table.reading.leave(title, "the header again")
            parted |= i > data[0]
        elif _is_rule(row, body, i == 0):
            table.reading.leave(title, "only dashes")
        elif i < data[0] and (is_units(cells) or _numbers_the_columns(row)):
            table.reading.leave(title, f"units, such as {cells[-1][:40]!r}")
            units = row.cells if is_units(cells) else units
        elif i < data[0] and wide:
            header = joined_names(header, row.cells, body.figures, expected.named)
            table.reading.leave(title, "more of the header")
        else:
            if data[0] < i < data[-1]:
                _question_heading(table, row, wide)
                parted = True
            table.reading.leave(title, f"the remark {cells[0][:40]!r}")
    return replace(table, header=header, rows=table.rows[data], parted=parted, units=units)


def _question_heading(table: Table, row: Row, is_header: bool) -> None:
    """What follows a heading may be more of the same, or another table."""
    first = next(cell for cell in row.cells if cell)
    where = f"{table.row_title(row)}, {first[:40]!r},"
    if table.transposed:
        return
    rest = table.how_to_drop(span := f"{row.number}-{table.rows.numbers[-1]}")
    if is_header or words.mentions(first, words.SUM | {"summary"}):
        if not table.has_row_options:
            raise ValueError(f"{where} seems to begin another table; delete that")
        raise Question(
            f"{where} seems to begin another table",
            answer("it does", drop_row=[span]),
            answer("it only parts one table", drop_row=[row.number]),
        )
    if not any("read as a heading" in warning for warning in table.reading.warnings):
        table.doubt(f"{where} was read as a heading; if another table follows, {rest}")
