"""The law of a total, as curves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mpmrf._base.arrays import Floats, as_floats, as_number
from mpmrf._totals.total import Total
from mpmrf.plot._style import axes, curve, finish_totals, rings
from mpmrf.plot._totals import MOST_POINTS, Totals, binned, by_name, density, points, span

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_DOTS = 60
_MOST_OBSERVED = 300
_TOWERING = 5  # A mass at 0 of this many times the highest other would flatten the curve.
_MOST_CLUSTER_STEPS = 2**14
_CLUSTERS_LEFT_OUT = 1e-6
_BRIEF = 1e-6  # The mean number of clusters in a period that hardly ever has two.


def pmf(totals: Totals, *, upto: float | None = None, ax: Axes | None = None) -> Axes:
    """P(M = x), over the bulk of the totals or from 0 to `upto`.

    Over more than 600 lattice points, each value is the mean of a run of neighbours. A mass at 0
    that would flatten the rest is stated in the legend instead of drawn. If a total has no step,
    all are drawn as densities.
    """
    named = by_name(totals)
    ends, ax, dense = span(named.values(), upto), axes(ax), _any_stepless(named.values())
    for name, total in named.items():
        x, heights, zero_left_out = _masses(total, *ends)
        remark = _mass_at_zero(total) + ", not drawn" * (name is None) if zero_left_out else ""
        heights = heights / (total.step if dense and total.step else 1)
        curve(ax, x, heights, name, remark=remark, dots=len(x) <= _MOST_DOTS)
    ax.set_ylim(bottom=0, auto=None)
    return finish_totals(ax, named.values(), "Probability" + " density" * dense)


def cluster_pmf(totals: Totals, *, ax: Axes | None = None) -> Axes:
    """P(C_M = k) on a log scale, for all but a millionth of the clusters or for 16,384 steps.

    If a total has no step, all are drawn as densities, and that one for all but a thousandth.
    """
    named = by_name(totals)
    if any(total._side != "gross" for total in named.values()):
        raise ValueError(
            "cluster_pmf draws only gross totals; for the largest occurrence of a ceded or net "
            "one, see return_periods"
        )
    dense, ax = _any_stepless(named.values()), axes(ax)
    for name, total in named.items():
        sizes, heights = _clusters(total) if total.step else _stepless_clusters(total)
        heights = heights / (total.step if dense and total.step else 1)
        dots = int(np.count_nonzero(heights)) <= _MOST_DOTS
        curve(ax, sizes, np.where(heights > 0, heights, np.nan), name, dots=dots)
    _log_scale(ax)
    return finish_totals(ax, named.values(), "Probability" + " density" * dense, "a cluster's")


def exceedance(
    totals: Totals,
    *,
    down_to: float = 1e-4,
    observed: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """P(M > x) on a log scale, each curve as far as the probability `down_to`.

    Where events are so rare that this would show nothing, it goes on to a tenth of P(M > 0).
    `observed` has the totals of some periods: the k-th largest of n is a dot at the height k / n.
    """
    named = by_name(totals)
    if not 0 < as_number(down_to, "down_to") < 1:
        raise ValueError(f"down_to is {down_to}; it must be above 0 and below 1")
    down_to = min(down_to, *(total.sf(0) / 10 or down_to for total in named.values()))
    low, ax = min(total.ppf(0.01) for total in named.values()), axes(ax)
    for name, total in named.items():
        x, stride = points(total, low, max(total.isf(down_to), low + (total.step or 0)))
        curve(ax, x, total.sf(x), name, drawstyle=_steps(stride))
    if observed is not None:
        x, heights = ranked(observed)
        rings(ax, x, heights, "Observed")
        down_to = min(down_to, 0.7 * heights[0])
    _log_scale(ax)
    ax.set_ylim(down_to, 1.3)
    return finish_totals(ax, named.values(), "Probability of exceeding")


def cdf(totals: Totals, *, upto: float | None = None, ax: Axes | None = None) -> Axes:
    """P(M <= x), over the bulk of the totals or from 0 to `upto`."""
    named = by_name(totals)
    ends, ax = span(named.values(), upto), axes(ax)
    for name, total in named.items():
        x, stride = points(total, *ends)
        curve(ax, x, total.cdf(x), name, drawstyle=_steps(stride))
    return finish_totals(ax, named.values(), "Cumulative probability")


def stop_loss(totals: Totals, *, upto: float | None = None, ax: Axes | None = None) -> Axes:
    """E[max(M - x, 0)]. Of two totals with one mean, the higher curve is the more variable."""
    named = by_name(totals)
    if any(np.isinf(total.mean()) for total in named.values()):
        raise ValueError("a total's mean is infinite, and so is its stop-loss premium everywhere")
    ends, ax = span(named.values(), upto), axes(ax)
    for name, total in named.items():
        x, _ = points(total, *ends)
        curve(ax, x, total.stop_loss(x), name)
    return finish_totals(ax, named.values(), "Stop-loss premium", "retention on the {}total")


def ranked(observed: ArrayLike) -> tuple[Floats, Floats]:
    """The values from the largest down, and their ranks over their number; thinned if many."""
    values = np.sort(as_floats(observed, "observed"), axis=None)[::-1]
    if not values.size or not np.all(np.isfinite(values) & (values >= 0)):
        raise ValueError("observed must have at least one total, each finite and at least 0")
    ranks = np.arange(1, values.size + 1)
    if values.size > _MOST_OBSERVED:
        ranks = np.unique(np.geomspace(1, values.size, _MOST_OBSERVED).round().astype(int))
    return values[ranks - 1], ranks / values.size


def _any_stepless(totals: Iterable[Total]) -> bool:
    return any(total.step is None for total in totals)


def _masses(total: Total, low: float, high: float) -> tuple[Floats, Floats, bool]:
    """Points, the pmf or the density round each, and whether a mass at 0 is left out."""
    x, stride = points(total, low, high)
    if total.step is None:
        return *density(total.sf, x), bool(low == 0 < total.cdf(0))
    towers = False
    if x[0] == 0:
        others = binned(total, x + total.step, stride).max() / stride
        if towers := bool(total.pmf(0) > _TOWERING * others > 0):
            x = x + total.step
    return x + (stride - 1) / 2 * total.step, binned(total, x, stride) / stride, towers


def _mass_at_zero(total: Total) -> str:
    some = total.sf(0)
    return f"P(0) = {total.cdf(0):.3g}" if some > 1e-3 else f"P(0) = 1 - {some:.2g}"


def _clusters(total: Total) -> tuple[Floats, Floats]:
    count = MOST_POINTS
    while True:
        sizes = np.arange(count + 1.0) * total.step
        masses = total.clusters.pmf(sizes)
        enough = np.cumsum(masses) >= 1 - _CLUSTERS_LEFT_OUT
        if enough.any() or count == _MOST_CLUSTER_STEPS or total.clusters.rate == 0:
            end = np.count_nonzero(~enough) + 1
            return sizes[:end], masses[:end]
        count = min(4 * count, _MOST_CLUSTER_STEPS)


def _stepless_clusters(total: Total) -> tuple[Floats, Floats]:
    """A brief period shows the law of one cluster. What is too faint may come from two."""
    if total.sf(0) == 0:
        return np.zeros(1), np.zeros(1)
    one = total._for(total.model.scaled(_BRIEF / total.clusters.rate))
    sizes, heights = density(one.sf, points(one, 0, one.isf(one.sf(0) / 1000))[0])
    faint = heights * (sizes[1] - sizes[0]) < _BRIEF**2
    return sizes, np.where(faint, 0, heights / _BRIEF)


def _log_scale(ax: Axes) -> None:
    if not any(np.any(np.asarray(line.get_ydata()) > 0) for line in ax.lines):
        ax.set_ylim(0.1, 1)  # A model with no events leaves nothing to scale by.
    ax.set_yscale("log")


def _steps(stride: int) -> str:
    return "steps-post" if stride == 1 else "default"
