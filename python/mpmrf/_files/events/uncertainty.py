"""The standard deviation and the largest loss of each event, from those of its rows."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Groups


def uncertainty(
    found: Assignment, events: Groups, as_table: bool
) -> tuple[Floats | None, Floats | None]:
    def summed(role: str, power: int = 1) -> Floats:
        if (place := found.one(role)) is None:
            return np.zeros(len(events.firsts))
        values = found.table.numbers(place, blanks=True)[:, 0]
        found.table.refuse(
            (values < 0) | np.isinf(values), "it must be finite and at least 0", place
        )
        return np.bincount(events.codes, np.nan_to_num(values) ** power).astype(np.float64)

    titles = " and ".join(c.title for c in found.columns("std", "independent_std"))
    if not titles or not (std := np.sqrt(summed("independent_std", 2)) + summed("std")).any():
        return None, None
    if not as_table:
        doubt(f"{titles} was not used: each loss is its mean, so the tail is too thin")
        return None, None
    if not found["independent_std"] and len(events.firsts) < len(events.codes):
        note(
            f"{titles} is the only standard deviation, so those of an event's sites were taken as "
            "fully correlated, and added up"
        )
    return std, summed("max_loss") if found["max_loss"] else None
