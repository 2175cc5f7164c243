"""What a reader must know before trusting a report's figures."""

from collections.abc import Iterator
from dataclasses import replace

from mpmrf._base.evidence import Evidence
from mpmrf._base.text import counted, plural
from mpmrf._report.data import Report
from mpmrf._report.measures import ROUGH_RTOL
from mpmrf._report.observed import Comparison, beyond_record
from mpmrf._report.wording import Point, amount, odds
from mpmrf._sources.model import MPMRF
from mpmrf._trees.tree import Tree

_UNLIKELY = 0.01


def warnings(report: Report, of_reading: bool = True) -> list[str]:
    """The signs that the figures are wrong."""
    found = list(report.evidence.warnings) if report.evidence else []
    for reading in report.request.readings if of_reading else ():
        found += [f"In {reading.file}, {warning}." for warning in reading.warnings]
    if report.comparison:
        found += _too_many_above(report, report.comparison)
    return found


def caveats(report: Report) -> list[str]:
    """What the data cannot tell, however well the model suits them."""
    evidence = report.evidence or Evidence(periods=0)
    if report.losses and report.losses.largest is not None:
        evidence = replace(evidence, largest_loss=report.losses.largest, capped=True)
    return list(_limits_of(report, evidence))


def _too_many_above(report: Report, comparison: Comparison) -> Iterator[str]:
    """At the highest level that has far more periods above its VaR than chance would bring."""
    pairs = sorted(zip(report.request.levels, comparison.above, strict=True), reverse=True)
    for level, (expected, observed) in pairs:
        if MPMRF(Tree.series(1), expected, 0).total().sf(observed - 1) < _UNLIKELY:
            largest = float(comparison.totals.max())
            yield (
                f"The observed total {'count ' if report.losses else ''}was above the model's VaR "
                f"for {odds(1 - level)} in {observed:,.0f} of "
                f"{counted(len(comparison.totals), report.period, plural(report.period))}, where "
                f"the model expects {amount(expected)}. The largest was {amount(Point(largest))}."
            )
            return


def _limits_of(report: Report, evidence: Evidence) -> Iterator[str]:
    periods, exposure = plural(report.period), report.request.exposure
    if evidence.periods and beyond_record(report.level, evidence.periods):
        yield (
            f"A return period of {odds(1 - report.level).removeprefix('1 in ')} {periods} is "
            f"longer than the record of {counted(evidence.periods, report.period, periods)}, so "
            "the figures for it rest on the model more than on experience."
        )
    if evidence.capped and evidence.largest_loss is not None:
        yield (
            "In this model, no loss at a site can exceed the largest seen, "
            f"{amount(evidence.largest_loss, report.request.unit)}. A larger one may yet come."
        )
    if report.request.rtol > ROUGH_RTOL:
        yield f"Inexact figures were computed only to within {odds(report.request.rtol)}."
    if report.cover and report.cover.rough:
        yield f"The ceded and net figures could be computed only to within {odds(ROUGH_RTOL)}."
    if evidence.exposures:
        low, high = min(evidence.exposures), max(evidence.exposures)
        yield (
            f"The figures are for an exposure of {exposure:,.6g} (set it with --exposure). That of "
            f"the observed {periods} was {low:,.6g}{f' to {high:,.6g}' if high > low else ''}."
        )
    elif exposure != 1:
        yield f"Events come {exposure:,.6g} times as often in these figures as in the fitted model."
