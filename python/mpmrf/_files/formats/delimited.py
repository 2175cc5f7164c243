"""Reading and writing CSV and its kin."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from mpmrf._files.formats.encoding import as_utf8
from mpmrf._files.formats.splitting import csv_rows, split
from mpmrf._files.grid import PADDING, Dialect, Grid
from mpmrf._files.labels import guard
from mpmrf._files.rows import Rows
from mpmrf._files.values.numbers import is_number

# In order of preference: a comma may also be a decimal mark, or part of a name.
_DELIMITERS = "\t;,|"
_SAMPLED_ROWS = 200
_SAMPLED_BYTES = 2**22
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(rb"\s*```\w*(?=[\r\n])(.*[\r\n])```\s*\Z", re.DOTALL)
_UNUSED = "\x1f"  # Splits a file of one column nowhere.


def read_delimited(data: bytes, dialect: Dialect) -> Grid:
    data = as_utf8(data, dialect)
    if fenced := _CODE_FENCE.match(data):
        data = fenced[1]
    delimiter = dialect.delimiter
    if hint := _EXCEL_HINT.match(data):
        data, delimiter = data[hint.end() :], delimiter or hint[1].decode()
    delimiter = delimiter or _likeliest_delimiter(_first_lines(data), dialect)
    rows = Rows.joined(split(data, delimiter or _UNUSED))
    return Grid(rows, dialect, delimiter if rows.width > 1 else None)


def _first_lines(data: bytes) -> str:
    few = data[: _SAMPLED_BYTES // 64]
    enough = few.count(b"\n") > 2 * _SAMPLED_ROWS
    return (few if enough else data[:_SAMPLED_BYTES]).decode("utf-8", "replace")


def _likeliest_delimiter(text: str, dialect: Dialect) -> str | None:
    """The one that gives the most rows the same number of cells, if that is more than one."""

    def agreement(delimiter: str) -> int:
        rows = (row for row in csv_rows(text, delimiter) if "".join(row).strip(PADDING))
        try:
            widths = Counter(map(len, islice(rows, _SAMPLED_ROWS)))
        except csv.Error:
            return 0
        alone = widths.pop(1, 0)
        return max(widths.values()) if widths and widths.total() >= alone / 2 else 0

    best = max(_DELIMITERS, key=agreement)
    if best != "," and agreement(best):
        return best
    return None if _is_one_column(text, dialect) else ","


def _is_one_column(text: str, dialect: Dialect) -> bool:
    """Whether the commas are inside numbers, as under a header that has none."""
    lines = [line for line in text.splitlines()[:_SAMPLED_ROWS] if line.strip(PADDING)]
    numeric = [is_number(line.strip(PADDING + '"')) for line in lines]
    if True not in numeric:
        return False
    first = numeric.index(True)
    if any("," in line for line, number in zip(lines, numeric, strict=True) if not number):
        return False
    return dialect.decimal == "," or first > 0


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
