"""A report's picture as the text of an SVG file."""

import io
from threading import Lock

from mpmrf.plot._style import AS_TYPED, literal  # First, as it says what to install.

# isort: split
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from mpmrf._report.blocks import Picture

# Matplotlib only measures the text, and the browser sets it with fonts for every script. This font
# has a box for any character, and Matplotlib warns of those only if it was not asked for.
_ANY_SCRIPT = "Last Resort High-Efficiency"
_STYLE = {
    "font.size": 9,
    "font.family": ["sans-serif", _ANY_SCRIPT],
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "svg.fonttype": "none",
    "svg.hashsalt": "mpmrf",  # The same report gives the same file.
}
_ROOM = 0, 0, 0.97, 1  # The layout may not foresee the last tick's label.
_LONGEST_LABEL = 50
_styled = Lock()  # Matplotlib has one style for the whole process.


def as_svg(picture: Picture, inches: tuple[float, float]) -> str:
    text = io.StringIO()
    with _styled, style.context(["default", _STYLE]):
        figure = Figure(inches, layout=ConstrainedLayoutEngine(rect=_ROOM))
        picture.draw(ax := figure.add_subplot())
        for axis, label in (ax.xaxis, picture.xlabel), (ax.yaxis, picture.ylabel):
            if label is not None:
                axis.set_label_text(literal(label, _LONGEST_LABEL), **AS_TYPED)
        figure.savefig(text, format="svg", dpi=144, metadata={"Date": None, "Creator": None})
    return text.getvalue().replace(f", '{_ANY_SCRIPT}'", "")
