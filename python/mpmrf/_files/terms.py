"""Columns of deductibles, limits, shares and factors."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import kinds, words
from mpmrf._files.grid import keyword
from mpmrf._files.table import Table


def read_term(table: Table, place: int, term: str) -> Floats:
    """With NaN where there is none."""
    cells = table.column(place)
    none = [
        text
        for text in cells.distinct.texts
        if kinds.is_marker(text) or keyword(text) in ("inf", "unlimited")
    ]
    values = table.numbers(place, missing=none)[:, 0]
    table.check_one_currency(place)
    percent = cells.where(lambda cell: "%" in cell) | ("%" in table.header[place])
    if term == "share":
        if percent.all() and np.nanmax(values, initial=0) > 1 and "%" not in "".join(cells.sample):
            values /= 100  # The header has the sign.
        wrong, rule = (values < 0) | (values > 1), "a share is from 0 to 1, or has a % sign"
    elif term == "factor":
        wrong, rule = (values <= 0) | np.isinf(values), "a factor is a positive number"
    elif term == "limit":
        wrong, rule = percent | (values <= 0), "a limit is a positive amount, or empty for none"
    else:
        wrong, rule = (
            percent | (values < 0),
            "a deductible is an amount of at least 0, and no percentage",
        )
    for i in np.flatnonzero(wrong & ~np.isnan(values))[:1].tolist():
        raise table.fault(table.rows[i], place, f"{cells[i]!r}: {rule}")
    fractions = term == "deductible" and 0 < np.nanmax(values, initial=0) < 1
    if term in words.TERMS and (fractions or kinds.names_scale(table.header[place])):
        table.reading.doubt(f"{table.title(place)} was read as it stands, in the losses' own unit")
    return values
