"""Signs, in the counts alone, that something which was read as a site is none."""

import math
from collections.abc import Iterator

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import listed
from mpmrf._files.adding import sums_among
from mpmrf._files.counts.cells import CountTable, Layout
from mpmrf._files.sums import LEAST_EVENTS
from mpmrf._files.table import Table

_MOST_WORK = 10**7  # Cells to compare. Beyond that, only the largest sites are looked at.
_SPARE_PERIODS = 3  # With events, beyond those that any sum of so many parts could match.
_LONGEST_WINDOW = 12
_STEADY = 0.1  # A variance of so small a part of the mean.
_CHANCE = 0.025  # A bound, some five times the true chance of a false doubt.
_MOST_DOUBTS = 6


def check_sites(table: Table, counts: CountTable, layout: Layout) -> None:
    labels, said = counts.labels, " ".join(table.reading.warnings)
    if len(labels) < 2:
        return
    found = dict(_derived(labels, counts.values))
    found |= dict.fromkeys(_steady(counts.values), "varies far less than counts do")
    found = {v: why for v, why in found.items() if labels[v] not in layout.keep}
    for v in [v for v in sorted(found) if repr(labels[v]) not in said][:_MOST_DOUBTS]:
        table.reading.doubt(
            f"{labels[v]!r} was read as a site, but {found[v]}; if it is none, pass "
            + table.option("drop", labels[v])
        )


def _steady(values: Floats) -> Iterator[int]:
    """By Chernoff's bound on the index of dispersion. Rounding hides a variance of 1/12."""
    lines = np.ma.masked_invalid(values)
    ratios = ((lines.var(axis=0, ddof=1) + 1 / 12) / lines.mean(axis=0)).filled(1)
    steady = np.flatnonzero(ratios < _STEADY).tolist()
    for v in steady if 2 * len(steady) < len(ratios) else []:
        chance = (ratios[v] * math.exp(1 - ratios[v])) ** ((lines[:, v].count() - 1) / 2)
        if chance * len(ratios) < _CHANCE:
            yield v


def _derived(labels: list[str], values: Floats) -> Iterator[tuple[int, str]]:
    """The sites whose counts follow from the others', with too many events for chance."""
    counts = np.nan_to_num(values)
    sizes, total = counts.sum(axis=0), counts.sum(axis=1)
    sums = sums_among(values)
    for v in np.argsort(-sizes)[: _MOST_WORK // counts.size].tolist():
        if sizes[v] < LEAST_EVENTS or np.count_nonzero(counts[:, v]) < 2 + _SPARE_PERIODS:
            continue
        copies = [
            u
            for u in np.flatnonzero(sizes == sizes[v])
            if u != v and labels[v].startswith(labels[u])
        ]
        if any((counts[:, u] == counts[:, v]).all() for u in copies):
            yield v, f"is a copy of {labels[copies[0]]!r}"
        elif v in sums and np.count_nonzero(counts[:, v]) >= len(sums[v]) + _SPARE_PERIODS:
            yield v, f"is the sum of {listed([repr(labels[u]) for u in sums[v]])}"
        elif _follows(values[:, v], total - counts[:, v]):
            yield v, "adds up the others over several periods, or over an earlier one"


def _follows(line: Floats, total: Floats) -> bool:
    """Whether the line is the running sum of `total`, a rolling one, or the total a period late."""
    running = total.cumsum()
    sums = [running, np.r_[np.nan, total[:-1]]]
    for window in range(2, min(_LONGEST_WINDOW, len(line) - _SPARE_PERIODS) + 1):
        sums.append(running - np.r_[np.zeros(window), running[:-window]])
    return any(not (np.abs(line - each) > 0).any() for each in sums)
