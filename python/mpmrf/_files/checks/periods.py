"""Several columns that together name the periods: they must be one calendar, of equal periods."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Mask
from mpmrf._files.profile import Profile
from mpmrf._files.values.timeline import days_between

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


def check_calendar(found: Assignment) -> None:
    columns = [c for c in found.columns("period") if not c.is_dropped and c.column.filled.all()]
    for first, second in combinations(columns, 2):
        if first.name and first.name == second.name and first.column.sample != second.column.sample:
            raise ValueError(
                f"{first.title} is repeated, with other periods; if tables stand side by side, put "
                "each period's counts in one row"
            )
        _check_one_clock(first, second)
    # A start and an end stand in two columns, or in one.
    spans = [(a.column.sample, b.column.sample) for a, b in combinations(columns, 2)]
    for c in columns:
        ends = [_BETWEEN.split(cell[:80]) for cell in c.column.sample]
        if all(len(pair) == 2 for pair in ends):
            spans.append(([start for start, _ in ends], [end for _, end in ends]))
    for days in (days_between(*span) for span in spans if not found["exposure"]):
        if days and max(days) > _UNEQUAL * (min(days) + 1):
            found.table.doubt(
                f"the periods last from {min(days):,} to {max(days):,} days, but each counts as "
                f"one; add a column 'length' and pass {found.table.option('exposure', 'length')}"
            )


def _check_one_clock(first: Profile, second: Profile) -> None:
    """A year's events are listed again at each valuation, or are split by a second kind of year."""
    pairs, titles = (
        first.table.groups(first.place, second.place),
        f"{first.title} and {second.title}",
    )
    if len(pairs.firsts) == max(first.distinct, second.distinct):
        return
    if words.mentions(first.name, words.AGE) or words.mentions(second.name, words.AGE):
        raise ValueError(
            f"{titles} seem to give each period at several ages; give only its ultimate"
        )
    if all(re.search(r"\d{4}", cell) for cell in first.cells + second.cells):
        raise ValueError(f"{titles} hold different years; give a row for each year of one kind")
