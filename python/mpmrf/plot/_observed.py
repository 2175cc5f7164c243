"""Observed totals beside a model's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mpmrf._base.arrays import Floats
from mpmrf._base.evidence import alike_in_exposure
from mpmrf._base.text import counted
from mpmrf._fitting.result import Fit
from mpmrf._sources.model import MPMRF
from mpmrf._sources.points import in_vertex_order
from mpmrf.plot._style import axes, curve, finish_totals
from mpmrf.plot._totals import binned, points, span

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_BARS = 40


def observed_totals(fit: Fit | MPMRF, counts: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """A histogram of the periods' totals, under what the model expects and what independence does.

    `counts` is an array or a DataFrame. A period with a missing count has no total, and is left
    out. If the fit had exposures, the curves are for periods with those.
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

    exposures = np.array((model._evidence and model._evidence.exposures) or [1.0])
    ends = [model.scaled(exposure).total() for exposure in {exposures.min(), exposures.max()}]
    low, high = span(ends, None)
    starts, width = points(ends[0], min(low, sums.min()), max(high, sums.max()), _MOST_BARS)

    def expected(law: MPMRF) -> Floats:
        heights = np.zeros(len(starts))
        for alike in alike_in_exposure(exposures):
            total = law.scaled(exposures[alike].mean()).total()
            heights += len(alike) * binned(total, starts, width)
        return heights * (len(sums) / len(exposures))

    heights, _ = np.histogram(sums, np.append(starts, starts[-1] + width) - 0.5)
    middles, ax = starts + (width - 1) / 2, axes(ax)
    label = f"Observed in {counted(sums.size, 'period')}"
    ax.bar(middles, heights, 0.9 * width, color="0.78", label=label)
    curve(ax, middles, expected(model), "Model", dots=True)
    curve(ax, middles, expected(model._unmixed(linked=False)), "If independent")
    return finish_totals(ax, ends, "Periods")
