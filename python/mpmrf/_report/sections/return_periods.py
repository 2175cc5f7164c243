"""The largest event (OEP) and the total (AEP) by return period, also as Oasis's EPT table."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from mpmrf._base.text import exact
from mpmrf._report.blocks import Axes, Blocks, Keys, Note, Picture
from mpmrf._report.measures import ROUGH_RTOL, point_type
from mpmrf._report.observed import observed_quantiles
from mpmrf._report.return_periods import ReturnPeriods, at_levels, by_return_period
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, each
from mpmrf._report.wording import odds, sentences, with_errors
from mpmrf._totals.total import Total

_Observed: TypeAlias = dict[str, list[float]]  # By "OEP" or "AEP", and then by return period.

_EP_TYPES = {"OEP": 1, "AEP": 3}  # Each one's TVaR has the next number.
# Oasis's EPCalc by SampleType: for analytical means, for sampled means, and for full uncertainty.
_EP_CALC = {1: 1, 2: 4, None: 2}
_EPT_HEADER = "SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"


def return_periods(subject: Subject) -> Blocks:
    request = subject.request
    found = by_return_period(
        {name: side.measures for name, side in subject.sides.items()},
        subject.levels,
        len(_largest_events(subject)),
        None if request.ept or request.rtol >= ROUGH_RTOL else ROUGH_RTOL,
    )
    seen = _observed(subject, found)
    yield _table(subject, found, seen)
    yield Picture(
        "The OEP and the AEP",
        f"The size of the largest event of a {subject.period} (OEP) and of the total (AEP).",
        partial(_draw, subject, found),
        xlabel=f"Return period ({subject.periods})",
        ylabel=subject.quantity(),
    )
    yield Keys(lambda: _keys(subject, found, seen))
    if request.ept:
        yield from _ept(subject, found)


def several_occurrences(subject: Subject, consequence: str) -> str:
    if not (share := subject.evidence and subject.evidence.unconnected):
        return ""
    return (
        f"Of the events in the record, {max(share, 0.001):.1%} hit sites that the model does not "
        f"link. It takes such an event for several smaller ones, which {consequence}."
    )


def _largest_events(subject: Subject) -> Sequence[float]:
    return subject.observed.largest_events if subject.observed else ()


def _observed(subject: Subject, found: ReturnPeriods) -> _Observed:
    if listed := subject.listed:
        return {
            "OEP": observed_quantiles(listed.largest, found.periods, listed.weight),
            "AEP": observed_quantiles(listed.total, found.periods, listed.weight),
        }
    largest = _largest_events(subject)
    return {"OEP": observed_quantiles(largest, found.periods)} if largest else {}


def _table(subject: Subject, found: ReturnPeriods, seen: _Observed) -> Table:
    columns = {f"Return period ({subject.periods})": Column(found.periods, each(exact))}
    point = point_type(subject.total)
    for kind in _EP_TYPES:
        for side, curves in found.curves.items():
            if kind in curves:
                name = f"{side.title()} {kind}" if subject.cover else kind
                columns[name] = Column(curves[kind].values)
            if side == "gross" and kind in seen:
                observed = [None if math.isnan(x) else point(x) for x in seen[kind]]
                columns[f"Observed {kind}"] = Column(observed)
    which = "figures with no ±" if _is_sampled(subject) else "figures"
    is_rough = subject.total.step is None and not subject.request.ept
    note = sentences(
        f"The largest event of a {subject.period} exceeds the OEP, and the total exceeds the AEP, "
        "at most once in the return period, on average.",
        is_rough and f"The {which} are good to {odds(max(ROUGH_RTOL, subject.request.rtol))}.",
        not subject.in_money and "An event's size is the number of sites that it hits.",
        any("OEP" not in curves for curves in found.curves.values())
        and f"There is no ceded or net OEP, as {_why_no_oep(subject)}.",
    )
    return Table(
        "return_periods",
        "The largest event (OEP) and the total (AEP) by return period",
        columns,
        note,
        several_occurrences(subject, "lowers the OEP"),
    )


def _is_sampled(subject: Subject) -> bool:
    return bool(subject.cover and subject.cover.sampled_periods)


def _why_no_oep(subject: Subject) -> str:
    if _is_sampled(subject):
        return f"the sample keeps only the total of each {subject.period}"
    return "an event's recovery depends on the events before it"


def _draw(subject: Subject, found: ReturnPeriods, ax: Axes) -> None:
    from mpmrf import plot
    from mpmrf.plot._style import colour, curve
    from mpmrf.plot._totals import CURVE_RTOL

    totals = {
        name.title() if subject.cover else None: side.measures.total._roughly(CURVE_RTOL)
        for name, side in subject.sides.items()
        if name != "ceded" and isinstance(side.measures.total, Total)
    }
    if _is_sampled(subject):
        points = np.array([found.periods, found.curves["net"]["AEP"].values])
        curve(ax, points[0], points[1], "Net AEP", remark="sampled", dots=True, color=colour(1))
    observed = _largest_events(subject) or None
    plot.return_periods(totals, upto=found.periods[-1], observed=observed, ax=ax)


def _keys(subject: Subject, found: ReturnPeriods, seen: _Observed) -> dict[str, object]:
    of_events = subject.evidence if subject.source._has_losses else None
    return {
        "return_periods": [
            {
                "return_period": periods,
                **{
                    side: with_errors(
                        {
                            kind.lower(): curves[kind].values[place] if kind in curves else None
                            for kind in _EP_TYPES
                        }
                    )
                    for side, curves in found.curves.items()
                },
                "observed_oep": None,
                **{f"observed_{kind.lower()}": values[place] for kind, values in seen.items()},
            }
            for place, periods in enumerate(found.periods)
        ],
        "unconnected": of_events and of_events.unconnected,
    }


def _ept(subject: Subject, found: ReturnPeriods) -> Blocks:
    """As in Oasis, the rarest is first. Notes tell what a reader could not see in the table."""
    if len(found.curves) > 1:
        yield Note("in the EPT table, SummaryId 1 is gross, 2 is ceded and 3 is net")
    if subject.request.exposure == 1 and subject.period not in ("year", "period"):
        yield Note(f"the EPT table's return periods are in {subject.periods}; see --exposure")
    if _is_sampled(subject):
        yield Note("the EPT table's ceded and net losses are sampled; the report has their errors")
    rows, calc = [], _EP_CALC.get(subject.evidence.sample_type if subject.evidence else None, 2)
    for summary, (side, curves) in enumerate(found.curves.items(), 1):
        if "OEP" not in curves:
            yield Note(f"the EPT table has no {side} OEP, since {_why_no_oep(subject)}")
        for kind, (law, quantiles) in curves.items():
            tvars = at_levels(law, "tail_value_at_risk", found.levels)
            for number, losses in enumerate((quantiles, tvars), _EP_TYPES[kind]):
                kept = [x for x in zip(found.periods, losses, strict=True) if math.isfinite(x[1])]
                rows += [(summary, calc, number, t, float(x)) for t, x in reversed(kept)]
                if len(kept) < len(losses):
                    why = "infinite" if math.inf in losses else "past a limit on work or accuracy"
                    yield Note(
                        f"the EPT table leaves out {side} losses of EPType {number} that are {why}"
                    )
    columns = {
        name: Column([row[place] for row in rows], each(exact))
        for place, name in enumerate(_EPT_HEADER)
    }
    yield Table("ept", "The OEP and the AEP as an Oasis EPT table", columns, shown=False)
