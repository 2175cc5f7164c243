"""Observed totals beside a model's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mpmrf._fitting.result import Fit
from mpmrf._model import MPMRF
from mpmrf._points import in_vertex_order
from mpmrf._text import counted
from mpmrf.plot._style import axes, curve, finish_totals
from mpmrf.plot._totals import binned, points, span

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_BARS = 40


def observed_totals(fit: Fit | MPMRF, counts: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """A histogram of the periods' totals, under what the model expects and what independence does.

    `counts` is as in `mpmrf.fit`. A period with a missing count has no total, and is left out.
    """
    model = fit.model if isinstance(fit, Fit) else fit
    if not isinstance(model, MPMRF):
        raise TypeError(f"fit must be an mpmrf.Fit or a model, not {type(fit).__name__}")
    rows = in_vertex_order(model.tree._labels, counts, "counts", "biuf")
    if np.any(rows < 0) or np.any(np.isinf(rows)):
        raise ValueError("counts has a negative or infinite value; a count cannot be either")
    sums = rows.sum(axis=-1, dtype=np.float64).reshape(-1)
    sums = sums[~np.isnan(sums)]
    if not sums.size:
        raise ValueError("counts has no period without a missing value, so there are no totals")

    total, independent = model.total(), MPMRF(model.tree, model.lam, 0.0).total()
    low, high = span([total], None)
    starts, width = points(total, min(low, sums.min()), max(high, sums.max()), _MOST_BARS)
    heights, _ = np.histogram(sums, np.append(starts, starts[-1] + width) - 0.5)
    middles, ax = starts + (width - 1) / 2, axes(ax)
    label = f"Observed in {counted(sums.size, 'period')}"
    ax.bar(middles, heights, 0.9 * width, color="0.78", label=label)
    curve(ax, middles, sums.size * binned(total, starts, width), "Model", dots=True)
    curve(ax, middles, sums.size * binned(independent, starts, width), "If independent")
    return finish_totals(ax, [total], "Periods")
