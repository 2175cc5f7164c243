"""A programme as towers side by side, and what several programmes save for their price."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.programme import Programme
from mpmrf._reinsurance.terms import scope, takes_all_sizes
from mpmrf.plot._style import AS_TYPED, colour, finish, literal, tick

_WIDTH = 0.9  # A layer with a share of 100% is this wide, and the towers stand 1 apart.
_ACROSS, _UPWARDS = 84, 40  # How many characters of a label fit across the picture, and up it.


def towers(programme: Programme, ax: Axes) -> None:
    """Each layer is as wide as its share. Amounts are evenly spaced, so that all can be read."""
    columns: dict[tuple[Any, ...], list[tuple[str, Layer]]] = {}
    names = iter(programme._names())
    for stage, layers in enumerate(programme.stages):
        for layer in layers:
            key = stage, _basis(layer), scope(layer), layer.sites, layer.perils
            columns.setdefault(key, []).append((next(names), layer))
    ends = sorted({0.0, *(end for layer in programme.layers for end in _band(layer))})
    room, headings = max(_ACROSS // len(columns), 8), []
    for place, ((stage, basis, covered, *_), named) in enumerate(columns.items()):
        lines = f"Stage {stage + 1}" if programme.stages[1:] else "", basis, covered
        headings.append("\n".join(literal(line, room) for line in lines if line))
        taken = [0.0] * len(ends)  # The share that is placed in each band.
        ax.bar(place, len(ends) - 1, _WIDTH, color="0.95")
        for name, layer in named:
            low, high = map(ends.index, _band(layer))
            left = max(taken[low:high])
            taken[low:high] = [left + layer.share] * (high - low)
            middle = place + _WIDTH * (left + layer.share / 2 - 0.5)
            style: dict[str, Any] = {"color": colour(stage), "alpha": 0.4, "edgecolor": "black"}
            ax.bar(middle, high - low, _WIDTH * layer.share, low, linewidth=0.8, **style)
            across, upwards = int(room * layer.share), _UPWARDS * (high - low) // (len(ends) - 1)
            label = literal(name, max(across, upwards, 6))
            turn = 90 if across < min(len(name), upwards) else 0
            centred = {"ha": "center", "va": "center", "size": "small", **AS_TYPED}
            ax.text(middle, (low + high) / 2, label, rotation=turn, **centred)
    ax.set_xticks(range(len(columns)), headings, size="small", **AS_TYPED)
    ax.set_yticks(range(len(ends)), [tick(x) if x < math.inf else "Unlimited" for x in ends])
    ax.set_ylim(0, len(ends) - 0.98)
    ax.tick_params(axis="x", length=0)
    ax.spines[["top", "right"]].set_visible(False)


def _on_period(layer: Layer) -> bool:
    return takes_all_sizes(layer) and layer.aggregate_deductible > 0


def _basis(layer: Layer) -> str:
    if _on_period(layer):
        return "on the total"
    return "per site" if layer.per_site else "per event"


def _band(layer: Layer) -> tuple[float, float]:
    if _on_period(layer):
        low = layer.aggregate_deductible
        return low, low + (layer.aggregate_limit or math.inf)
    return layer.attachment, layer.attachment + layer.limit


def trade_off(points: Mapping[str, Sequence[tuple[float, float]]], ax: Axes) -> None:
    """Each point is an x and a y, with their standard errors."""
    ax.plot(0, 0, "o", color="0.5", markersize=4)
    for name, ((x, x_error), (y, y_error)) in points.items():
        if math.isfinite(x + x_error + y + y_error):
            ax.errorbar(x, y, 2 * y_error, 2 * x_error, "o", color=colour(0), markersize=4)
            beside = {"textcoords": "offset points", "ha": "center", "size": "small", **AS_TYPED}
            ax.annotate(literal(name), (x, y), (0, 6), **beside)
    ax.margins(0.12)
    finish(ax, "", "")
