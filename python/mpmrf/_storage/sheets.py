"""Writing rows as text or as a workbook. Text is never a formula, and a float keeps every bit."""

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from mpmrf._files.formats.delimited import DELIMITERS
from mpmrf._files.grid import PADDING
from mpmrf._files.labels import guard, unguard
from mpmrf._storage.atomic import replacing

Rows: TypeAlias = Iterable[Sequence[str | float | None]]

# Any of the delimiters is quoted, because a spreadsheet may split at another one than ours.
_NEEDS_QUOTES = re.compile(f'[{DELIMITERS}"\r\n]')
_UNSTORABLE = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_MOST_ROWS = 2**20
_LONGEST_TEXT = 32767


def write_table(path: Path, rows: Rows) -> None:
    """A workbook for .xlsx, tabs for .tsv, and commas for any other extension."""
    suffix = path.suffix.lower()
    delimiter = "\t" if suffix == ".tsv" else ","
    data = _workbook(rows) if suffix == ".xlsx" else write_delimited(rows, delimiter)
    with replacing(path) as file:
        file.write(data)


def write_delimited(rows: Rows, delimiter: str) -> bytes:
    def field(cell: str | float | None) -> str:
        if not isinstance(cell, str):
            return "" if cell is None else repr(cell)
        cell = guard(cell)
        return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell

    text = "".join(delimiter.join(map(field, row)) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def _workbook(rows: Rows) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    fill_sheet(book.worksheets[0], rows)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def fill_sheet(sheet: Any, rows: Rows) -> None:
    for number, row in enumerate(rows, 1):
        if number > _MOST_ROWS:
            raise ValueError(f"a workbook holds at most {_MOST_ROWS:,} rows; use .csv")
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                sheet.cell(number, column, _storable(value)).data_type = "s"
            elif value is not None:  # Given the float itself, openpyxl would write 16 digits.
                sheet.cell(number, column, repr(value)).data_type = "n"


def _storable(text: str) -> str:
    if _UNSTORABLE.search(text) or len(text) > _LONGEST_TEXT - 2:
        raise ValueError(f"a workbook cannot hold the label {text[:80]!r}; use .csv or .json")
    return text if text and unguard(text.strip(PADDING)) == text else guard(text)
