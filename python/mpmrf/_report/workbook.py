"""A report as a workbook: a first sheet with its cautions and inputs, and one for each table."""

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any

from mpmrf._base.text import printable
from mpmrf._report.blocks import Alert, Block, Caveat, Input, Note, Prose, among
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, amounts, changes, percents, worded
from mpmrf._report.wording import Full, sentences
from mpmrf._storage.sheets import fill_sheet

_NARROWEST, _WIDEST = 14, 100  # A column's width, in characters.


def as_workbook(subject: Subject, blocks: Sequence[Block]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.worksheets[0].title = "about"
    _fill(book.worksheets[0], list(_about(subject, blocks)))
    for table in among(blocks, Table):
        sheet = book.create_sheet(table.name)
        _fill(sheet, table.rows())
        sheet.freeze_panes = "B2"
        columns = table.with_errors().values()
        for cells, column in zip(sheet.iter_cols(min_row=2), columns, strict=False):
            for cell in cells:
                cell.number_format = _number_format(column, cell.value)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _about(subject: Subject, blocks: Sequence[Block]) -> Iterator[tuple[str, str]]:
    yield "Title", subject.title
    yield "Figures", f"{subject.quantity()} per {subject.period}"
    yield from (("Warning", alert.text) for alert in among(blocks, Alert))
    yield from (
        ("Note", block.text) for block in blocks if isinstance(block, Caveat | Note | Prose)
    )
    yield from ((fact.name, fact.text) for fact in among(blocks, Input))
    for table in among(blocks, Table):
        heading = f"{worded(table.heading, Full())}."
        yield f"Sheet {table.name}", sentences(heading, table.note, table.caution)


def _fill(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    from openpyxl.styles import Font

    fill_sheet(sheet, (list(map(_storable, row)) for row in rows))
    for cell, values in zip(sheet[1], zip(*rows, strict=True), strict=True):
        longest = max(len(value) for value in values if isinstance(value, str))
        width = min(max(longest + 2, _NARROWEST), _WIDEST)
        sheet.column_dimensions[cell.column_letter].width = width
        cell.font = Font(bold=True)


def _storable(value: Any) -> Any:
    """A workbook has no infinity, no NaN and no control characters."""
    if isinstance(value, str):
        return printable(value)
    if value is None or math.isnan(value):
        return None
    return value if math.isfinite(value) else "infinite"


def _number_format(column: Column, written: str | None) -> str:
    if column.write in (percents, changes):
        return "0.0%"
    is_small = written and (written.lstrip("-").startswith("0.") or "e" in written)
    return "#,##0.00" if column.write is amounts and not is_small else "General"
