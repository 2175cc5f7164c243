"""A report's tables on the total: its measures, its dependence, and how the data bear it out."""

import math

from mpmrf._base.evidence import Interval
from mpmrf._base.text import counted, plural
from mpmrf._report.data import Report
from mpmrf._report.table import Table, measure_names, side_by_side
from mpmrf._report.wording import Full, ratio


def total_name(report: Report, adjective: str = "") -> str:
    """Of the gross total, unless there is another adjective."""
    noun = "loss" if report.in_money else "count"
    return with_unit(report, f"{adjective or report.gross + 'total'} {noun}".capitalize())


def with_unit(report: Report, name: str) -> str:
    return f"{name} ({report.request.unit})" if report.request.unit else name


def measures(report: Report, style: Full) -> Table:
    ours, theirs = report.model.column(), report.independent.column()
    changes = (ratio(a - b, b) for a, b in zip(ours, theirs, strict=True))
    return Table(
        total_name(report),
        {
            "Measure": measure_names(style, report.request.levels),
            **side_by_side(style, {"Model": ours, "If independent": theirs}),
            "Difference": [style.percent(change, "+") for change in changes],
        },
    )


def dependence(report: Report, style: Full) -> Table | None:
    if report.unmixed is None:
        return None
    base, linked, whole = (m.capital() for m in (report.independent, report.unmixed, report.model))
    steps = {
        "If independent": base,
        "Links add": _differences(linked, base),
        f"Good and bad {plural(report.period)} add": _differences(whole, linked),
        "Model": whole,
    }
    return Table(
        f"What dependence adds to the {report.gross}capital",
        {"Measure": measure_names(style, report.request.levels)[2:], **side_by_side(style, steps)},
        "Links let one event strike several sites. On top of that, events are more frequent at all "
        f"sites in some {plural(report.period)} than in others.",
    )


def _differences(after: list[float], before: list[float]) -> list[float]:
    return [type(a)(a - b) for a, b in zip(after, before, strict=True)]


def beside_the_data(report: Report, style: Full) -> Table | None:
    if (comparison := report.comparison) is None:
        return None
    names = ["Mean", "Standard deviation"]
    names += [f"VaR {style.level(level)}" for level in report.request.levels]
    pairs = zip(names, [comparison.mean, comparison.std, *comparison.value_at_risk], strict=True)
    rows = {name: pair for name, pair in pairs if not math.isnan(pair.observed)}
    model, observed = zip(*rows.values(), strict=True)
    cells = side_by_side(style, {"Model": model, "Observed": [*observed, comparison.totals.max()]})
    cells["Model"].append("")
    record = counted(len(comparison.totals), report.period, plural(report.period))
    return Table(
        f"The {report.gross}model beside {record} of data"
        + (", in counts of events" if report.losses else ""),
        {"Measure": [*rows, "Largest total"], **cells},
    )


def exceedances(report: Report, style: Full) -> Table | None:
    if (comparison := report.comparison) is None:
        return None
    return Table(
        f"How many {plural(report.period)} were above the {report.gross}VaR"
        + (" of the count" if report.losses else ""),
        {
            "Level": list(map(style.level, report.request.levels)),
            "Expected": style.amounts([pair.model for pair in comparison.above]),
            "Observed": [f"{pair.observed:,.0f}" for pair in comparison.above],
        },
    )


def interval_at(report: Report, level: float) -> Interval | None:
    return next((i for i in _intervals(report) if math.isclose(1 - i.level, 1 - level)), None)


def _intervals(report: Report) -> tuple[Interval, ...]:
    """They are of the total as it was fitted."""
    as_fitted = report.losses is None and report.request.exposure == 1
    return report.evidence.intervals if report.evidence and as_fitted else ()


def uncertainty(report: Report, style: Full) -> Table | None:
    """At the report's levels; or, if the fit has none for the highest, at all that it has."""
    shown = list(_intervals(report))
    if interval_at(report, report.level):
        shown = [found for level in report.request.levels if (found := interval_at(report, level))]
    if not shown:
        return None
    lows, highs = zip(*(ends for interval in shown for ends in interval[1:]), strict=True)
    return Table(
        f"How sure the {report.gross}capital is",
        {
            "90% interval": measure_names(style, [interval.level for interval in shown])[2:],
            **side_by_side(style, {"From": lows, "To": highs}),
        },
        f"From fits to {plural(report.period)} drawn at random from those observed. It cannot "
        "allow for events unlike any in the record.",
    )
