"""The capital of each peril and of each group of sites, alone and in the book."""

import math
from typing import Any

from mpmrf._base.containers import keyed
from mpmrf._base.display import largest
from mpmrf._base.errors import LimitError
from mpmrf._base.labels import Label
from mpmrf._files.small_tables import read_small
from mpmrf._report.blocks import Axes, Blocks, Keys, Note, Picture, Prose
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, names, percents
from mpmrf._report.wording import Rounded, amount, parts_of_sum, ratio
from mpmrf._storage.labels import as_text
from mpmrf._totals.parts import Allocation, allocate, groups_of

_FIGURES = "mean", "contribution", "stand_alone", "marginal"
_MOST_BARS = 20  # More would not fit on a page.


def allocation(subject: Subject) -> Blocks:
    groupings: dict[str, Any] = {}
    perils = set(subject.source._perils)
    # A fit with no perils has only classes of size, which nobody owns.
    if len(perils) > 1 and perils != {f"class {k + 1}" for k in range(len(perils))}:
        groupings["peril"] = "peril"
    if subject.request.groups is not None:
        groupings["group"] = _read_groups(subject)
    for kind, by in groupings.items():
        if not subject.gross.has_shares:
            yield Note(f"the mean loss is infinite, so there is no capital by {kind}")
            continue
        try:
            found = allocate(subject.total, subject.level, by)
        except LimitError as error:
            yield Note(f"the capital by {kind} is left out: {error}")
        else:
            yield from _blocks(subject, found)


def _read_groups(subject: Subject) -> dict[Label, Label]:
    """Sites are matched as text, since a file has no other labels."""
    given = subject.request.groups
    if hasattr(given, "columns") or (pairs := keyed(given)) is None:
        table = read_small(given, "site", "group")
        pairs = table.labels("site"), table.labels("group")
    try:
        groups = groups_of(subject.labels, zip(map(str, pairs[0]), pairs[1], strict=True))
    except ValueError as error:
        raise ValueError(f"{subject.request.option('groups')}: {error}") from None
    return dict(zip(subject.source._labels.all(), groups, strict=True))


def _blocks(subject: Subject, found: Allocation) -> Blocks:
    kind, labels, tvar = found.kind, as_text(found.groups), subject.as_gross("TVaR")
    benefits = found.stand_alone - found.contribution
    yield Table(
        f"{kind}s",
        at_level(f"Capital by {kind}: the {tvar} at", subject.level),
        {
            kind.title(): Column(labels, names),
            "Mean": Column(found.mean),
            "Stand-alone": Column(found.stand_alone, group="TVaR"),
            "Diversification": Column(benefits, group="TVaR"),
            "Contribution": Column(found.contribution, group="TVaR"),
            "Share": Column(parts_of_sum(found.contribution), percents),
            "Marginal": Column(found.marginal, group="TVaR"),
        },
        f"The stand-alone capital is the TVaR of a {kind} on its own. Its contribution is its part "
        "of the whole book's TVaR, and the difference between the two is what diversification "
        "saves. The marginal capital is how far the book's TVaR would fall without it.",
        ranked_by="Contribution",
    )
    apart, saved = float(found.stand_alone.sum()), float(benefits.sum())
    if not math.isnan(part := ratio(saved, apart)):
        yield Prose(
            f"On their own, the {kind}s would need {amount(apart, subject.request.unit)} in all. "
            f"Together they need {Rounded().percent(part)} less."
        )
    shown = largest(found.contribution, min(subject.request.top, _MOST_BARS))

    def draw(ax: Axes) -> None:
        from mpmrf.plot._allocation import bars

        bars(ax, [labels[i] for i in shown], found.contribution[shown], found.stand_alone[shown])

    height = 1.1 + 0.26 * len(shown)
    yield Picture(
        f"What each {kind} needs, alone and in the book",
        f"A whole bar is the {kind}'s TVaR on its own. Diversification saves the pale part.",
        draw,
        inches=(6.0, height),
        narrow_inches=(3.6, height),
        xlabel=f"TVaR ({subject.request.unit})" if subject.request.unit else "TVaR",
    )
    rows = {
        label: {name: float(getattr(found, name)[i]) for name in _FIGURES}
        for i, label in enumerate(labels)
    }
    document = {"level": subject.level, "diversification_benefit": saved, f"{kind}s": rows}
    yield Keys(lambda: {f"by_{kind}": document})
