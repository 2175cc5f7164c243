"""One sheet of a workbook, in whichever format."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mpmrf._files.column import StoredNumber
from mpmrf._files.grid import PADDING, Hidden
from mpmrf._files.numbers import CURRENCY_SIGN
from mpmrf._files.rows import Piece, Rows

_LOCALE = re.compile(r"\[\$([^-\]]*)[^\]]*\]")


class Cells(NamedTuple):
    """`merged` has the first and last cell of each range, as a row and a column from 0."""

    rows: list[list[str]]
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]]
    hidden: Hidden

    def spread(self) -> Rows:
        """A merged cell holds its value throughout, unless it was merged only for the look."""
        rows = [list(row) for row in self.rows]
        # A title fills no column, and a record that is two rows high is one record.
        filled = [len(row) - row.count("") for row in self.rows]
        columns = {c for row in self.rows for c, cell in enumerate(row) if cell}
        for (top, left), (bottom, right) in self.merged:
            value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
            if not value or (filled[top] == 1 and right > left):
                continue
            for r in filter(filled.__getitem__, range(top, min(bottom + 1, len(rows)))):
                for c in filter(lambda c: left <= c <= right, columns):
                    rows[r] += [""] * (c + 1 - len(rows[r]))
                    rows[r][c] = value
        return Rows.joined([Piece.of(rows)])


class Sheet(NamedTuple):
    name: str
    visible: bool
    read: Callable[[], Cells]


def cell_text(value: object, number_format: str | None = None) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) not in (int, float):
        return str(value).strip(PADDING)
    text = repr(value).removesuffix(".0")
    if not number_format or number_format == "General":
        return StoredNumber(text)
    # A code such as 03401 is often the number 3401 in the format 00000.
    if text.isdigit() and not number_format.strip("0"):
        return StoredNumber(text.zfill(len(number_format)))
    currency = CURRENCY_SIGN.search(_LOCALE.sub(r" \1 ", number_format))
    return StoredNumber(f"{text} {currency[0]}" if currency else text)
