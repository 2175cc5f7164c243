"""Telling a column of periods from a column of counts by its values, in any language."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mpmrf._files.values.dates import MONTHS, full_year, is_date
from mpmrf._files.values.numbers import is_number, rough_value

# Independent counts fall in strict order with a chance of at most 2 / n!.
_LONG_RUN = 8
# Where a cell has a word, it must be a whole month's name: a site may be called Market 10.
_MONTH = rf"(?:{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember|uar|ruar|z|i)?\.?"
_LABEL = re.compile(
    rf"""(?:(?:[ACFPUR]W?Y|Y|X|year|yr|jahr)[ _.]?)?(?:1[5-9]|2[01])\d\d(?!\d)(?:.{{0,16}}|\S+)
    | [ACFPUR]W?Y[ _']?\d\d | (?:\d\d?[-. ]*)?{_MONTH}(?:[-/ ',]*\d{{1,4}}){{0,2}}
    | (?:[QHMWT]|KW|week|wk|month|quarter|year|period|day)[ _.]?\d{{1,3}}(?:[-/ ']+\d{{2,4}})?""",
    re.VERBOSE | re.IGNORECASE,
)
_SEASON = re.compile(r"(\d\d(\d\d))[-/\u2013](?:\d\d)?(\d\d)")


def _values(cells: Sequence[str]) -> list[float]:
    """Of the filled cells; none, unless all of them are numbers."""
    known = {cell: rough_value(cell) for cell in set(cells) if cell}
    numbers = {cell: value for cell, value in known.items() if value is not None}
    return [numbers[cell] for cell in cells if cell] if len(numbers) == len(known) else []


def _is_calendar(value: float) -> bool:
    """A year, perhaps followed by the digits of a quarter, a month or a week, and a day."""
    return any(1500 <= value / scale < 2200 for scale in (1, 10, 100, 10_000))


def is_text(cells: Sequence[str]) -> bool:
    """Whether most of the filled cells are not numbers: dates, names or remarks."""
    words = {cell for cell in set(cells) if cell and not is_number(cell)}
    return bool(words) and 2 * sum(cell in words for cell in cells) > len(cells) - cells.count("")


def is_years(cells: Sequence[str]) -> bool:
    """Years that hardly skip one, in any order and perhaps repeated."""
    values = _values(cells)
    if len(values) < 2 or not all(1500 <= value < 2200 for value in values):
        return False
    span, distinct = max(values) - min(values) + 1, len(set(values))
    in_order = values in (sorted(values), sorted(values, reverse=True))
    if in_order and distinct > 1:
        return span == distinct or (len(values) >= 4 and span <= 3 * distinct)
    return span == distinct == len(values)


def is_sequence(cells: Sequence[str]) -> bool:
    """Years, date codes or running numbers."""
    values = _values(with_centuries(cells))
    steps = {after - before for before, after in pairwise(values)}
    if not steps:
        return False
    if min(steps) > 0 or max(steps) < 0:
        even, calendar = len(steps) == 1, all(map(_is_calendar, values))
        if len(values) >= (4 if even and calendar else 5 if even else _LONG_RUN):
            return True
    return is_years(cells)


def with_centuries(cells: Sequence[str]) -> Sequence[str]:
    """Years of two digits in full, if they pass the year 2000: 98, 99, 00, 01."""
    if not all(len(cell) < 3 and cell.isdecimal() for cell in cells):
        return cells
    years = [full_year(int(cell)) for cell in cells]
    spelt = list(map(str, years))
    passes = min(years, default=2000) < 2000 <= max(years)
    return spelt if passes and len(set(years)) > 3 and is_years(spelt) else cells


def is_cycle(cells: Sequence[str]) -> bool:
    """The quarters, months, weeks or days that follow a column of years."""
    values = _values(cells)
    rising = all(after == x + 1 or (after == 1 and x > 3) for x, after in pairwise(values))
    return rising and len(values) >= 5 and max(values) >= 4


def is_period(cell: str) -> bool:
    """A date, or such as 2024, AY2024, 2024/25, Q1 2024, Jan-24 or March."""
    if (cell := plain(cell)).isdecimal():
        return len(cell) in (4, 5, 6, 8) and _is_calendar(int(cell))
    dated = re.match(r"\d\d?\D", cell) and (is_date(cell) or is_date(cell.partition(" ")[0]))
    return bool(dated or _LABEL.fullmatch(cell))


def is_coded(cell: str) -> bool:
    """A month or a day, such as 202403 or 20240331."""
    return re.fullmatch(r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?", cell) is not None


def is_seasons(cells: Sequence[str]) -> bool:
    """Such as 2011/12, which is no December."""
    seasons = map(_SEASON.fullmatch, cells)
    return all(each and int(each[3]) == (int(each[2]) + 1) % 100 for each in seasons)


def plain(cell: str) -> str:
    """A whole number as a program may write it, such as 2024.0 or 2,024, in its plain digits."""
    if cell.isdecimal():
        return cell if cell.isascii() or len(cell) > 20 else str(int(cell))
    if re.fullmatch(r"[12][, ]\d{3}", cell):
        return cell[0] + cell[2:]
    value = rough_value(cell) if cell[:1].isdigit() and cell[-1].isdigit() else None
    return f"{value:.0f}" if value is not None and value.is_integer() else cell
