"""The capital of some groups, alone and in the book."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mpmrf._base.arrays import Floats
from mpmrf.plot._style import AS_TYPED, colour, finish, literal


def bars(ax: Axes, names: Sequence[str], contribution: Floats, stand_alone: Floats) -> None:
    """One for each name, from the top down."""
    places = range(len(names))
    benefit = stand_alone - contribution
    ax.barh(places, contribution, color=colour(0), label="Contribution")
    ax.barh(places, benefit, left=contribution, color=colour(0), alpha=0.3, label="Diversification")
    finish(ax, "", "")
    ax.set_yticks(places, [literal(name, 20) for name in names], **AS_TYPED)
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small")
