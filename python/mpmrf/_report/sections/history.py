"""Whether a record's old losses stand for today's: its index, and any trend that is left."""

import math

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._report.beyond import is_history
from mpmrf._report.blocks import Alert, Blocks, Caveat, Input, Keys
from mpmrf._report.observed import beyond_record
from mpmrf._report.subject import Subject
from mpmrf._report.wording import USE_THE_LIST, sentences
from mpmrf._tables.record import Record

_FEWEST_PERIODS = 8  # For a trend. Below it, the formula for Student's quantile is too rough.


def history(subject: Subject) -> Blocks:
    tables, evidence = subject.fitted._tables, subject.evidence
    if subject.is_fit_of_events and evidence and evidence.capped:
        yield from _no_tail(subject, evidence.periods, "", f"For a tail, {USE_THE_LIST}.")
    for name, table in tables.items():
        if not is_history(table) or (record := table._record) is None:
            continue
        part = "" if name is None else f"{name}: "
        if not table._extension:
            yield from _no_tail(subject, round(record.length or 0), part, "")
        if record.indexed:
            text = f"{part}Losses were indexed {', and '.join(record.indexed)}"
            yield Input("Prices", text, [f"Prices: {text}"])
        else:
            yield Input("Prices", text := f"{part}Losses were not indexed")
            yield Caveat(
                f"{text}. Unless the list already has them at today's prices and exposure, the "
                "figures describe the past. Bring the losses up to date with --index."
            )
        yield from _trends(subject, record, table._seen._arrays.sizes(), part)
    if subject.table is not None and (own := subject.table._record):
        yield Keys(lambda: {"indexed": list(own.indexed)})


def _no_tail(subject: Subject, periods: int, part: str, remedy: str) -> Blocks:
    if periods and beyond_record(subject.level, periods):
        too_low = (
            f"{part}The capital for {subject.one_in} is too low, as a rule: the record has only "
            f"{subject.span(periods)}, and with no tail, no loss can exceed the largest seen."
        )
        yield Alert(sentences(too_low, remedy))


def _trends(subject: Subject, record: Record, sizes: Floats, part: str) -> Blocks:
    if record.year is None or not len(record.weights):
        return
    counts = record.sums(np.ones(len(sizes)))
    times, hit = np.arange(len(counts), dtype=np.float64), counts > 0
    logs = record.sums(np.log(sizes))[hit] / counts[hit]
    if slope := _clear_slope(times[hit], logs, counts[hit]):
        growth = f"{math.expm1(slope):+.1%} a {subject.period}"
        trend = f"The events' sizes have a clear trend, of {growth}."
        remedy = slope > 0 and "Bring the losses to today's level with --index."
        yield Alert(sentences(part + trend, _consequence(slope), remedy))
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
    """The slope by weighted least squares, or 0 if it is not significant at the 1% level."""
    if len(times) < _FEWEST_PERIODS or np.ptp(values) <= 1e-9 * abs(values).max():
        return 0.0
    x, y = (each - np.average(each, weights=weights) for each in (times, values))
    spread, freedom = weights @ x**2, len(times) - 2
    slope = weights @ (x * y) / spread
    error = math.sqrt(weights @ (y - slope * x) ** 2 / freedom / spread)
    student = 2.576 + 4.92 / freedom + 10 / freedom**2  # Student's 99.5% point, within 1%.
    return float(slope) if abs(slope) > student * error else 0.0
