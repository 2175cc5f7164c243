"""Pictures of the total's distribution and of its tail."""

from functools import partial

from mpmrf._report.blocks import Axes, Blocks, Picture
from mpmrf._report.subject import Subject
from mpmrf._report.wording import odds, sentences
from mpmrf._totals.total import Total

_LEVELS_NAMED = 4  # The labels of more would overlap.


def curves(subject: Subject) -> Blocks:
    xlabel = subject.quantity(subject.as_gross("total"))
    likely = sentences(
        "How likely each total is.", subject.independent and "Both have the same mean."
    )
    for heading, caption, draw in (
        ("The distribution", likely, _distribution),
        ("The tail", "The chance that the total exceeds each amount.", _tail),
    ):
        yield Picture(heading, caption, partial(draw, subject), (3.6, 2.7), "half", xlabel=xlabel)


def _distribution(subject: Subject, ax: Axes) -> None:
    from mpmrf import plot

    plot.pmf(_both(subject), ax=ax)
    if subject.total.step is None:
        ax.set_yticks([])  # A density's figures depend on the unit, and tell a reader nothing.


def _tail(subject: Subject, ax: Axes) -> None:
    from mpmrf import plot

    observed = subject.observed.totals if subject.observed else None
    down_to = min(0.01, 1 - subject.level) / 10
    plot.exceedance(_both(subject), down_to=down_to, observed=observed, ax=ax)
    for level, var in sorted(subject.gross.measures.value_at_risk.items())[-_LEVELS_NAMED:]:
        point, name = (var, 1 - level), odds(1 - level)
        ax.plot(*point, "o", color="black", markersize=3.5)
        ax.annotate(name, point, (6, -2), textcoords="offset points", size="small")
    ax.yaxis.set_major_formatter(lambda chance, _: odds(chance) if chance < 0.99 else "1")
    ax.yaxis.set_minor_formatter("")


def _both(subject: Subject) -> dict[str, Total]:
    from mpmrf.plot._totals import CURVE_RTOL

    both = {"Model": subject.total}
    if subject.independent:
        both["If independent"] = subject.independent.total
    return {name: total._roughly(CURVE_RTOL) for name, total in both.items()}
