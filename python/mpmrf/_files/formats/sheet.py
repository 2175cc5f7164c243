"""One sheet of a workbook, in whichever format."""

import datetime
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import TypeAlias

from mpmrf._files.column import StoredNumber
from mpmrf._files.formats import packed
from mpmrf._files.grid import PADDING, Dialect, Grid
from mpmrf._files.rows import Row, Rows
from mpmrf._files.values.numbers import CURRENCY_SIGN

_LONGEST_GAP = 26
_LOCALE = re.compile(r"\[\$([^-\]]*)[^\]]*\]")

# A sheet's name, whether it is visible, and the call that reads it.
Sheet: TypeAlias = tuple[str, bool, Callable[[], "Cells"]]


@dataclass
class Cells:
    """Only those that hold something, by their row and column from 0.

    `merged` has the top, left, bottom and right of each range, and `hidden_columns` has ranges.
    """

    rows: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    _count: int = 0

    def put(self, row: int, column: int, text: str) -> None:
        if text:
            self.reserve(1)
            self.rows[row][column] = text

    def reserve(self, count: int) -> None:
        self._count += count
        packed.check_size(self._count, packed.MOST_SHEET_CELLS, "cells in a sheet")

    def grid(self, dialect: Dialect) -> Grid:
        """A long run of empty columns is shortened."""
        numbers, columns = sorted(self.rows), sorted(set().union(*self.rows.values()))
        self._spread(numbers, columns)
        steps = (min(b - a, _LONGEST_GAP) for a, b in pairwise([-1, *columns]))
        places = {c: after - 1 for c, after in zip(columns, accumulate(steps), strict=True)}
        rows = []
        for number in numbers:
            texts = self.rows[number]
            size = places[max(texts)] + 1
            self.reserve(size - len(texts))
            rows.append(row := Row(number + 1, [""] * size))
            for column, text in texts.items():
                row.cells[places[column]] = text
        hidden = [places[c] for c in columns if any(c in each for each in self.hidden_columns)]
        numbers = [r + 1 for r in self.hidden_rows]
        return Grid(Rows.of(rows), dialect, hidden_rows=numbers, hidden_columns=hidden)

    def _spread(self, numbers: list[int], columns: list[int]) -> None:
        """A merged cell holds its value throughout, unless it was merged only for the look.

        So a title fills no column, and a record that is two rows high is one record.
        """
        alone = {r for r, texts in self.rows.items() if len(texts) == 1}
        for top, left, bottom, right in self.merged:
            value = self.rows.get(top, {}).get(left)
            if value and not (top in alone and right > left):
                for r in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                    for c in columns[bisect_left(columns, left) : bisect_right(columns, right)]:
                        self.put(r, c, value)


def cell_text(value: object, number_format: str | None = None) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip(PADDING)
    text = repr(value).removesuffix(".0")
    if not number_format or number_format == "General":
        return StoredNumber(text)
    # A code such as 03401 is often the number 3401 in the format 00000.
    if text.isdigit() and not number_format.strip("0"):
        return StoredNumber(text.zfill(len(number_format)))
    currency = CURRENCY_SIGN.search(_LOCALE.sub(r" \1 ", number_format))
    return StoredNumber(f"{text} {currency[0]}" if currency else text)
