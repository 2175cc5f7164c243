"""Reading workbooks: .xlsx, .xls and .ods."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from mpmrf._files.column import StoredNumber
from mpmrf._files.formats.sheet import Cells, Sheet, cell_text
from mpmrf._files.formats.xlsx import xlsx_sheets
from mpmrf._files.grid import Dialect, Grid, Hidden
from mpmrf._files.numbers import NEVER_CALCULATED

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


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
                cells = read()
                grids[name] = Grid(cells.spread(), dialect, hidden=cells.hidden)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can fail in any layer, with any exception.
        raise ValueError(f"{fault} ({error})") from None
    if dialect.sheet is not None and not grids:
        raise ValueError(f"there is no sheet {dialect.sheet!r}; the sheets are {names}")
    return grids


def _xls_sheets(data: bytes) -> Iterator[Sheet]:
    """With xlrd, because calamine gives an error such as #REF! as an empty cell."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        if (
            cell.ctype == xlrd.XL_CELL_TEXT
            and not cell.value
            and book.user_name.strip() in ("None", "")
        ):
            return f"a formula{NEVER_CALCULATED}"  # As xlwt, which signs so, saves one.
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, style and style.format_str)

    def cells(sheet: Any) -> Cells:
        merged = [((r, c), (below - 1, after - 1)) for r, below, c, after in sheet.merged_cells]
        hidden = Hidden(
            [r + 1 for r, row in sheet.rowinfo_map.items() if row.hidden],
            [c for c, column in sheet.colinfo_map.items() if column.hidden],
        )
        return Cells([list(map(text, row)) for row in sheet.get_rows()], merged, hidden)

    for sheet in book.sheets():
        yield Sheet(sheet.name, not sheet.visibility, partial(cells, sheet))


def _ods_sheets(data: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = ElementTree.fromstring(archive.read("content.xml"))
    tables = {table.get(f"{_TABLE}name"): table for table in content.iter(f"{_TABLE}table")}

    def cells(name: str) -> Cells:
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return _completed([list(map(cell_text, row)) for row in values], tables[name])

    for sheet in book.sheets_metadata:
        visible = sheet.visible == SheetVisibleEnum.Visible
        yield Sheet(sheet.name, visible, partial(cells, sheet.name))


def _completed(rows: list[list[str]], table: ElementTree.Element) -> Cells:
    """With what calamine does not report: merged and hidden cells, currencies, empty formulas."""

    def number(element: ElementTree.Element, name: str) -> int:
        return int(element.get(f"{_TABLE}number-{name}", 1))

    def hidden(line: str, first: int, size: int) -> list[int]:
        found: list[int] = []
        for element in table.iter(f"{_TABLE}table-{line}"):
            after = first + number(element, f"{line}s-repeated")
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                found += range(first, min(after, size + 1))
            first = after
        return found

    merged, r = [], 0
    for row in table.iter(f"{_TABLE}table-row"):
        c = 0
        for cell in row:
            last = r + number(cell, "rows-spanned") - 1, c + number(cell, "columns-spanned") - 1
            if last != (r, c):
                merged.append(((r, c), last))
            if formula := cell.get(f"{_TABLE}formula"):
                rows += [[] for _ in range(r + 1 - len(rows))]
                rows[r] += [""] * (c + 1 - len(rows[r]))
                if not len(cell) and cell.get(f"{_OFFICE}value") is None:
                    rows[r][c] = rows[r][c] or formula + NEVER_CALCULATED
                rows[r][c] = rows[r][c] or cell_text("".join(cell.itertext()))
            repeated = number(cell, "columns-repeated")
            if currency := cell.get(f"{_OFFICE}currency"):
                for cells in rows[r : r + number(row, "rows-repeated")]:
                    span = slice(c, c + repeated)
                    cells[span] = [_priced(text, currency) for text in cells[span]]
            c += repeated
        r += number(row, "rows-repeated")
    width = max(map(len, rows), default=0)
    return Cells(rows, merged, Hidden(hidden("row", 1, len(rows)), hidden("column", 0, width)))


def _priced(text: str, currency: str) -> str:
    known = isinstance(text, StoredNumber) and currency.isalpha()
    return StoredNumber(f"{text} {currency}") if known else text
