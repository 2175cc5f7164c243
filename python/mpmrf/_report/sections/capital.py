"""The gross measures, and what dependence adds to them."""

from mpmrf._report.blocks import Blocks, Keys
from mpmrf._report.measures import Measures, measure, return_period
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, capital_names, changes, names
from mpmrf._report.wording import ratio


def capital(subject: Subject) -> Blocks:
    model, independent = subject.gross.measures, subject.independent
    ours, theirs = model.column(), independent.column()
    yield Table(
        "measures",
        subject.quantity(subject.as_gross("total")),
        {
            "Measure": model.names(),
            "Model": Column(ours),
            "If independent": Column(theirs),
            "Difference": Column(list(map(ratio, _less(ours, theirs), theirs)), changes),
        },
    )
    unmixed = model
    if subject.source.mixing:
        unmixed = measure(subject.total._for(subject.source._unmixed(linked=True)), subject.levels)
        yield _dependence(subject, unmixed)
    yield Keys(
        lambda: {
            "mean": model.mean,
            "std": model.std,
            "independent_std": independent.std,
            "risk": [
                {
                    "level": level,
                    "return_period": return_period(level),
                    **model.at(level),
                    **independent.at(level, "independent_"),
                    **unmixed.at(level, "unmixed_"),
                }
                for level in subject.levels
            ],
        }
    )


def _dependence(subject: Subject, unmixed: Measures) -> Table:
    base, linked = subject.independent.capital(), unmixed.capital()
    whole = subject.gross.measures.capital()
    return Table(
        "dependence",
        f"What dependence adds to the {subject.as_gross('capital')}",
        {
            "Measure": Column(capital_names(subject.levels), names),
            "If independent": Column(base),
            "Links add": Column(_less(linked, base)),
            f"Good and bad {subject.periods} add": Column(_less(whole, linked)),
            "Model": Column(whole),
        },
        "Links let one event strike several sites. On top of that, events are more frequent at all "
        f"sites in some {subject.periods} than in others.",
    )


def _less(after: list[float], before: list[float]) -> list[float]:
    return [type(a)(a - b) for a, b in zip(after, before, strict=True)]
