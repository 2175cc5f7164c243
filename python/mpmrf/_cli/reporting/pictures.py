"""A report's pictures, as the text of SVG files."""

import io
import warnings
from collections.abc import Callable

from mpmrf import plot  # Before Matplotlib: if that is missing, this says what to install.

# isort: split
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpmrf._cli.reporting.data import Report
from mpmrf._total import Total

_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "svg.fonttype": "none",  # The browser sets the text, and has fonts for every script.
    "svg.hashsalt": "mpmrf",  # The same report gives the same file.
}
_CURVE_INCHES = 3.6, 2.7
_LEVELS_NAMED = 4


def tree(report: Report, narrow: bool) -> str:
    """Coloured by the mean counts if the TVaR has no shares."""
    risk = report.highest
    values, label = risk.contributions, f"Contribution to the TVaR at {risk.level!r}"
    if risk.sensitivities is None:
        values, label = report.total.model.lam, "Mean count"
    size = len(report.labels)
    inches = (3.6, 2.8 if size < 8 else 5.6) if narrow else (7.2, 2.4 if size < 8 else 4.0)
    return _svg(inches, lambda ax: plot.tree(report.total, values, label=label, ax=ax))


def distribution(report: Report) -> str:
    return _svg(_CURVE_INCHES, lambda ax: plot.pmf(_both(report), ax=ax))


def tail(report: Report) -> str:
    def draw(ax: Axes) -> None:
        plot.exceedance(_both(report), down_to=min(0.01, 1 - report.highest.level) / 10, ax=ax)
        for risk in sorted(report.risks, key=lambda risk: risk.level)[-_LEVELS_NAMED:]:
            point = risk.value_at_risk, 1 - risk.level
            ax.plot(*point, "o", color="black", markersize=3.5)
            name = f"VaR {risk.level!r}"
            ax.annotate(name, point, (4, 3), textcoords="offset points", size="small")

    return _svg(_CURVE_INCHES, draw)


def _both(report: Report) -> dict[str, Total]:
    return {"Model": report.total, "If independent": report.independent}


def _svg(inches: tuple[float, float], draw: Callable[[Axes], object]) -> str:
    text = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(inches, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(text, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return text.getvalue()
