"""How a total is shared among the vertices."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from mpmrf._base.arrays import Floats
from mpmrf._base.labels import Label
from mpmrf._totals.total import Total
from mpmrf.plot._outline import outline
from mpmrf.plot._style import axes, curve, finish, finish_totals
from mpmrf.plot._totals import One, as_total, points, span

_FEW_VERTICES = 5
_POINTS = 200
_BANDS = 25
_LEFT_OUT = 1e-4


def conditional_means(
    total: One,
    vertices: Iterable[Label] | None = None,
    *,
    upto: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """E[N_v | M = x] against x, over the bulk of the total or from 0 to `upto`.

    The default `vertices` are all of up to five; else the three whose counts have the highest, the
    median and the lowest covariance with the total count. With no step, each point is the mean
    over a band between two quantiles.
    """
    total = as_total(total)
    labels = _chosen(total, vertices)
    low, high = span([total], upto)
    if total.step is None:
        x, _, means = _bands(total, labels, high)
    else:
        x, _ = points(total, low, high, _POINTS)
        x = x[total.logpmf(x) > -np.inf]
        means = total.conditional_means(x, labels)
    ax = axes(ax)
    for label, column in zip(labels, means.T, strict=True):
        curve(ax, x, column, label)
    return finish_totals(ax, [total], "Vertex's mean, given the total")


def conditional_mean_cdf(
    total: One, vertices: Iterable[Label] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The cdf of E[N_v | M], for `vertices` as in `conditional_means`.

    It leaves out 1e-4 of each tail of M. If M is then spread over more than 200 lattice points, 200
    of its quantiles stand for it; with no step, the bands of `conditional_means` do.
    """
    total = as_total(total)
    labels = _chosen(total, vertices)
    if total.step is None:
        _, masses, means = _bands(total, labels, total.isf(_LEFT_OUT * total.sf(0) or 0.5))
    else:
        x, masses = _lattice_law(total)
        means = total.conditional_means(x, labels)
    ax = axes(ax)
    for label, column in zip(labels, means.T, strict=True):
        order = np.argsort(column)
        heights = np.append(0, np.cumsum(masses[order]))
        curve(ax, np.append(column.min(), column[order]), heights, label, drawstyle="steps-post")
    return finish(ax, "Vertex's mean, given the total", "Cumulative probability")


def _lattice_law(total: Total) -> tuple[Floats, Floats]:
    low = total.ppf(_LEFT_OUT)
    if total.sf(low + _POINTS * total.step) <= _LEFT_OUT:
        x, _ = points(total, low, total.isf(_LEFT_OUT))
        x = x[total.pmf(x) > 0]
        return x, np.asarray(total.pmf(x))
    x, times = np.unique(total.ppf((np.arange(_POINTS) + 0.5) / _POINTS), return_counts=True)
    return x, times / _POINTS


def _bands(total: Total, labels: tuple[Label, ...], end: float) -> tuple[Floats, Floats, Floats]:
    """The mean total, the probability and the vertices' means of the atom at 0 and of some bands.

    The TVaR's contributions at a level, times its chance, are the means over all that lies above.
    """
    if np.isinf(total.mean()):
        raise ValueError("the total's mean is infinite; for its conditional means, give a step")
    zero, some = total.cdf(0), total.sf(0)
    masses, means = np.array([zero]), np.zeros((1, len(total._labels)))
    if some > 0:
        last = min(max(total.sf(end), _LEFT_OUT * some), some / 2)
        bulk = np.linspace(some, max(last, some / _BANDS), _BANDS)
        tail = np.geomspace(bulk[-1], last, 1 + int(np.ceil(np.log2(bulk[-1] / last))))
        chances = np.append(bulk, tail[1:])
        above = chances[:, None] * total.tvar_contributions(1 - chances)
        masses = np.append(masses, -np.diff(chances))
        means = np.vstack([means, -np.diff(above, axis=0) / masses[1:, None]])
    kept = masses > _LEFT_OUT * some / 100
    return means[kept].sum(axis=1), masses[kept], means[kept][:, total._labels.indices(labels)]


def _chosen(total: Total, vertices: Iterable[Label] | None) -> tuple[Label, ...]:
    labels = total._labels
    if vertices is not None or len(labels) <= _FEW_VERTICES:
        return labels.take(labels.indices(vertices))
    ranked = np.argsort(outline(total.model).total().cov_contributions()).astype(np.int32)
    return labels.take(ranked[[-1, len(ranked) // 2, 0]])
