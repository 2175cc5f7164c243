"""Numbers as people type them: with either decimal mark, grouped digits, a currency or a scale."""

import re
import unicodedata
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._core._native import read_digits
from mpmrf._files.column import Column, StoredNumber, members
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
_MOST_DIGITS = 18  # As many as an int64 holds.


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


def _spelling(text: str, decimal: str) -> Spelling | None:
    if (match := _PATTERNS[decimal].fullmatch(text)) is None:
        return None
    sign = match["sign"] + match["inner"] + match["close"] + match["end"]
    if sign not in ("", "+", "-", "()") or (match["before"] and match["after"] == "%"):
        return None
    digits = match["digits"].replace(match["mark"] or " ", "").replace(",", ".")
    return Spelling("-" * (sign in ("-", "()")) + digits, match["after"] or match["before"] or "")


@lru_cache(2**14, typed=True)
def readings(cell: str) -> tuple[Spelling | None, ...]:
    """If the decimal mark is a point, and if it is a comma; None if it is then no number."""
    if len(cell) > _LONGEST:
        return None, None
    if isinstance(cell, StoredNumber) or cell.isdecimal():
        plain, _, unit = cell.partition(" ")
        return (Spelling(plain, unit),) * 2
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        return (Spelling("0", zero[1] or zero[2]),) * 2
    if text[-1:].isdigit() or not (scaled := _SCALED.fullmatch(text)):
        return _spelling(text, "."), _spelling(text, ",")
    scale = 1e3 if scaled[2] else 1e6 if scaled[3] else 1e9
    found = (_spelling(scaled[1] + (scaled[5] or ""), mark) for mark in ".,")
    return tuple(each and each._replace(scale=scale) for each in found)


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


class NumberReader:
    """Reads the numbers among some cells. The clear ones decide what a cell like 1,234 means."""

    def __init__(self, grid: Grid, cells: Column) -> None:
        self._grid, self.cells = grid, cells
        self.doubt: str | None = None

    @property
    def units(self) -> list[str]:
        both = map(readings, self.cells.spellings)
        return [spelling.unit for point, comma in both if (spelling := point or comma)]

    @cached_property
    def _decimal(self) -> str | None:
        texts, dialect = self.cells.spellings, self._grid.dialect
        clear = {"." if a else "," for a, b in map(readings, texts) if bool(a) != bool(b)}
        if dialect.decimal or len(clear) == 1:
            return dialect.decimal or clear.pop()
        if any("," in text for text in texts):
            return None
        # Each point has three digits after it. No program writes 12.500 beside 830, unless the
        # point groups thousands.
        cells = [cell for cell in self.cells.sample if is_number(cell)]
        pointed = [cell for cell in cells if len(set(readings(cell))) > 1]
        grouped = len(pointed) < len(cells) and any(re.search(r"0\D*$", c) for c in pointed)
        in_text_column = self._grid.rows.width == 1 and not grouped
        if self._grid.delimiter != "," and not in_text_column:
            return None
        if pointed and (grouped or in_text_column):
            marks = " or ".join(dialect.option("decimal", mark) for mark in ".,")
            self.doubt = f"{self._choice(pointed[0])}, and was read as the first; pass {marks}"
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
            raise ValueError(f"{cell[-100:]}; open the workbook, calculate it, and save it")
        if is_dash(cell):
            raise Question(f"{cell!r} is not a number", answer("it means 0", zero=[cell]))
        mark = f" with the decimal mark {self._decimal!r}" if is_number(cell) else ""
        raise ValueError(f"{cell[:80]!r} is not a number{mark}")

    @cached_property
    def values(self) -> Floats:
        """Of all the cells, with NaN where `read` would raise."""
        cells, codes = self.cells, self.cells.shapes.codes
        spellings = list(map(self._spelling, cells.spellings))
        divisors = list(map(_divisor, cells.spellings, spellings))
        values = read_digits(cells, codes, np.array(divisors, float))
        rare = {code: x for code, x in enumerate(spellings) if x and not divisors[code]}
        for code, places in enumerate(members(codes) if rare else []):
            if code in rare and np.isnan(values[places[0]]):  # Or else they are stored floats.
                values[places] = self._rare_values(cells[places], rare[code])
        return values

    def _rare_values(self, cells: Column, spelling: Spelling) -> Floats:
        """Of one shape. Each cell's digits take the place of those in the first's `spelling`."""
        plain, digits = np.frombuffer(spelling.plain.encode(), np.uint8), cells.digits()
        is_digit = plain - ord("0") < 10
        if not (spelling.plain.isascii() and is_digit.sum() == digits.shape[1]):
            return np.asarray(np.take(list(map(self.read, cells.distinct)), cells.groups.codes))
        texts = np.tile(plain, (len(cells), 1))
        texts[:, is_digit] = digits
        values: Floats = texts.view(f"S{len(plain)}")[:, 0].astype(float)
        return values / 100 if spelling.unit == "%" else values * spelling.scale


def _divisor(cell: str, spelling: Spelling | None) -> float | None:
    """What turns the digits of such a cell into its value, where a division is enough."""
    if not spelling or spelling.scale > 1 or spelling.unit == "%" or "e" in spelling.plain.lower():
        return None
    whole, _, decimals = spelling.plain.lstrip("-").partition(".")
    if whole + decimals != re.sub("[^0-9]", "", cell) or len(whole + decimals) > _MOST_DIGITS:
        return None
    return float(10 ** len(decimals)) * (-1 if spelling.plain.startswith("-") else 1)
