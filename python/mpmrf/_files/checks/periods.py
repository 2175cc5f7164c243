"""Several columns that together name the periods: they must be one calendar, of equal periods."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.profile import Profile
from mpmrf._files.values.dates import whole_readings

_BETWEEN = re.compile(r" (?:-|to|bis) | ?\u2013 ?")
_UNEQUAL = 1.2  # Calendar months differ by less.


def refuse_triangle(columns: Sequence[Profile], as_sites: str = "") -> None:
    """Its columns are named like ages, and each row ends no later than the one above."""
    if not (columns and all(re.fullmatch(r"\D{0,12}\d{1,3}\D{0,8}", c.name) for c in columns)):
        return
    filled = np.column_stack([c.column.filled for c in columns])
    lengths = filled.sum(axis=1)
    leading = (filled == (np.arange(len(columns)) < lengths[:, None])).all()
    if leading and (np.diff(lengths) <= 0).all() and len(set(lengths.tolist())) > 2:
        advice = f", or for sites, pass {as_sites}" if as_sites else ""
        raise ValueError(
            "this seems to be a development triangle, whose columns are ages and not sites; give "
            f"only the latest figure of each row{advice}"
        )


def check_calendar(found: Assignment) -> None:
    columns = [c for c in found.columns("period") if c.cells and c.column.filled.all()]
    for first, second in combinations(columns, 2):
        if first.name and first.name == second.name and first.column.sample != second.column.sample:
            raise ValueError(
                f"{first.title} is repeated, with other periods; if tables stand side by side, put "
                "each period's counts in one row"
            )
        _check_one_clock(first, second)
    # A start and an end stand in two columns, or in one.
    spans = [a.cells + b.cells for a, b in combinations(columns, 2) if len(a.cells) == len(b.cells)]
    for c in columns:
        if all(len(_BETWEEN.split(cell[:80])) == 2 for cell in c.cells):
            spans.append([_BETWEEN.split(cell[:80])[end] for end in (0, 1) for cell in c.cells])
    for cells in [] if found["exposure"] else spans:
        lengths = [np.diff(each.days.reshape(2, -1), axis=0) for each in whole_readings(cells)]
        # In the order of day and month that makes them most alike.
        days = min((each for each in lengths if each.min() >= 0), key=np.ptp, default=np.zeros(1))
        if days.max() > _UNEQUAL * (days.min() + 1):
            found.table.doubt(
                f"the periods last from {days.min():,} to {days.max():,} days, but each counts as "
                f"one; add a column 'length' and pass {found.table.option('exposure', 'length')}"
            )


def _check_one_clock(first: Profile, second: Profile) -> None:
    """A year's events are listed again at each valuation, or are split by a second kind of year."""
    titles = f"{first.title} and {second.title}"
    pairs = first.table.groups(first.place, second.place)
    if len(pairs.firsts) == max(first.distinct, second.distinct):
        return
    if words.mentions(first.name, words.AGE) or words.mentions(second.name, words.AGE):
        raise ValueError(
            f"{titles} seem to give each period at several ages; give only its ultimate"
        )
    if all(re.search(r"\d{4}", cell) for cell in first.cells + second.cells):
        raise ValueError(f"{titles} hold different years; give a row for each year of one kind")
