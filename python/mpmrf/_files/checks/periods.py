"""Several columns that together name the periods: they must be one calendar, of equal periods."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from mpmrf._files import words
from mpmrf._files.column import Mask
from mpmrf._files.grid import keywords
from mpmrf._files.table import Table
from mpmrf._files.values.timeline import days_between

_AGE = keywords("dev development lag age maturity valuation evaluation Abwicklungsjahr")
_START = keywords("from start begin beginning inception effective von Beginn début")
_END = keywords("to end ending expiry expiration until bis Ende fin")
_BETWEEN = re.compile(r" (?:-|to|bis) | ?\u2013 ?")
_UNEQUAL = 1.2  # Calendar months differ by less.


def is_triangle(names: Sequence[str], filled: Callable[[], Mask]) -> bool:
    """Whether the columns are named like ages, and each row ends no later than the one above."""
    if not all(re.fullmatch(r"[^\d]{0,12}\d{1,3}[^\d]{0,8}", name) for name in names):
        return False
    known = filled()
    lengths = known.sum(axis=1)
    leading = (known == (np.arange(known.shape[1]) < lengths[:, None])).all()
    return bool(leading and (np.diff(lengths) <= 0).all() and len(set(lengths.tolist())) > 2)


def check_calendar(table: Table, places: Sequence[int], has_exposure: bool) -> None:
    for first, second in combinations(places, 2):
        twice = table.header[first] and table.header[first] == table.header[second]
        if twice and table.column(first).sample != table.column(second).sample:
            raise ValueError(
                f"{table.title(first)} is repeated, with other periods; if tables stand side by "
                "side, put each period's counts in one row"
            )
        _check_one_clock(table, first, second)
        spans = words.mentions(table.header[first], _START)
        if spans and words.mentions(table.header[second], _END) and not has_exposure:
            _doubt_lengths(table, table.column(first).sample, table.column(second).sample)
    for place in [] if has_exposure else places:
        ends = [_BETWEEN.split(cell[:80]) for cell in table.column(place).sample]
        if all(len(pair) == 2 for pair in ends):
            _doubt_lengths(table, *zip(*ends, strict=True))


def _check_one_clock(table: Table, *places: int) -> None:
    """A year's events are listed again at each valuation, or are split by a second kind of year."""
    first, second = (table.column(place).groups for place in places)
    sizes = len(first.firsts), len(second.firsts)
    if len(np.unique(first.codes * sizes[1] + second.codes)) == max(sizes):
        return
    titles = " and ".join(map(table.title, places))
    if any(words.mentions(table.header[place], _AGE) for place in places):
        raise ValueError(
            f"{titles} seem to give each period at several ages; give each period once, with its "
            "ultimate counts"
        )
    if all(re.search(r"\d{4}", cell) for c in places for cell in table.column(c).sample):
        raise ValueError(
            f"{titles} hold different years; give one row for each site and each year of the kind "
            "that is to be fitted"
        )


def _doubt_lengths(table: Table, starts: Sequence[str], ends: Sequence[str]) -> None:
    days = days_between(starts, ends)
    if days and max(days) > _UNEQUAL * (min(days) + 1):
        table.reading.doubt(
            f"the periods last from {min(days):,} to {max(days):,} days, but each counts as one; "
            f"to allow for it, add a column 'length' and pass {table.option('exposure', 'length')}"
        )
