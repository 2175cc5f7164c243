"""Numbers as people type them: with either decimal mark, grouped digits or a percent sign."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from mpmrf._files.grid import Grid, StoredNumber


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '\u2019])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    digits = rf"{groups}(?:[{decimal}]\d*)?|(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"(?P<sign>[-+]?)[$€£¥]? ?(?P<digits>{digits}) ?(?P<unit>[%$€£¥]?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_LONGEST = 400


class Readings(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None if it has none."""

    point: float | None
    comma: float | None


def _value(text: str, decimal: str) -> float | None:
    match = _PATTERNS[decimal].fullmatch(text)
    if match is None:
        return None
    digits = match["digits"].replace(match["mark"] or " ", "").replace(",", ".")
    return float(match["sign"] + digits) / (100 if match["unit"] == "%" else 1)


def readings(cell: str) -> Readings:
    if len(cell) > _LONGEST:
        return Readings(None, None)
    if isinstance(cell, StoredNumber) or cell.isdecimal():
        return Readings(float(cell), float(cell))
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return Readings(_value(text, "."), _value(text, ","))


def rough_value(cell: str) -> float | None:
    """Good enough to tell what a column is for, but not to compute with."""
    point, comma = readings(cell)
    return comma if point is None else point


def is_number(cell: str) -> bool:
    return rough_value(cell) is not None


class NumberReader:
    """Reads the numbers of one table. Its clear cells decide what a cell like 1,234 means."""

    def __init__(self, grid: Grid, cells: Iterable[str]) -> None:
        self._dialect = grid.dialect
        self._readings = {c: readings(c) for c in {c for c in cells if type(c) is str}}
        only_point = any(p is not None and c is None for p, c in self._readings.values())
        only_comma = any(p is None and c is not None for p, c in self._readings.values())
        self._decimal = grid.dialect.decimal
        if self._decimal is None and only_point != only_comma:
            self._decimal = "." if only_point else ","
        # Where commas part the cells, and no number has one, a point is a decimal point.
        if self._decimal is None and grid.delimiter == ",":
            self._decimal = None if any("," in cell for cell in self._readings) else "."

    def read(self, cell: str) -> float:
        """Raises `ValueError` with the end of a sentence about the cell."""
        if isinstance(cell, StoredNumber):
            return float(cell)
        point, comma = self._readings[cell]
        if self._decimal is not None:
            value = point if self._decimal == "." else comma
        elif point is None or comma is None or point == comma:
            value = comma if point is None else point
        else:
            raise ValueError(
                f"{cell!r} could be {point:.15g} or {comma:.15g}; name the decimal mark, with "
                f"{self._dialect.option('decimal', '.')} or {self._dialect.option('decimal', ',')}"
            )
        if value is not None:
            return value
        if not cell:
            raise ValueError("the cell is empty; it must be a number")
        mark = "" if point is comma is None else f" with the decimal mark {self._decimal!r}"
        raise ValueError(f"{cell[:80]!r} is not a number{mark}")
