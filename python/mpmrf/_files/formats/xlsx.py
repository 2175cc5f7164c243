"""Reading and writing .xlsx workbooks."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from mpmrf._files.formats.sheet import Cells, Sheet, cell_text
from mpmrf._files.grid import PADDING, Hidden
from mpmrf._files.labels import guard, unguard
from mpmrf._files.numbers import NEVER_CALCULATED

_MOST_ROWS = 2**20
_UNSTORABLE = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_LONGEST_TEXT = 32767
_STYLES = "xl/styles.xml"
_HIDDEN = re.compile(rb'[<:](row|col)((?: [^<>]*)? hidden="(?:1|true)"[^<>]*)>')
_END_OF_CELLS = re.compile(rb"</(\w+:)?sheetData>|<(\w+:)?sheetData ?/>")


def xlsx_sheets(data: bytes) -> Iterator[Sheet]:
    with (
        closing(_open(data, data_only=True)) as values,
        closing(_open(data, data_only=False)) as formulas,
    ):
        for sheet in values.worksheets:
            read = partial(_cells, data, sheet, formulas[sheet.title])
            yield Sheet(sheet.title, sheet.sheet_state == "visible", read)


def _open(data: bytes, *, data_only: bool) -> Any:
    """Only the cells and their formats: `load_workbook` warns of much that we never use."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import Stylesheet
    from openpyxl.xml.functions import fromstring

    reader: Any = ExcelReader(io.BytesIO(data), True, data_only=data_only, keep_links=False)
    reader.read_chartsheet = lambda *_: None
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    book = reader.wb
    if _STYLES in reader.valid_files:
        styles: Any = Stylesheet.from_tree(fromstring(reader.archive.read(_STYLES)))
        book._cell_styles = styles.cell_styles or book._cell_styles
        for kind in "number_formats", "date_formats", "timedelta_formats":
            setattr(book, f"_{kind}", getattr(styles, kind))
    reader.read_worksheets()
    for sheet in book.worksheets:
        sheet._get_source = partial(_up_to_last_cell, reader.archive, sheet._worksheet_path)
    return book


def _up_to_last_cell(archive: zipfile.ZipFile, path: str) -> io.BytesIO:
    xml = archive.read(path)
    end = _END_OF_CELLS.search(xml)
    return io.BytesIO(xml[: end.end()] + xml[xml.rindex(b"</") :] if end else xml)


def _cells(data: bytes, sheet: Any, formulas: Any) -> Cells:
    from python_calamine import CalamineWorkbook  # Streaming, openpyxl sees no merged cells.

    sheet.reset_dimensions()  # Some programs write a size that is too small.
    rows, valueless, zeros = [], set(), set()
    for cells in sheet.iter_rows():
        rows.append([cell_text(cell.value, cell.number_format) for cell in cells])
        numeric = [c for c in cells if c.data_type == "n" and hasattr(c, "row")]
        valueless |= {(c.row, c.column) for c in numeric if c.value is None}
        zeros |= {(c.row, c.column) for c in numeric if c.value == 0}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [
            archive.read(n) for n in archive.namelist() if re.search(r"(book|sheet\d*).xml$", n)
        ]
        hidden = _hidden(archive.read(sheet._worksheet_path), max(map(len, rows), default=0))
    # A program that cannot calculate saves no value, or saves 0 and asks for a calculation.
    if not any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts):
        zeros = set()
    if (valueless or zeros) and any(re.search(rb"[<:]f[ >]", part) for part in parts):
        formulas.reset_dimensions()
        found = [c for cells in formulas.iter_rows() for c in cells if c.data_type == "f"]
        if {(c.row, c.column) for c in found} <= zeros | valueless:
            valueless |= zeros
        for cell in found:
            if (cell.row, cell.column) in valueless:
                formula = getattr(cell.value, "text", cell.value)
                rows[cell.row - 1][cell.column - 1] = f"{formula}{NEVER_CALCULATED}"
    if not any(b"mergeCell" in part for part in parts):
        return Cells(rows, [], hidden)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return Cells(rows, book.get_sheet_by_name(sheet.title).merged_cell_ranges or [], hidden)


def _hidden(xml: bytes, width: int) -> Hidden:
    """Streaming, openpyxl does not tell."""
    rows: list[int] = []
    columns: list[int] = []
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else []:
        numbers = {name: int(n) for name, n in re.findall(rb' (r|min|max)="(\d+)"', attributes)}
        if tag == b"row":
            rows.append(numbers.get(b"r", 0))
        else:
            columns += range(numbers[b"min"] - 1, min(numbers[b"max"], width))
    return Hidden(rows, columns)


def write_workbook(rows: Iterable[Sequence[str | float | None]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    fill_sheet(book.worksheets[0], rows)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def fill_sheet(sheet: Any, rows: Iterable[Sequence[str | float | None]]) -> None:
    """Text is never a formula, and a float keeps every bit."""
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
