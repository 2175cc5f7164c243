"""Reading and writing Excel workbooks."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

from mpmrf._files.column import StoredNumber
from mpmrf._files.grid import PADDING, Dialect, Grid
from mpmrf._files.labels import guard, unguard
from mpmrf._files.rows import Row, Rows

_MOST_ROWS = 2**20
_UNSTORABLE = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_LONGEST_TEXT = 32767


def read_workbook(data: bytes, dialect: Dialect) -> dict[str, Grid]:
    """The chosen sheet, or else every visible one, by name."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which we do not use.
            names, sheets = _sheets(data, dialect.sheet)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can fail in any layer, with any exception.
        raise ValueError(f"this is not a whole .xlsx workbook ({error})") from None
    if dialect.sheet is not None and not sheets:
        raise ValueError(f"there is no sheet {dialect.sheet!r}; the sheets are {names}")
    return {name: Grid(Rows.of(rows), dialect) for name, rows in sheets.items()}


def _sheets(data: bytes, chosen: str | None) -> tuple[list[str], dict[str, list[Row]]]:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        return values.sheetnames, {
            sheet.title: _rows(sheet, formulas[sheet.title])
            for sheet in values.worksheets
            if (sheet.sheet_state == "visible" if chosen is None else sheet.title == chosen)
        }


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some programs write a size that is too small.
    rows, blanks = [], set()
    for number, cells in enumerate(sheet.iter_rows(), 1):
        rows.append(Row(number, [_text(cell) for cell in cells]))
        blanks |= {(c.row, c.column) for c in cells if _is_blank_number(c)}
    if blanks:  # A formula that was never calculated must not pass for a missing value.
        formulas.reset_dimensions()
        for cells in formulas.iter_rows():
            for cell in cells:
                if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                    rows[cell.row - 1].cells[cell.column - 1] = f"{cell.value} (never calculated)"
    return rows


def _is_blank_number(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) not in (int, float):
        return str(value).strip(PADDING)
    text = repr(value).removesuffix(".0")
    # A code such as 03401 is often the number 3401 in the format 00000.
    padded = text.isdigit() and not cell.number_format.strip("0")
    return StoredNumber(text.zfill(len(cell.number_format)) if padded else text)


def write_workbook(rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """Text is never a formula, and a float keeps every bit."""
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    for number, row in enumerate(rows, 1):
        if number > _MOST_ROWS:
            raise ValueError(f"a workbook holds at most {_MOST_ROWS:,} rows; use .csv")
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                sheet.cell(number, column, _storable(value)).data_type = "s"
            elif value is not None:  # Given the float itself, openpyxl would write 16 digits.
                sheet.cell(number, column, repr(value)).data_type = "n"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _storable(text: str) -> str:
    if _UNSTORABLE.search(text) or len(text) > _LONGEST_TEXT - 2:
        raise ValueError(f"a workbook cannot hold the label {text[:80]!r}; use .csv or .json")
    return text if text and unguard(text.strip(PADDING)) == text else guard(text)
