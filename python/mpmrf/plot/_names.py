"""Vertices' labels beside their dots, as many as fit. Lengths are in points."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from mpmrf._base.arrays import Complexes
from mpmrf.plot._style import AS_TYPED, literal

_FONT_SIZE = 8.0
_LONGEST = 24
_PLAIN_RADIUS = 3  # A dot as large as this is never covered, and a label next to it needs no line.
_NEXT_TO = 2.0
# The spots to try: eight directions from the dot, at each of several gaps.
_DIRECTIONS = np.tile(np.exp(0.25j * np.pi * np.array([0, 4, 2, 6, 1, 3, 7, 5])).round(9), 5)
_GAPS = np.repeat([_NEXT_TO, 12, 24, 40, 64], 8)


class Box(NamedTuple):
    centre: complex
    half: complex  # Of the width, and of the height.


@dataclass
class Names:
    """Labels within a frame, among dots of one radius and points along their edges."""

    ax: Axes
    frame: Box
    dots: Complexes
    radius: float
    edges: Complexes
    _boxes: list[Box] = field(default_factory=list)
    _lines: list[complex] = field(default_factory=list)

    def write(self, labels: Iterable[tuple[int, object]]) -> None:
        """Put each (vertex, label) in turn where it hides least, and never over another label."""
        for v, label in labels:
            self._write(self.dots[v], literal(label, _LONGEST))

    def _write(self, dot: complex, text: str) -> None:
        half = complex(_width(text) + 2, 1.3 * _FONT_SIZE) / 2
        lines = dot + _DIRECTIONS * np.linspace(self.radius, self.radius + _GAPS, 12)
        centres = lines[-1] + np.sign(_DIRECTIONS.real) * half.real
        centres += 1j * np.sign(_DIRECTIONS.imag) * half.imag

        def covered(points: Complexes, margin: float) -> NDArray[np.int_]:
            inside = _within(centres[:, None] - points, half + margin * (1 + 1j))
            return np.asarray(inside.sum(axis=1))

        plain = self.radius >= _PLAIN_RADIUS
        others = self.dots[self.dots != dot]
        costs = _GAPS / 8 + covered(self.edges, 1) + 2 * covered(others, self.radius + _NEXT_TO)
        free = _within(centres - self.frame.centre, self.frame.half - half)
        free &= covered(np.array(self._lines), 1) == 0
        free &= covered(others, 0.7 * self.radius) == 0 if plain else _GAPS > _NEXT_TO
        for box in self._boxes:
            free &= ~_within(centres - box.centre, half + box.half)
            free &= ~_within(lines - box.centre, box.half).any(axis=0)
        if not free.any():
            return

        best = np.where(free, costs, np.inf).argmin()
        self._boxes.append(Box(centres[best], half))
        if _GAPS[best] > _NEXT_TO:
            line = lines[:, best]
            self._lines.extend(line)
            self.ax.plot(line.real, line.imag, color="black", linewidth=0.5, zorder=3)
        self.ax.text(
            centres[best].real,
            centres[best].imag,
            text,
            size=_FONT_SIZE,
            ha="center",
            va="center",
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
            in_layout=False,
            zorder=4,
            **AS_TYPED,
        )


def _width(text: str) -> float:
    """An estimate, since the viewer of an SVG file may choose another font."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    capitals, slim = sum(map(str.isupper, text)), sum(map(text.count, " .,-fijlrt"))
    return _FONT_SIZE * (0.62 * len(text) + 0.4 * wide + 0.1 * capitals - 0.27 * slim)


def _within(offsets: Complexes, half: complex) -> NDArray[np.bool_]:
    return (np.abs(offsets.real) < half.real) & (np.abs(offsets.imag) < half.imag)
