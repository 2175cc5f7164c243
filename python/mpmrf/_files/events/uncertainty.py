"""The standard deviation and the largest loss of each event, from those of its rows."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._files.column import Groups
from mpmrf._files.table import Table


def uncertainty(
    table: Table, places: dict[str, int], events: Groups, as_table: bool
) -> tuple[Floats | None, Floats | None]:
    """`places` has the columns of the roles "std", "independent_std" and "max_loss"."""

    def summed(role: str, power: int = 1) -> Floats:
        if role not in places:
            return np.zeros(len(events.firsts))
        values = table.numbers(places[role], blanks=True)[:, 0]
        for row in np.flatnonzero((values < 0) | np.isinf(values))[:1]:
            raise table.fault(row, places[role], "it must be finite and at least 0")
        return np.bincount(events.codes, np.nan_to_num(values) ** power).astype(np.float64)

    std = np.sqrt(summed("independent_std", 2)) + summed("std")
    if not std.any():
        return None, None
    if not as_table:
        titles = " and ".join(table.title(places[r]) for r in places if r != "max_loss")
        doubt(f"{titles} was not used: each loss is its mean, so the tail is too thin")
        return None, None
    if "independent_std" not in places and len(events.firsts) < len(table.rows):
        note(
            f"{table.title(places['std'])} is the only standard deviation, so those of an event's "
            "sites were taken as fully correlated, and added up"
        )
    return std, summed("max_loss") if "max_loss" in places else None
