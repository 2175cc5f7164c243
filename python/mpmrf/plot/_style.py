"""What all the pictures share: colours, axes, and labels that stay text."""

from collections.abc import Collection
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mpmrf._base.arrays import Floats
from mpmrf._base.text import printable, shortened
from mpmrf._totals.total import Total

# Okabe and Ito's palette for colour blindness, less its yellow. Dashes differ too, for grey print.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
_DASHES = "-", "--", "-.", ":"
_MARKERS = "o", "s", "^", "D"
_LONGEST_LABEL = 32

# Under these settings Matplotlib shows the result of `literal` as it was typed.
AS_TYPED: dict[str, Any] = {"parse_math": True, "usetex": False}


def literal(label: object, longest: int = _LONGEST_LABEL) -> str:
    """A user's label on one short line, in which dollar signs do not start mathematics."""
    return shortened(printable(label), longest).replace("$", r"\$")


def tick(value: float, _position: object = None) -> str:
    """Millions and billions by their initials, since a multiplier in a corner is easily missed."""
    for unit, initial in (1e9, "bn"), (1e6, "M"):
        if unit <= abs(value) < 1e15:
            return f"{value / unit:,.10g}{initial}"
    return f"{value:z,.10g}"


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # It picks a back end, which a caller with axes may not want.

        ax = pyplot.figure(layout="constrained").add_subplot()
    return ax


def colour(turn: int) -> str:
    return _COLOURS[turn % len(_COLOURS)]


def curve(
    ax: Axes,
    x: Floats,
    y: Floats,
    name: object,
    *,
    remark: str = "",
    dots: bool = False,
    **style: Any,
) -> None:
    """A line in the next style that `ax` has not used. The legend shows any name and remark."""
    turn = len(ax.lines)
    if dots:
        style = {"marker": _MARKERS[turn % len(_MARKERS)], "markersize": 3.5, **style}
    style = {"linestyle": _DASHES[turn % len(_DASHES)], "linewidth": 1.5, **style}
    style.setdefault("color", colour(turn))
    label = "; ".join(filter(None, ["" if name is None else literal(name), remark]))
    if label.startswith("_"):  # Matplotlib would hide it.
        label = "\N{ZERO WIDTH SPACE}" + label
    ax.plot(x, y, label=label, **style)


def rings(ax: Axes, x: Floats, y: Floats, label: str) -> None:
    """Observed points."""
    ax.scatter(x, y, 12, "none", edgecolors="0.3", linewidths=0.7, label=label)


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.xaxis.set_major_formatter(tick)
    if ax.get_ylim()[1] >= 1e4:
        ax.yaxis.set_major_formatter(tick)
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(edgecolor="none", fontsize="small").get_texts():
            text.set(**AS_TYPED)
    return ax


def quantity(totals: Collection[Total]) -> str:
    return "count" if all(total._severity is None for total in totals) else "loss"


def side(totals: Collection[Total]) -> str:
    """The word to put before a name if the totals all are ceded, or all net."""
    sides = {total._side for total in totals}
    return f"{sides.pop()} " if sides in ({"ceded"}, {"net"}) else ""


def finish_totals(ax: Axes, totals: Collection[Total], ylabel: str, noun: str = "{}total") -> Axes:
    """As `finish`, with counts or money along the x axis. `noun` has a place for the side."""
    whole = quantity(totals) == "count" and all(total.step == 1 for total in totals)
    short = ax.get_xlim()[1] < 1e4  # Long numbers need more room.
    ticks = MaxNLocator("auto" if short else 4, steps=[1, 2, 5, 10], integer=whole)
    ax.xaxis.set_major_locator(ticks)
    name = f"{noun.format(side(totals))} {quantity(totals)}"
    return finish(ax, name.capitalize(), ylabel)
