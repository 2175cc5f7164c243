"""Columns that sum up others in a table of counts, known by their names or by their sums."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
from mpmrf._files.adding import sums_among
from mpmrf._files.grid import keyword
from mpmrf._files.sums import LEAST_EVENTS

_LEAST_ROWS = 4
_LEAST_EVENTS_OF_A_PART = 3


def summary_columns(names: list[str], values: Floats) -> dict[int, str]:
    """The place of each, and what it holds."""
    counts = np.nan_to_num(values)
    plain = [c for c, name in enumerate(names) if keyword(name) in words.TOTAL]
    named = [c for c, name in enumerate(names) if words.mentions(name, words.TOTAL)]
    stated = [c for c, name in enumerate(names) if words.mentions(name, words.STATISTIC)]
    others = sorted(set(range(len(names))) - set(named) - set(stated))
    if not others:
        others, named, stated = sorted(set(range(len(names))) - set(plain)), plain, []
    if not others:
        return {}
    most = counts[:, others].max(axis=1)
    found = {c: "totals" for c in plain if not (values[:, c] < most).any()}
    found |= {c: "a statistic" for c in stated if _is_statistic(values[:, c], values[:, others])}
    for c in named:  # Of one site. But "All risks" may equal its neighbour by chance.
        sure = words.mentions(names[c], words.SUM) or counts[:, c].sum() >= LEAST_EVENTS
        if sure and any((counts[:, c] == counts[:, o]).all() for o in others if abs(o - c) == 1):
            found[c] = "totals"
    free = [c for c in range(len(names)) if c not in found]
    for c, parts in sums_among(values[:, free]).items():
        place, of_all = free[c], len(parts) + 1 + len(found) >= len(names)
        sizes = counts[:, [free[part] for part in parts]].sum(axis=0)
        # With no telling name, it must hold too many events to be a sum by chance.
        sizable = (sizes >= (1 if of_all else _LEAST_EVENTS_OF_A_PART)).sum() > 1
        long = len(values) >= (_LEAST_ROWS if of_all else 2 * _LEAST_ROWS)
        if place in named or (sizable and long and sizes.sum() >= LEAST_EVENTS):
            found[place] = "totals"
    return found


def _is_statistic(line: Floats, others: Floats) -> bool:
    known = ~np.isnan(line)
    if (line[known] % 1).any():
        return True
    sites = np.ma.masked_invalid(others)
    found = sites.max(axis=1), sites.min(axis=1), sites.mean(axis=1), sites.sum(axis=1).cumsum()
    fits = [bool((np.abs(each.filled(0) - line)[known] <= 0.5).all()) for each in found]
    return others.shape[1] > 1 and any(fits)
