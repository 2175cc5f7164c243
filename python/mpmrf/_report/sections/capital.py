"""The gross measures, and what dependence adds to them."""

from mpmrf._report.blocks import Blocks, Keys
from mpmrf._report.measures import Measures, measure, return_period
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, capital_names, changes, names
from mpmrf._report.wording import ratio

_NO_INDEPENDENT = dict.fromkeys(["independent_value_at_risk", "independent_tail_value_at_risk"])


def capital(subject: Subject) -> Blocks:
    model, independent = subject.gross.measures, subject.independent
    columns = {"Measure": model.names(), "Model": Column(ours := model.column())}
    if independent:
        columns["If independent"] = Column(theirs := independent.column())
        columns["Difference"] = Column(list(map(ratio, _less(ours, theirs), theirs)), changes)
    yield Table("measures", subject.quantity(subject.as_gross("total")), columns)
    unmixed = model
    if subject.source.mixing:
        unmixed = measure(subject.total._for(subject.source._unmixed(linked=True)), subject.levels)
        yield _dependence(subject, unmixed)
    yield Keys(
        lambda: {
            "mean": model.mean,
            "std": model.std,
            "independent_std": independent and independent.std,
            "risk": [
                {
                    "level": level,
                    "return_period": return_period(level),
                    **model.at(level),
                    **(independent.at(level, "independent_") if independent else _NO_INDEPENDENT),
                    **unmixed.at(level, "unmixed_"),
                }
                for level in subject.levels
            ],
        }
    )


def _dependence(subject: Subject, unmixed: Measures) -> Table:
    linked, whole = unmixed.capital(), subject.gross.measures.capital()
    columns = {"Measure": Column(capital_names(subject.levels), names)}
    if subject.independent:
        base = subject.independent.capital()
        columns |= {"If independent": Column(base), "Links add": Column(_less(linked, base))}
        note = "Links let one event strike several sites. On top of that, events are"
    else:
        columns["At a steady rate"], note = Column(linked), "Events are"
    columns[f"Good and bad {subject.periods} add"] = Column(_less(whole, linked))
    return Table(
        "dependence",
        f"What dependence adds to the {subject.as_gross('capital')}",
        columns | {"Model": Column(whole)},
        f"{note} more frequent at all sites in some {subject.periods} than in others.",
    )


def _less(after: list[float], before: list[float]) -> list[float]:
    return [type(a)(a - b) for a, b in zip(after, before, strict=True)]
