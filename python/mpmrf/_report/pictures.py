"""A report's pictures, as the text of SVG files."""

import io
import warnings
from collections.abc import Callable

from mpmrf import plot  # Before Matplotlib: if that is missing, this says what to install.

# isort: split
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from mpmrf._base.text import plural
from mpmrf._report.data import Report
from mpmrf._report.tables import total_name, with_unit
from mpmrf._report.wording import odds
from mpmrf._totals.total import Total
from mpmrf.plot._style import AS_TYPED, literal
from mpmrf.plot._totals import CURVE_RTOL

_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "svg.fonttype": "none",  # The browser sets the text, and has fonts for every script.
    "svg.hashsalt": "mpmrf",  # The same report gives the same file.
}
_CURVE_INCHES = 3.6, 2.7
_ROOM = 0, 0, 0.97, 1  # The layout may not foresee the last tick's label.
_LEVELS_NAMED = 4


def tree(report: Report, narrow: bool) -> str:
    """Coloured by the mean counts if the TVaR has no shares."""
    values, label = report.contributions[report.highest], f"Contribution to the {report.gross}TVaR"
    if report.sensitivities[report.highest] is None:
        values, label = report.mean_counts, "Mean count"

    def draw(ax: Axes) -> None:
        plot.tree(report.total, values, label=label, ax=ax)
        ax.title.set_text(ax.get_title().replace("vertices", "sites", 1))
        for key in legend.get_texts() if (legend := ax.get_legend()) else ():
            words = key.get_text().replace("alpha", "correlation")
            key.set_text(words.replace("mixing", "shared factor"))

    size = len(report.labels)
    inches = (3.6, 2.8 if size < 8 else 5.6) if narrow else (7.2, 2.4 if size < 8 else 4.0)
    return _svg(inches, draw)


def distribution(report: Report) -> str:
    def draw(ax: Axes) -> None:
        _name_total(plot.pmf(_both(report), ax=ax), report)
        if report.total.step is None:
            ax.set_yticks([])  # A density's figures depend on the unit, and tell a reader nothing.

    return _svg(_CURVE_INCHES, draw)


def tail(report: Report) -> str:
    comparison, levels = report.comparison, report.request.levels

    def draw(ax: Axes) -> None:
        observed = comparison.totals if comparison and comparison.like_total else None
        down_to = min(0.01, 1 - report.level) / 10
        plot.exceedance(_both(report), down_to=down_to, observed=observed, ax=ax)
        points = sorted(zip(levels, report.model.value_at_risk, strict=True))[-_LEVELS_NAMED:]
        for level, var in points:
            point, name = (var, 1 - level), odds(1 - level)
            ax.plot(*point, "o", color="black", markersize=3.5)
            ax.annotate(name, point, (6, -2), textcoords="offset points", size="small")
        ax.yaxis.set_major_formatter(lambda chance, _: odds(chance) if chance < 0.99 else "1")
        ax.yaxis.set_minor_formatter("")
        _name_total(ax, report)

    return _svg(_CURVE_INCHES, draw)


def return_periods(report: Report) -> str:
    found = report.return_periods
    totals = {
        name.title() if report.cover else None: side.measures.total._roughly(CURVE_RTOL)
        for name, side in report.sides.items()
        if name != "ceded"
    }

    def draw(ax: Axes) -> None:
        observed = found.largest_events or None
        plot.return_periods(totals, upto=found.periods[-1], observed=observed, ax=ax)
        ax.set_xlabel(literal(f"Return period ({plural(report.period)})", 50), **AS_TYPED)
        ax.set_ylabel(
            literal(with_unit(report, "Loss" if report.in_money else "Count"), 50), **AS_TYPED
        )

    return _svg((4.8, 3.0), draw)


def _both(report: Report) -> dict[str, Total]:
    both = {"Model": report.total, "If independent": report.independent.total}
    return {name: total._roughly(CURVE_RTOL) for name, total in both.items()}


def _name_total(ax: Axes, report: Report) -> None:
    ax.set_xlabel(literal(total_name(report), 50), **AS_TYPED)


def _svg(inches: tuple[float, float], draw: Callable[[Axes], object]) -> str:
    text = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(inches, layout=ConstrainedLayoutEngine(rect=_ROOM))
        draw(figure.add_subplot())
        figure.savefig(text, format="svg", dpi=144, metadata={"Date": None, "Creator": None})
    return text.getvalue()
