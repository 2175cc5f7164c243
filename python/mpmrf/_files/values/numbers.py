"""Numbers as people type them: with either decimal mark, grouped digits, a currency or a scale."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Column, Shape, StoredNumber
from mpmrf._files.grid import Grid
from mpmrf._files.questions import Question, answer

_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES "
    "KRW MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD ZAR"
).replace(" ", "|")
CURRENCY = rf"{_CODES}|(?:US|AU?|CA?|HK|NZ|R|S)?\$|[€£¥₹₩₽₺₪]|kr\.?|Fr\.|zł|Kč|Ft|円"
CURRENCY_SIGN = re.compile(rf"(?<![A-Za-z_])(?:{CURRENCY})(?![A-Za-z])")
_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD", "₹": "INR", "zł": "PLN", "Kč": "CZK", "Ft": "HUF"}
_SHARED_SIGNS = {"$": r"[A-Z]{2}D|MXN|ARS|CLP|COP", "¥": "JPY|CNY|RMB", "kr": "[DIN][KSO]K|SEK"}
NEVER_CALCULATED = " (never calculated)"
_SPREADSHEET_ERROR = re.compile(r"#[A-ZÄÉÜ/0]+[!?]|#N/A|#NV|###+|Err:\d+")
_SCALED = re.compile(
    rf"(.*\d) ?(?:(k|thousand)|(m|mn|million)|(b|bn|billion))( ?(?:{CURRENCY}))?", re.IGNORECASE
)
_MARKERS = re.compile(
    r"\.\.?|\?|n[./]?[ad]\.?|nan|null|none|nil|missing|unknown|tb[cd]|x|#n/a|<na>|k\.a\.|\\n", re.I
)
_LONGEST = 400
_APART = 5
_EXACT_DIGITS = 15  # As many as a double holds.


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '\u2019])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    digits = rf"{groups}(?:[{decimal}]\d*)?|(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(
        rf"(?P<sign>[-+(]?)(?P<before>{CURRENCY})? *(?P<inner>[-(]?)(?P<digits>{digits})"
        rf"(?:(?<=[{decimal}])[-\u2013])?(?P<close>\)?) *(?P<after>%|{CURRENCY})?(?P<end>\)?)"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_ACCOUNTING_ZERO = re.compile(rf"({CURRENCY}) *[-\u2013]|[-\u2013] *({CURRENCY})")


class Spelling(NamedTuple):
    """A cell as `float` takes it, and what stood beside its digits."""

    plain: str
    unit: str = ""
    scale: float = 1

    @property
    def value(self) -> float:
        return self.scale * float(self.plain) / (100 if self.unit == "%" else 1)


class Readings(NamedTuple):
    """A cell if the decimal mark is a point, and if it is a comma; None if it is then no number."""

    point: Spelling | None
    comma: Spelling | None


def _spelling(text: str, decimal: str) -> Spelling | None:
    if (match := _PATTERNS[decimal].fullmatch(text)) is None:
        return None
    sign = match["sign"] + match["inner"] + match["close"] + match["end"]
    if sign not in ("", "+", "-", "()") or (match["before"] and match["after"] == "%"):
        return None
    digits = match["digits"].replace(match["mark"] or " ", "").replace(",", ".")
    return Spelling("-" * (sign in ("-", "()")) + digits, match["after"] or match["before"] or "")


@lru_cache(2**14, typed=True)
def readings(cell: str) -> Readings:
    if len(cell) > _LONGEST:
        return Readings(None, None)
    if isinstance(cell, StoredNumber) or cell.isdecimal():
        plain, _, unit = cell.partition(" ")
        return Readings(*[Spelling(plain, unit)] * 2)
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        return Readings(*[Spelling("0", zero[1] or zero[2])] * 2)
    if text[-1:].isdigit() or not (scaled := _SCALED.fullmatch(text)):
        return Readings(_spelling(text, "."), _spelling(text, ","))
    scale = 1e3 if scaled[2] else 1e6 if scaled[3] else 1e9
    found = (_spelling(scaled[1] + (scaled[5] or ""), mark) for mark in ".,")
    return Readings(*(each and each._replace(scale=scale) for each in found))


def rough_value(cell: str) -> float | None:
    """Good enough to tell what a column is for, but not to compute with."""
    point, comma = readings(cell)
    return spelling.value if (spelling := point or comma) else None


def is_number(cell: str) -> bool:
    return any(readings(cell))


def is_dash(cell: str) -> bool:
    return 0 < len(cell) < 4 and not cell.strip("-\u2013\u2014\u2212")


def is_broken(cell: str) -> bool:
    """Whether a spreadsheet failed to give the cell its number."""
    return cell.endswith(NEVER_CALCULATED) or _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_figure(cell: str) -> bool:
    """A number, or what a spreadsheet shows in place of one."""
    return is_number(cell) or is_dash(cell) or is_broken(cell)


def is_marker(cell: str) -> bool:
    """What people and programs write for a missing value."""
    return _MARKERS.fullmatch(cell) is not None or is_dash(cell)


def is_blank(cell: str) -> bool:
    return not cell or is_marker(cell)


def currencies(units: list[str]) -> list[str]:
    """The different currencies among these signs and codes. $ beside USD is not another."""
    found = dict.fromkeys(_SIGNS.get(unit, unit).rstrip(".") for unit in units if unit.strip("%"))
    for sign, codes in _SHARED_SIGNS.items():
        if any(re.fullmatch(codes, unit) for unit in found):
            found.pop(sign, None)
    return list(found)


def missing_code(values: Floats) -> str | None:
    """The largest, if it is such as 999 and far above all the rest: old systems' "unknown"."""
    largest = np.nanmax(values, initial=0)
    if not re.fullmatch(r"99+(\.99)?", code := f"{largest:.15g}"):
        return None
    return code if largest > _APART * np.max(values, where=values < largest, initial=1) else None


class NumberReader:
    """Reads the numbers among some cells. The clear ones decide what a cell like 1,234 means."""

    def __init__(self, grid: Grid, cells: Column) -> None:
        self._grid, self._cells = grid, cells
        self.doubt: str | None = None
        texts = [shape.text for shape in cells.shapes]
        both = [readings(text) for text in texts]
        self.units = [spelling.unit for point, comma in both if (spelling := point or comma)]
        only_point = any(point and not comma for point, comma in both)
        only_comma = any(comma and not point for point, comma in both)
        self._decimal = grid.dialect.decimal
        if self._decimal is None and only_point != only_comma:
            self._decimal = "." if only_point else ","
        if self._decimal is None and not any("," in text for text in texts):
            self._decimal = self._presumed_mark()

    def _presumed_mark(self) -> str | None:
        """Where each point has three digits after it, and no number has a comma."""
        cells = [cell for cell in self._cells.sample if is_number(cell)]
        pointed = [cell for cell in cells if len(set(readings(cell))) > 1]
        # No program writes 12.500 beside 830, unless the point groups thousands.
        grouped = len(pointed) < len(cells) and any(re.search(r"0\D*$", c) for c in pointed)
        in_text_column = self._grid.rows.width == 1 and not grouped
        if self._grid.delimiter != "," and not in_text_column:
            return None
        if pointed and (grouped or in_text_column):
            marks = (self._grid.dialect.option("decimal", mark) for mark in ".,")
            self.doubt = (
                f"the point was read as a decimal mark, but {self._choice(pointed[0])}; name the "
                f"decimal mark, with {' or '.join(marks)}"
            )
        return "."

    def _choice(self, cell: str) -> str:
        point, comma = (spelling.value for spelling in readings(cell) if spelling)
        return f"{cell!r} could be {point:.15g} or {comma:.15g}"

    def _spelling(self, cell: str) -> Spelling | None:
        point, comma = readings(cell)
        if not (point or comma):
            return Spelling("0") if cell in self._grid.dialect.zero else None
        if self._decimal is not None:
            return point if self._decimal == "." else comma
        return None if point and comma and point.value != comma.value else point or comma

    def read(self, cell: str) -> float:
        """Raises `ValueError` with the end of a sentence about the cell."""
        if spelling := self._spelling(cell):
            return spelling.value
        if not cell:
            raise ValueError("the cell is empty; it must be a number")
        if all(readings(cell)):
            raise Question(self._choice(cell), answer(decimal="."), answer(decimal=","))
        if cell.endswith(NEVER_CALCULATED):
            raise ValueError(
                f"{cell[-100:]}; open the workbook in a spreadsheet, calculate it, and save it"
            )
        if is_dash(cell):
            raise Question(f"{cell!r} is not a number", answer("it means 0", zero=[cell]))
        mark = f" with the decimal mark {self._decimal!r}" if is_number(cell) else ""
        raise ValueError(f"{cell[:80]!r} is not a number{mark}")

    def values(self) -> Floats:
        """Of all the cells, with NaN where `read` would raise."""
        values = np.full(len(self._cells), np.nan)
        for shape in self._cells.shapes:
            if spelling := self._spelling(shape.text):
                values[shape.places] = self._values_of(shape, spelling)
        return values

    def _values_of(self, shape: Shape, spelling: Spelling) -> Floats:
        """Each cell's digits take the place of those in the first one's plain `spelling`."""
        if shape.raw:
            return shape.digits.view(np.float64)[:, 0]
        plain, count = np.frombuffer(spelling.plain.encode(), np.uint8), shape.digits.shape[1]
        is_digit = plain - ord("0") < 10
        if not (0 < count == is_digit.sum() and spelling.plain.isascii()):
            return np.array([self.read(cell) for cell in self._cells[shape.places]])
        if count <= _EXACT_DIGITS and "e" not in spelling.plain.lower():
            sign = -1 if spelling.plain.startswith("-") else 1
            values = whole(shape.digits) / (sign * 10.0 ** len(spelling.plain.partition(".")[2]))
        else:
            texts = np.tile(plain, (len(shape.places), 1))
            texts[:, is_digit] = shape.digits
            values = texts.view(f"S{len(plain)}")[:, 0].astype(float)
        return values / 100 if spelling.unit == "%" else values * spelling.scale


def whole(digits: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The number that each row of characters spells."""
    powers = 10 ** np.arange(digits.shape[1], dtype=np.int64)[::-1]
    return np.asarray(np.einsum("ij,j", digits - ord("0"), powers))
