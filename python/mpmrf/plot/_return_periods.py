"""The AEP and OEP curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from mpmrf._base.arrays import Floats, as_number
from mpmrf._totals.largest import Largest, laws_by_curve
from mpmrf._totals.total import Total
from mpmrf.plot._curves import ranked
from mpmrf.plot._style import axes, colour, curve, finish, quantity, rings, side
from mpmrf.plot._totals import Totals, by_name

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_DASHES = {"AEP": "-", "OEP": "--"}
_POINTS = 120
_LONGEST = 1e12
_INCHES_PER_DECADE = 1.2  # For three labels.


def return_periods(
    totals: Totals,
    *,
    upto: float = 1000,
    observed: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The total (AEP) and the largest occurrence (OEP), against return periods from 1 to `upto`.

    A ceded or net total with aggregate terms has only an AEP. `observed` has the largest event of
    each of some periods: the k-th largest of n is a dot at the return period n / k.
    """
    named = by_name(totals)
    if not 1 < as_number(upto, "upto") <= _LONGEST:
        raise ValueError(f"upto is {upto}; it must be above 1 and at most {_LONGEST:.0e}")
    ax = axes(ax)
    for turn, (name, total) in enumerate(named.items()):
        for kind, law in reversed(laws_by_curve(total).items()):
            x, y = _by_return_period(law, total.step, upto)
            label = kind if name is None else f"{name} {kind}"
            curve(ax, x, y, label, color=colour(turn), linestyle=_DASHES[kind])
    if observed is not None:
        sizes, chances = ranked(observed)
        shown = 1 / chances <= upto
        rings(ax, 1 / chances[shown], sizes[shown], "Observed largest events")
    ax.set(xscale="log", xlim=(1, upto))
    ax.set_ylim(bottom=0)
    roomy = ax.bbox.width / ax.figure.dpi > _INCHES_PER_DECADE * np.log10(upto)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if roomy and upto <= 2000 else (1,)))
    ax.xaxis.set_minor_formatter("")
    return finish(
        ax, "Return period", (side(named.values()) + quantity(named.values())).capitalize()
    )


def _by_return_period(
    law: Total | Largest, step: float | None, upto: float
) -> tuple[Floats, Floats]:
    """From probabilities, as they cost far less than quantiles. The ends are quantiles."""
    low, high = law.isf([1 - 1e-3, 1 / upto])
    amounts, stairs = np.linspace(low, high, _POINTS), step and high - low < _POINTS * step
    if stairs:
        amounts = np.arange(round(low / step), round(high / step) + 1) * step
    periods = 1 / np.maximum(law.sf(amounts), 1 / upto)
    if stairs:  # Each amount holds from the return period of the one below, up to its own.
        return np.append(1, periods).repeat(2)[1:-1], amounts.repeat(2)
    return np.r_[1, periods, upto], np.r_[low, amounts, high]
