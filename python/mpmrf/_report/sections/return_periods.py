"""The largest event (OEP) and the total (AEP) by return period, also as Oasis's EPT table."""

import math
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mpmrf._base.text import exact
from mpmrf._report.blocks import Blocks, Keys, Note, Picture
from mpmrf._report.measures import ROUGH_RTOL, point_type
from mpmrf._report.return_periods import ReturnPeriods, by_return_period, of_law
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, each
from mpmrf._report.wording import Sampled, odds, with_errors
from mpmrf._totals.total import Total

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Observed: TypeAlias = dict[str, list[float]]  # By "OEP" or "AEP", and then by return period.

_EP_TYPES = {"OEP": 1, "AEP": 3}  # Each one's TVaR has the next number.
# Oasis's EPCalc for curves of analytical means, and of sampled means. Full uncertainty is 2.
_EP_CALC: dict[int | None, int] = {1: 1, 2: 4}
_EPT_HEADER = "SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"


def return_periods(subject: Subject) -> Blocks:
    request = subject.request
    found = by_return_period(
        {name: side.measures for name, side in subject.sides.items()},
        subject.levels,
        subject.record.largest_events if subject.record else (),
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


def _observed(subject: Subject, found: ReturnPeriods) -> _Observed:
    if listed := subject.listed:
        return {
            "OEP": listed.at_return_periods(listed.largest, found.periods),
            "AEP": listed.at_return_periods(listed.totals, found.periods),
        }
    return {"OEP": found.observed_oep} if found.largest_events else {}


def _table(subject: Subject, found: ReturnPeriods, seen: _Observed) -> Table:
    columns = {f"Return period ({subject.periods})": Column(found.periods, each(exact))}
    for kind in _EP_TYPES:
        for side, curves in found.curves.items():
            total = subject.sides[side].measures.total
            point = point_type(total) if isinstance(total, Total) else float
            if kind in curves:
                name = f"{side.title()} {kind}" if subject.cover else kind
                values = curves[kind].values
                columns[name] = Column([x if isinstance(x, Sampled) else point(x) for x in values])
            if side == "gross" and kind in seen:
                observed = [None if math.isnan(x) else point(x) for x in seen[kind]]
                columns[f"Observed {kind}"] = Column(observed)
    remarks = [
        f"The largest event of a {subject.period} exceeds the OEP, and the total exceeds the AEP, "
        "at most once in the return period, on average.",
        f"The {'exact ' * _is_sampled(subject)}figures are good to "
        f"{odds(max(ROUGH_RTOL, subject.request.rtol))}."
        * (subject.total.step is None and not subject.request.ept),
        "An event's size is the number of sites that it hits." * (not subject.in_money),
        f"There is no ceded or net OEP, as {_why_no_oep(subject)}."
        * any("OEP" not in curves for curves in found.curves.values()),
    ]
    return Table(
        "return_periods",
        "The largest event (OEP) and the total (AEP) by return period",
        columns,
        " ".join(filter(None, remarks)),
        several_occurrences(subject, "lowers the OEP"),
    )


def _is_sampled(subject: Subject) -> bool:
    return bool(subject.cover and subject.cover.sampled_periods)


def _why_no_oep(subject: Subject) -> str:
    if _is_sampled(subject):
        return "only the totals of those are sampled"
    return "an event's recovery depends on the events before it"


def _draw(subject: Subject, found: ReturnPeriods, ax: "Axes") -> None:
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
    observed = found.largest_events or None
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
            tvars = of_law(law, "tail_value_at_risk", found.levels)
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
