"""Fitted tails against the events that they were fitted to."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from mpmrf._base.arrays import Floats
from mpmrf.plot._style import colour, curve, finish, tick

_MOST_TAILS = 7  # The palette has no more colours.
_MOST_RINGS = 500  # More would merge into a line, and only swell the page.
_SHOWN_OVER_FITTED = 3  # So many times the tail's events are shown, to see how it joins the rest.
_BEYOND_THE_RECORD = 100  # The axis ends at this multiple of the largest event's return period.


class Drawn(NamedTuple):
    """One peril. Its events have `sizes`, from the largest down, and `rates`.

    Its tail is a curve, which gives the rate of events `above` each of its `values`.
    """

    name: Hashable
    sizes: Floats
    rates: Floats
    values: Floats
    above: Floats


def against_events(ax: Axes, tails: Sequence[Drawn]) -> None:
    """Of many tails, it draws those with the largest events."""
    shown = sorted(tails, key=lambda tail: -tail.sizes[0])[:_MOST_TAILS]
    longest = _BEYOND_THE_RECORD / min(tail.rates[0] for tail in shown)
    for turn, (name, sizes, rates, values, above) in enumerate(shown):
        count = min(_SHOWN_OVER_FITTED * int((sizes > values[0]).sum()), _MOST_RINGS)
        seen = 1 / rates.cumsum()[:count], sizes[:count]
        label: Hashable = "Events" if name is None else ""
        ax.scatter(*seen, 12, "none", edgecolors=colour(turn), linewidths=0.7, label=label)
        end = int((above > 1 / longest).sum()) + 1
        times = 1 / np.maximum(above[:end], 1 / longest)
        label = "Tail" if name is None else name
        curve(ax, times, values[:end], label, color=colour(turn), linestyle="-")
        ax.plot(times[0], values[0], "|", color=colour(turn), markersize=12)
    ax.set(xscale="log", yscale="log")
    ax.set_xlim(right=longest)
    finish(ax, "Mean time between such events", "Loss")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(tick)
        axis.set_minor_formatter("")
