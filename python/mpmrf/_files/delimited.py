"""Reading and writing CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from mpmrf._files.encoding import decode
from mpmrf._files.grid import PADDING, Dialect, Grid, Row
from mpmrf._files.labels import guard

# In order of preference: a comma may also be a decimal mark, or part of a name.
_DELIMITERS = "\t;,|"
_SAMPLED_ROWS = 200
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(r"\A\s*```\w*(?=[\r\n])(.*[\r\n])```\s*\Z", re.DOTALL)
_END = "\uffff"  # A row of its own after the text, unless an open quote swallows it.


def read_delimited(data: bytes, dialect: Dialect) -> Grid:
    text = _CODE_FENCE.sub(r"\1", decode(data, dialect))
    delimiter = dialect.delimiter
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    delimiter = delimiter or _likeliest_delimiter(text)
    rows: list[Row] = []
    try:
        for number, cells in enumerate(_split(text, delimiter, _END), 1):
            rows.append(Row(number, [cell.strip(PADDING) for cell in cells]))
    except csv.Error:
        raise ValueError(f"row {len(rows) + 1} has an endless cell; is a quote open?") from None
    if (last := rows.pop()).cells != [_END]:
        raise ValueError(f"row {last.number} opens a quote that is never closed")
    return Grid.of(rows, dialect, delimiter)


def _split(text: str, delimiter: str, *more: str) -> Iterator[list[str]]:
    lines = chain(io.StringIO(text, newline=""), more)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _likeliest_delimiter(text: str) -> str:
    """The one that gives the most rows the same number of cells, if that is more than one."""
    start = text[: 2**22]

    def agreement(delimiter: str) -> int:
        rows = (row for row in _split(start, delimiter) if "".join(row).strip(PADDING))
        try:
            widths = Counter(map(len, islice(rows, _SAMPLED_ROWS)))
        except csv.Error:
            return 0
        alone = widths.pop(1, 0)
        return max(widths.values()) if widths and widths.total() >= alone / 2 else 0

    best = max(_DELIMITERS, key=agreement)
    return best if agreement(best) else ","


def write_delimited(rows: Iterable[Sequence[str | float | None]], delimiter: str) -> bytes:
    """Text stays text in a spreadsheet, and a float keeps every bit."""
    # Any of the delimiters is quoted, because a spreadsheet may split at another one than ours.
    needs_quotes = re.compile(f'[{_DELIMITERS}"\r\n]').search

    def field(cell: str | float | None) -> str:
        if not isinstance(cell, str):
            return "" if cell is None else repr(cell)
        cell = guard(cell)
        return '"' + cell.replace('"', '""') + '"' if needs_quotes(cell) else cell

    text = "".join(delimiter.join(map(field, row)) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
