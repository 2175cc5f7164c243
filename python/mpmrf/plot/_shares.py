"""How a total is shared among the vertices."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from mpmrf._labels import Label
from mpmrf._model import MPMRF
from mpmrf._total import Total
from mpmrf.plot._style import axes, curve, finish, finish_totals
from mpmrf.plot._totals import as_total, lattice, span, step_of

_FEW_VERTICES = 5
_POINTS = 200
_LEFT_OUT = 1e-4


def conditional_means(
    total: Total | MPMRF,
    vertices: Iterable[Label] | None = None,
    *,
    upto: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """E[N_v | M = x] against x, over the bulk of the total or from 0 to `upto`.

    The default `vertices` are all of up to five; else the three whose counts have the highest, the
    median and the lowest covariance with the total count.
    """
    total = as_total(total)
    labels = _chosen(total, vertices)
    x, _ = lattice(total, *span([total], upto), _POINTS)
    x = x[total.logpmf(x) > -np.inf]
    means, ax = total.conditional_means(x, labels), axes(ax)
    for label, column in zip(labels, means.T, strict=True):
        curve(ax, x, column, label)
    return finish_totals(ax, [total], "Vertex's mean, given the total")


def conditional_mean_cdf(
    total: Total | MPMRF, vertices: Iterable[Label] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The cdf of E[N_v | M], for `vertices` as in `conditional_means`.

    It leaves out 1e-4 of each tail of M. If M is then spread over more than 200 lattice points, 200
    of its quantiles stand for it.
    """
    total = as_total(total)
    labels = _chosen(total, vertices)
    low = total.ppf(_LEFT_OUT)
    if total.sf(low + _POINTS * step_of(total)) <= _LEFT_OUT:
        x, _ = lattice(total, low, total.isf(_LEFT_OUT))
        x = x[total.pmf(x) > 0]
        masses = total.pmf(x)
    else:
        x, times = np.unique(total.ppf((np.arange(_POINTS) + 0.5) / _POINTS), return_counts=True)
        masses = times / _POINTS
    means, ax = total.conditional_means(x, labels), axes(ax)
    for label, column in zip(labels, means.T, strict=True):
        order = np.argsort(column)
        heights = np.append(0, np.cumsum(masses[order]))
        curve(ax, np.append(column.min(), column[order]), heights, label, drawstyle="steps-post")
    return finish(ax, "Vertex's mean, given the total", "Cumulative probability")


def _chosen(total: Total, vertices: Iterable[Label] | None) -> tuple[Label, ...]:
    labels = total._labels
    if vertices is not None or len(labels) <= _FEW_VERTICES:
        return labels.take(labels.indices(vertices))
    ranked = np.argsort(total.model.total().cov_contributions()).astype(np.int32)
    return labels.take(ranked[[-1, len(ranked) // 2, 0]])
