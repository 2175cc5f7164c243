"""The model beside the totals that it was fitted to."""

import math

from mpmrf._report.blocks import Alert, Blocks, Keys
from mpmrf._report.observed import Comparison
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, amounts, at_level, each, figures, names
from mpmrf._report.wording import Point, amount, odds
from mpmrf._sources.model import MPMRF
from mpmrf._trees.tree import Tree

_UNLIKELY = 0.01  # A right model gets the alert at one level in fewer than 1 record in 100.


def record(subject: Subject) -> Blocks:
    comparison = subject.comparison
    yield Keys(lambda: {"observed": comparison and _keys(subject, comparison)})
    if comparison is None:
        return
    yield from _too_many_above(subject, comparison)
    yield _beside_the_data(subject, comparison)
    expected, observed = zip(*comparison.above, strict=True)
    yield Table(
        "exceedances",
        f"How many {subject.periods} were above the {subject.as_gross('VaR')}"
        + (" of the count" if subject.losses else ""),
        {
            "Level": Column(subject.levels, lambda style, levels: list(map(style.level, levels))),
            "Expected": Column(expected, figures),
            "Observed": Column(list(map(int, observed)), each("{:,}".format)),
        },
    )


def _too_many_above(subject: Subject, comparison: Comparison) -> Blocks:
    """At the highest level that has far more periods above its VaR than chance would bring."""
    pairs = sorted(zip(subject.levels, comparison.above, strict=True), reverse=True)
    for level, (expected, observed) in pairs:
        poisson = MPMRF(Tree.series(1), expected, 0).total()
        if poisson.sf(observed - 1) < _UNLIKELY:
            yield Alert(
                f"The observed total {'count ' if subject.losses else ''}was above the model's VaR "
                f"for {odds(1 - level)} in {observed:,.0f} of "
                f"{subject.span(len(comparison.totals))}, where the model expects "
                f"{amount(expected)}. The largest was {amount(Point(comparison.totals.max()))}."
            )
            return


def _beside_the_data(subject: Subject, comparison: Comparison) -> Table:
    measures = ["Mean", "Standard deviation", *(at_level("VaR", p) for p in subject.levels)]
    pairs = zip(measures, [comparison.mean, comparison.std, *comparison.value_at_risk], strict=True)
    rows = {name: pair for name, pair in pairs if not math.isnan(pair.observed)}
    model, observed = zip(*rows.values(), strict=True)
    write = figures if subject.losses else amounts
    return Table(
        "observed",
        f"The {subject.as_gross('model')} beside {subject.span(len(comparison.totals))} of data"
        + (", in counts of events" if subject.losses else ""),
        {
            "Measure": Column([*rows, "Largest total"], names),
            "Model": Column([*model, None], write),
            "Observed": Column([*observed, comparison.totals.max()], write),
        },
    )


def _keys(subject: Subject, comparison: Comparison) -> dict[str, object]:
    by_level = zip(subject.levels, comparison.value_at_risk, comparison.above, strict=True)
    return {
        "periods": len(comparison.totals),
        "mean": comparison.mean.observed,
        "std": comparison.std.observed,
        "largest": comparison.totals.max(),
        "model_mean": comparison.mean.model,
        "model_std": comparison.std.model,
        "risk": [
            {
                "level": level,
                "value_at_risk": var.observed,
                "periods_above": int(above.observed),
                "expected_above": above.model,
            }
            for level, var, above in by_level
        ],
    }
