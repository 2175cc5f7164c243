"""The picture of a model's tree."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mpmrf._base.arrays import Complexes, Floats, Indices
from mpmrf._base.text import counted
from mpmrf._sources.given import Given
from mpmrf._sources.source import Source
from mpmrf._totals.total import Total
from mpmrf._trees.parameters import vertex_values
from mpmrf._trees.tree import Tree
from mpmrf.plot._layout import layout, subtree_sizes
from mpmrf.plot._names import Box, Names
from mpmrf.plot._outline import outline
from mpmrf.plot._style import AS_TYPED, axes, literal, side, tick
from mpmrf.plot._totals import as_total

if TYPE_CHECKING:
    from mpmrf._trees.parameters import Parameter

_MOST_DRAWN = 10_000
_MOST_VECTORS = 400  # A larger tree is a bitmap even in an SVG or PDF file, to keep that small.
_MOST_NAMED = 60
_LEADERS = 8  # How many are named in a larger tree.
_STRETCH = 1.6  # The most that one direction is stretched beyond the other, to fill the axes.
_EDGE_COLOUR = "0.55"
_KEYS_HEIGHT = 38  # In points, as all lengths here.


class _Part(NamedTuple):
    """Some connected vertices, each after its parent, and the edge from each parent."""

    vertices: Indices
    parents: Indices
    edges: Indices


def tree(
    model: Source | Total | Given,
    values: Parameter | None = None,
    *,
    level: float = 0.99,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The tree, with its vertices coloured by `values` and its edges as thick as their `alpha`.

    Up to 60 vertices are named as far as the names fit, and in a larger tree the eight with the
    highest values. Beyond 10,000 vertices, only those nearest to the highest are drawn.

    Parameters
    ----------
    model
        A model, or a `Total` for the contributions of losses. Of a portfolio's many trees, the
        edges that pass the most events on are drawn. For ``model.given(counts)``, the default
        values are the means given those counts.
    values
        An array in vertex order, or a mapping or pandas Series by label. By default the
        contributions to the TVaR at `level`. A value that is not finite leaves its vertex white.
    label
        What the colours stand for.
    """
    if isinstance(model, Given):
        if values is None:
            usual = f"Mean count, given {counted(len(model.counts), 'count')}"
            values, label = model.mean(), usual if label is None else label
        model = model.model
    total = as_total(model)
    drawn = outline(total.model)
    whole = drawn.tree
    if values is None:
        values = total.tvar_contributions(level)
        label = f"Contribution to the {side([total])}TVaR at {level}" if label is None else label
    values = vertex_values(whole._labels, values, "values")
    if len(values) != len(whole):
        raise ValueError(f"values has {len(values)} values; it needs {len(whole)}, one per vertex")
    ranks = np.where(np.isnan(values), np.inf, -values)

    ax = axes(ax)
    part = _centred(whole, highest := int(ranks.argmin()))
    if len(part.vertices) < len(whole):
        name = literal(whole._labels.at(highest))
        title = f"The {_MOST_DRAWN:,} vertices nearest to {name}, of {len(whole):,}"
        ax.set_title(title, size="small", **AS_TYPED)
    values, ranks = values[part.vertices], ranks[part.vertices]
    names = whole._labels.take(part.vertices)
    short = len(names) <= _MOST_NAMED and all(len(literal(name)) <= 2 for name in names)
    frame = _frame(ax)
    places = _fitted(layout(part.parents), frame, margin=11 + 12j if short else 26 + 18j)
    radius = _radius(places, most=9 if short else 6)

    segments = np.column_stack([places[part.parents[1:]], places[1:]])
    thickest = np.clip(0.7 * radius, 1.2, 4)
    _draw_edges(ax, segments, drawn.alpha[part.edges], thickest, drawn.mixing)
    colours = _draw_vertices(ax, places, values, radius, label)
    if short and radius >= 5:
        for place, name, colour in zip(places, names, colours, strict=True):
            ink = "black" if colour[:3] @ [0.3, 0.59, 0.11] > 0.5 else "white"
            style = {"size": 1.1 * radius, "ha": "center", "va": "center_baseline", **AS_TYPED}
            ax.text(place.real, place.imag, literal(name), color=ink, **style)
    else:
        few = len(names) <= _MOST_NAMED
        named = np.argsort(ranks, kind="stable")[: None if few else _LEADERS].tolist()
        along = np.ravel(segments[:, :1] + np.diff(segments) * np.linspace(0, 1, 8 if few else 0))
        Names(ax, frame, places, radius, along).write((v, names[v]) for v in named)
    return ax


def _nearest(whole: Tree, root: int, among: Indices | None = None) -> _Part:
    """The vertices nearest to `root`, of all or of those `among` which it lies."""
    order = np.append(np.int32(root), whole._core.rooted(root).descendants(root))
    order = order[:_MOST_DRAWN] if among is None else order[np.isin(order, among)]
    positions = np.full(len(whole), -1, np.int32)
    positions[order] = np.arange(len(order))
    ends = np.sort(positions[whole._core.edges()], axis=1)
    edges = np.flatnonzero(ends[:, 0] >= 0).astype(np.int32)
    edges = edges[np.argsort(ends[edges, 1])]
    return _Part(order, np.append(np.int32(-1), ends[edges, 0]), edges)


def _centred(whole: Tree, vertex: int) -> _Part:
    """The part round `vertex`, seen from where no branch has more than half of it."""
    part = _nearest(whole, vertex)
    heavy = np.flatnonzero(2 * np.array(subtree_sizes(part.parents)) > len(part.vertices))
    return _nearest(whole, int(part.vertices[heavy[-1]]), part.vertices)


def _frame(ax: Axes) -> Box:
    """Make a unit of `ax` one point, and return the room above a strip for the keys."""
    ax.set_axis_off()
    figure = ax.get_figure(root=True)
    if figure and (engine := figure.get_layout_engine()):
        engine.execute(figure)  # It settles the size of the axes.
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    ax.set(xlim=(0, width), ylim=(0, height))
    return Box(complex(width, height + _KEYS_HEIGHT) / 2, complex(width, height - _KEYS_HEIGHT) / 2)


def _fitted(places: Complexes, frame: Box, margin: complex) -> Complexes:
    room = 2 * (frame.half - margin)
    if room.imag > room.real:
        places = places * -1j
    xy = np.array([places.real, places.imag])
    scales = np.maximum([room.real, room.imag], 1) / np.maximum(np.ptp(xy, axis=1), 1e-9)
    scales = np.minimum(scales, _STRETCH * scales.min())
    x, y = (xy - (xy.min(axis=1) + xy.max(axis=1))[:, None] / 2) * scales[:, None]
    fitted: Complexes = frame.centre + x + 1j * y
    return fitted


def _radius(places: Complexes, most: float) -> float:
    """Of dots that seldom touch, judged by the nearest neighbours of a sample."""
    if len(places) == 1:
        return most
    gaps = np.abs(places[:: len(places) // 200 + 1, None] - places)
    return float(np.clip(0.48 * np.quantile(np.partition(gaps, 1)[:, 1], 0.2), 1.1, most))


def _draw_edges(
    ax: Axes, segments: Complexes, alpha: Floats, thickest: float, mixing: float
) -> None:
    def widths(alpha: Floats) -> Floats:
        return thickest * (0.08 + 0.92 * alpha)

    lines = LineCollection(
        list(np.stack([segments.real, segments.imag], axis=-1)),
        linewidths=widths(alpha),
        colors=_EDGE_COLOUR,
        zorder=1,
        rasterized=len(alpha) > _MOST_VECTORS,
    )
    ax.add_collection(lines, autolim=False)
    if len(alpha):
        ends = np.unique([alpha.min(), alpha.max()])
        keys = [Line2D([], [], color=_EDGE_COLOUR, linewidth=width) for width in widths(ends)]
        names = [f"alpha {value:.2g}" for value in ends]
        if mixing:
            keys.append(Line2D([], [], linestyle="none"))
            names.append(f"mixing {mixing:.2g}")
        ax.legend(keys, names, loc="lower right", frameon=False, fontsize=8, borderaxespad=0.3)


def _draw_vertices(
    ax: Axes, places: Complexes, values: Floats, radius: float, label: str | None
) -> Floats:
    """Returns their colours."""
    values = np.where(np.isfinite(values), values, np.nan)
    finite = values[~np.isnan(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):  # Differences of rounding must not show as colours.
        low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
    scale = ScalarMappable(Normalize(low, high), colormaps["viridis_r"].with_extremes(bad="white"))
    colours: Floats = scale.to_rgba(values)
    order = np.argsort(values)  # The highest come out on top.
    ax.scatter(
        places.real[order],
        places.imag[order],
        (2 * radius) ** 2,
        colours[order],
        edgecolors="0.25",
        linewidths=0.5 if radius > 2.5 else 0,
        zorder=2,
        rasterized=len(values) > _MOST_VECTORS,
    )
    height = ax.get_ylim()[1]
    strip = ax.inset_axes((0.04, 15 / height, 0.56, 7 / height))
    strip.set_in_layout(False)
    bar = ax.figure.colorbar(scale, strip, orientation="horizontal", ticks=MaxNLocator(4))
    bar.outline.set_visible(False)
    strip.tick_params(labelsize=8, length=2, pad=2)
    strip.xaxis.set_major_formatter(tick)
    strip.set_title(literal(label or "", 60), size=8, loc="left", pad=3, y=1, **AS_TYPED)
    return colours
