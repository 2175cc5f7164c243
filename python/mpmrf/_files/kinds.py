"""The evidence on a column: what its cells hold, and what its header says."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from mpmrf._files import periods, words
from mpmrf._files.grid import keyword
from mpmrf._files.numbers import CURRENCY, CURRENCY_SIGN, is_broken, is_dash, is_number

_UNIT = re.compile(rf"{CURRENCY}|['\u2019]?000'?s?")
_SCALE = re.compile(r"[%‰]|000|per \d|\b(k|m|mn|bn|thousands?|millions?|percent)\b", re.I)
_MARKERS = words.MISSING | {"n/a", "n.a.", "n.a", "#n/a", "<na>", "n.d.", "n/d", "k.a.", "\\n"}
_LOSSES = {"loss", "losses", "incurred", "paid", "claims"}
_ENOUGH = 400


class Kind(Enum):
    EMPTY = auto()
    PERIODS = auto()  # Or dates.
    IDENTIFIERS = auto()  # Numbers that only name something.
    FIGURES = auto()
    NAMES = auto()  # Or remarks.


def kind_of(header: str, cells: Sequence[str]) -> Kind:
    """By most of the `cells`, which may be a sample and may include totals."""
    cells = [cell for cell in cells if cell]
    filled = cells[:: 1 + len(cells) // _ENOUGH]
    if (digits := "".join(filled)).isdecimal() and digits.isascii():
        return _kind_of_whole(header, filled)
    filled = [cell for cell in filled if not is_marker(cell)]
    if not filled:
        return Kind.FIGURES if any(map(is_figure, cells)) else Kind.EMPTY
    numbers = [cell for cell in filled if is_figure(cell)]
    if 2 * len(numbers) < len(filled):
        dated = 2 * sum(map(periods.is_period, filled)) >= len(filled)
        dated &= keyword(header) not in words.VERTEX or any(map(str.isdigit, filled[0]))
        return Kind.PERIODS if dated or keyword(header) in words.PERIOD else Kind.NAMES
    numbers = [periods.plain(cell) for cell in numbers if is_number(cell)]
    if not numbers or not all(cell.isdecimal() for cell in numbers):
        return Kind.FIGURES
    return _kind_of_whole(header, numbers)


def _kind_of_whole(header: str, numbers: Sequence[str]) -> Kind:
    if names_period(header) and ("0" not in numbers or periods.is_sequence(numbers)):
        return Kind.PERIODS
    if not words.mentions(header, words.MONEY) and periods.is_years(numbers):
        return Kind.PERIODS
    if names_identifier(header) or keyword(header) in words.VERTEX or not header:
        return Kind.IDENTIFIERS
    return Kind.FIGURES


def is_figure(cell: str) -> bool:
    """A number, or what a spreadsheet shows in place of one."""
    return is_number(cell) or is_dash(cell) or is_broken(cell)


def is_marker(cell: str) -> bool:
    """What people and programs write for a missing value."""
    return cell in (".", "..", "?") or is_dash(cell) or cell.lower() in _MARKERS


def is_units(cells: Sequence[str]) -> bool:
    """Whether these filled cells are such as "claims", "(EUR)" or "$000"."""

    def is_unit(cell: str) -> bool:
        rest = _UNIT.sub(" ", cell)
        return words.of(rest) <= words.UNIT | {"#", "%"} and not any(map(str.isdigit, rest))

    return all(map(is_unit, cells[1:] or cells))


def holds_currencies(cells: Sequence[str]) -> bool:
    return any(cells) and all(CURRENCY_SIGN.fullmatch(cell) for cell in set(cells) if cell)


def names_period(header: str) -> bool:
    """Such as "Year", "Accident year" or "Date of loss", but not "Claims per year"."""
    if keyword(header) in words.PERIOD:
        return True
    said = words.of(header)
    timed = not said.isdisjoint({"year", "yr", "quarter", "month", "week", "date", "dt", "period"})
    others = words.EXPOSURE | words.TALLY | words.WEIGHT | words.COUNTED | {"per", "to", "return"}
    money = words.MONEY - {"loss", "payment"}
    return timed and said.isdisjoint(others) and said.isdisjoint(money)


def names_identifier(header: str) -> bool:
    """Such as "Claim No" or "EventId", but not "No. of claims"."""
    said = words.of(header)
    if said.isdisjoint(words.IDENTIFIER) or keyword(header) in words.COUNT:
        return keyword(header) in ("event", "claim", "policy", "eventid", "claimid")
    return said.isdisjoint(words.COUNTED | {"of", "de"})


def names_count(header: str) -> bool:
    """Such as "Claims", "Claim Count" or "No. of losses"."""
    said = words.of(header)
    if keyword(header) in words.COUNT or not said.isdisjoint(words.TALLY):
        return said.isdisjoint(words.EXPOSURE | {"policy"})
    numbered = not said.isdisjoint(words.IDENTIFIER) or said.isdisjoint(words.MONEY)
    return numbered and not said.isdisjoint(words.COUNTED)


def names_money(header: str) -> bool:
    priced = CURRENCY_SIGN.search(header) is not None
    return (priced or words.mentions(header, words.MONEY)) and not names_count(header)


def names_exposure(header: str) -> bool:
    """Such as "Earned premium" or "No. of risks", but not "Insured loss"."""
    said = words.of(header)
    tallied = {"policy", "count"} <= said or {"of", "risks"} <= said
    timed = not said.isdisjoint({"years", "months", "weeks", "days"}) and len(said) > 1
    tallied |= timed and not any(map(str.isdigit, header))  # "18-25 years" is a group.
    return tallied or (words.mentions(header, words.EXPOSURE) and said.isdisjoint(_LOSSES))


def names_scale(header: str) -> bool:
    """Such as "Limit ($000)", "lam (%)" or "Mean (per 100 years)"."""
    return _SCALE.search(header) is not None
