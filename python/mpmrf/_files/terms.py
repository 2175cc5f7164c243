"""Columns of deductibles, limits and shares."""

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._files import kinds
from mpmrf._files.grid import keyword
from mpmrf._files.table import Table


def read_term(table: Table, place: int, term: str) -> Floats:
    """A column of deductibles, limits or shares, with NaN where there is none."""
    cells = table.column(place)
    none = [
        text
        for text in cells.distinct.texts
        if kinds.is_marker(text) or keyword(text) in ("inf", "unlimited")
    ]
    values = table.numbers(place, missing=none)[:, 0]
    percent = cells.where(lambda cell: "%" in cell) | ("%" in table.header[place])
    if term == "share":
        wrong, rule = (values < 0) | (values > 1), "a share is from 0 to 1, or has a % sign"
    elif term == "limit":
        wrong, rule = percent | (values <= 0), "a limit is a positive amount, or empty for none"
    else:
        wrong, rule = percent | (values < 0), "a deductible is an amount, at least 0"
    for i in np.flatnonzero(wrong & ~np.isnan(values))[:1].tolist():
        raise table.fault(table.rows[i], place, f"{cells[i]!r}: {rule}")
    return values
