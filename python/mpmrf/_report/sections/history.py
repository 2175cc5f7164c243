"""Whether a record's old losses stand for today's: its index, and any trend that is left."""

import math

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._report.beyond import is_history
from mpmrf._report.blocks import Alert, Blocks, Caveat, Input, Keys
from mpmrf._report.observed import beyond_record
from mpmrf._report.subject import Subject
from mpmrf._report.wording import odds
from mpmrf._tables.record import Record

_FEWEST_PERIODS = 8


def history(subject: Subject) -> Blocks:
    tables = subject.fitted._tables
    if (
        not tables
        and (evidence := subject.evidence)
        and evidence.capped
        and subject.fitted._has_losses
    ):
        remedy = (
            "; for a tail, give the list itself to mpmrf report; run mpmrf report FILE --events"
        )
        yield from _no_tail(subject, evidence.periods, "", remedy)
    for name, table in tables.items():
        if not is_history(table) or (record := table._record) is None:
            continue
        part = "" if name is None else f"{name}: "
        if not table._extension:
            yield from _no_tail(subject, round(record.length or 0), part, "")
        how = f"Losses were indexed {', and '.join(record.indexed)}"
        text = part + (how if record.indexed else "Losses were not indexed")
        yield Input("Prices", text, [f"Prices: {text}"] * bool(record.indexed))
        if not record.indexed:
            yield Caveat(
                f"{text}. Unless the list has them at today's prices and exposure, the figures are "
                "for those of the past. Bring them up to date with --index."
            )
        yield from _trends(subject, record, table._listed_sizes(), part)
    if subject.table is not None and (own := subject.table._record):
        yield Keys(lambda: {"indexed": list(own.indexed)})


def _no_tail(subject: Subject, periods: int, part: str, remedy: str) -> Blocks:
    if periods and beyond_record(subject.level, periods):
        yield Alert(
            f"{part}The capital for {odds(1 - subject.level)} {subject.periods} is too low, as a "
            f"rule: the record has only {subject.span(periods)}, and with no tail, no loss can "
            f"exceed the largest seen{remedy}."
        )


def _trends(subject: Subject, record: Record, sizes: Floats, part: str) -> Blocks:
    if record.year is None or not len(record.weights):
        return
    counts = record.sums(np.ones(len(sizes)))
    times, hit = np.arange(len(counts), dtype=np.float64), counts > 0
    logs = record.sums(np.log(sizes))[hit] / counts[hit]
    if slope := _clear_slope(times[hit], logs, counts[hit]):
        yield Alert(
            f"{part}The events' sizes have a clear trend, of {math.expm1(slope):+.1%} a "
            f"{subject.period}. {_consequence(slope)}"
            + " Bring the losses to today's level with --index."
            * (slope > 0)
        )
    if slope := _clear_slope(times, counts, np.ones(len(counts))):
        early, late = (half.mean() for half in np.array_split(counts, 2))
        yield Alert(
            f"{part}The number of events has a clear trend, from {early:.3g} a {subject.period} in "
            f"the first half of the record to {late:.3g} in the second. {_consequence(slope)}"
        )


def _consequence(slope: float) -> str:
    side = "low" if slope > 0 else "high"
    return f"The figures are for the whole record's average, and so may be too {side} for today."


def _clear_slope(times: Floats, values: Floats, weights: Floats) -> float:
    """Of weighted least squares; or 0, unless chance would give it in under 1 record in 100."""
    if len(times) < _FEWEST_PERIODS or np.ptp(values) <= 1e-9 * abs(values).max():
        return 0.0
    x, y = (each - np.average(each, weights=weights) for each in (times, values))
    spread, freedom = weights @ x**2, len(times) - 2
    slope = weights @ (x * y) / spread
    error = math.sqrt(weights @ (y - slope * x) ** 2 / freedom / spread)
    student = 2.576 + 4.92 / freedom + 10 / freedom**2  # Its 99.5% point, to within 1%.
    return float(slope) if abs(slope) > student * error else 0.0
