"""Columns that sum up others in a table of counts, known by their names or by their sums."""

from bisect import bisect_left, bisect_right

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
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

    # Equal columns have equal prints, and a run's print is the sum of its columns'.
    weights = np.random.default_rng(0).random(len(values))
    # "All risks" may be a site, and among few events it may equal its neighbour by chance.
    sure = [
        c
        for c in named
        if words.mentions(names[c], words.SUM) or counts[:, c].sum() >= LEAST_EVENTS
    ]
    for least_parts, candidates in (2, others), (1, sure):
        parts = [c for c in others if c not in found]
        prints = np.concatenate([[0], np.cumsum(weights @ counts[:, parts])])
        for c in candidates:
            own = float(weights @ counts[:, c])
            for run in _runs_beside(parts, c, prints, own):
                if _is_sum(values[:, c], values[:, run], least_parts, len(run) + 1 >= len(parts)):
                    found[c] = "totals"
    parts = [c for c in range(len(names)) if c not in found]
    for c in parts[-1], parts[0]:
        rest = [other for other in parts if other != c and other not in found]
        if _is_sum(values[:, c], values[:, rest], 1 if c in named else 2, True):
            found[c] = "totals"
    return found


def _runs_beside(parts: list[int], place: int, prints: Floats, own: float) -> list[list[int]]:
    """The runs of `parts` that end or begin at `place`, and have about the print `own`."""
    end, start = bisect_left(parts, place), bisect_right(parts, place)
    slack = 1e-9 * prints[-1]
    first = int(np.searchsorted(prints, prints[end] - own - slack))
    last = int(np.searchsorted(prints, prints[start] + own - slack))
    spans = (first, end), (start, min(last, len(parts)))
    return [parts[a:b] for a, b in spans if a < b and abs(prints[b] - prints[a] - own) <= slack]


def _is_sum(line: Floats, parts: Floats, least_parts: int, of_all: bool) -> bool:
    """A column with no telling name must hold too many events to be a sum by chance."""
    known = ~np.isnan(line)
    parts = np.nan_to_num(parts)[known]
    if not known.any() or (parts.sum(axis=1) != line[known]).any():
        return False
    if least_parts == 1:
        return True
    sizable = (parts.sum(axis=0) >= (1 if of_all else _LEAST_EVENTS_OF_A_PART)).sum()
    rows = _LEAST_ROWS if of_all else 2 * _LEAST_ROWS
    return bool(sizable >= least_parts and parts.sum() >= LEAST_EVENTS and len(line) >= rows)


def _is_statistic(line: Floats, others: Floats) -> bool:
    known = ~np.isnan(line)
    if (line[known] % 1).any():
        return True
    sites = np.ma.masked_invalid(others)
    found = sites.max(axis=1), sites.min(axis=1), sites.mean(axis=1), sites.sum(axis=1).cumsum()
    fits = [bool((np.abs(each.filled(0) - line)[known] <= 0.5).all()) for each in found]
    return others.shape[1] > 1 and any(fits)
