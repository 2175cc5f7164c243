"""Reading workbooks: .xlsx, .xls and .ods."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from mpmrf._base.errors import LimitError
from mpmrf._files.formats.packed import ZIP
from mpmrf._files.formats.sheet import Cells, Sheet, cell_text
from mpmrf._files.formats.xlsx import xlsx_sheets
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.values.numbers import NEVER_CALCULATED

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ODF = "{{urn:oasis:names:tc:opendocument:xmlns:{}:1.0}}"
_TABLE, _STYLE, _TEXT, _OFFICE = map(_ODF.format, ("table", "style", "text", "office"))


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, dialect: Dialect) -> dict[str, Grid]:
    """The chosen sheet, or else every visible one, by name."""
    if data.startswith(_OLD_EXCEL):
        sheets = _xls_sheets(data)
        fault = "this workbook is damaged or has a password; save it as plain .xlsx"
    elif b"opendocument.spreadsheet" in data[:200]:
        sheets, fault = _ods_sheets(data), "this is not a whole .ods workbook"
    else:
        sheets, fault = xlsx_sheets(data), "this is not a whole .xlsx workbook"
    names, grids = [], {}
    try:
        for name, visible, read in sheets:
            names.append(name)
            if visible if dialect.sheet is None else name == dialect.sheet:
                grids[name] = read().grid(dialect)
    except (ImportError, LimitError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can fail in any layer, with any exception.
        raise ValueError(f"{fault} ({error})") from None
    if dialect.sheet is not None and not grids:
        raise ValueError(f"there is no sheet {dialect.sheet!r}; the sheets are {names}")
    return grids


def _xls_sheets(data: bytes) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    by_xlwt = book.user_name.strip() in ("None", "")  # Which saves a formula as an empty text.

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and by_xlwt:
            return f"a formula{NEVER_CALCULATED}"
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, style and style.format_str)

    def cells(sheet: Any) -> Cells:
        found = Cells(hidden_rows=[r for r, row in sheet.rowinfo_map.items() if row.hidden])
        found.merged = [(r, c, below - 1, after - 1) for r, below, c, after in sheet.merged_cells]
        found.hidden_columns = [range(c, c + 1) for c, x in sheet.colinfo_map.items() if x.hidden]
        for r, row in enumerate(sheet.get_rows()):
            for c, cell in enumerate(row):
                found.put(r, c, text(cell) if cell.ctype != xlrd.XL_CELL_EMPTY else "")
        return found

    for sheet in book.sheets():
        yield sheet.name, not sheet.visibility, partial(cells, sheet)


def _ods_sheets(data: bytes) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = fromstring(archive.read("content.xml"))
    styles = content.iterfind(f".//{_STYLE}style/*[@{_TABLE}display='false']/..")
    unseen = {style.get(f"{_STYLE}name") for style in styles}
    for table in content.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table"):
        visible = table.get(f"{_TABLE}style-name", "") not in unseen
        yield table.attrib[f"{_TABLE}name"], visible, partial(_ods_cells, table)


def _ods_cells(table: Element) -> Cells:
    def spans(elements: Iterator[Element], kind: str) -> Iterator[tuple[Element, range]]:
        """Equal rows or columns are written once, with their number."""
        span = range(0)
        for element in elements:
            yield element, (span := range(span.stop, span.stop + number(element, kind)))

    def number(element: Element, name: str) -> int:
        return int(element.get(f"{_TABLE}number-{name}", 1))

    def is_hidden(element: Element) -> bool:
        return element.get(f"{_TABLE}visibility", "visible") != "visible"

    columns = spans(table.iter(f"{_TABLE}table-column"), "columns-repeated")
    cells = Cells(hidden_columns=[span for column, span in columns if is_hidden(column)])
    for row, rows in spans(table.iter(f"{_TABLE}table-row"), "rows-repeated"):
        for cell, places in spans(iter(row), "columns-repeated"):
            if not (text := _ods_text(cell)):
                continue
            cells.reserve(len(rows) * len(places))
            for r, c in product(rows, places):
                cells.rows[r][c] = text
            high, wide = number(cell, "rows-spanned"), number(cell, "columns-spanned")
            if high * wide > 1:
                cells.merged.append((rows[0], places[0], rows[0] + high - 1, places[0] + wide - 1))
        if is_hidden(row) and rows.start in cells.rows:
            cells.hidden_rows += rows
    return cells


def _ods_text(cell: Element) -> str:
    if (value := cell.get(f"{_OFFICE}value")) is not None:
        return cell_text(float(value), cell.get(f"{_OFFICE}currency"))
    if date := cell.get(f"{_OFFICE}date-value"):
        return cell_text(datetime.datetime.fromisoformat(date))
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    lines = ["".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p")]
    if (formula := cell.get(f"{_TABLE}formula")) and not lines:
        return formula + NEVER_CALCULATED
    return cell_text(cell.get(f"{_OFFICE}string-value") or "\n".join(lines))
