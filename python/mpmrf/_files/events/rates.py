"""Events that come with their own rates, or in periods with their own weights."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.text import counted
from mpmrf._files.column import Groups
from mpmrf._files.events.oasis import ROUNDING
from mpmrf._files.events.record import Record
from mpmrf._files.table import Table
from mpmrf._files.values.dates import Days

_COARSE = 50 * ROUNDING  # Six decimals leave a smaller rate unsure by over 2%.


def read_rates(
    table: Table, place: int, events: Groups, sizes: Floats, periods: float | None
) -> Floats:
    """By event, as are `sizes`. The number of `periods` fills in what is blank or rounded."""
    rates, option = table.numbers(place, blanks=True)[:, 0], table.option("periods", "N")
    if (blank := np.isnan(rates)).any():
        if periods is None:
            advice = f"if each such event happened once in N periods, pass {option}"
            raise table.fault(blank.argmax(), place, f"the event has no rate; {advice}")
        rates[blank] = 1 / periods
        note(f"{table.some(blank)} had no rate, and count as once in {periods:g} periods")
    table.refuse((rates < 0) | np.isinf(rates), "a rate must be finite and at least 0", place)
    own = rates[events.firsts]
    for row in np.flatnonzero(abs(own[events.codes] - rates) > 1e-6 * rates)[:1]:
        other = table.row_title(events.firsts[events.codes[row]])
        raise table.fault(row, place, f"the same event has another rate in {other}")

    rounded = np.allclose(own, own.round(6), rtol=0, atol=1e-12)
    if periods and rounded:
        exact = np.maximum((own * periods).round(), 1) / periods
        if (abs(exact - own) <= ROUNDING * 1.001).all():
            return np.asarray(exact)
        note(f"the rates are no multiples of 1 in {periods:g}, and were read as they stand")
    advice = f"; if the table comes from N periods, pass {option}"
    mean, slack = own @ sizes, ROUNDING * sizes[own < _COARSE].sum()
    if (lost := (own == 0) & (sizes > 0)).any():
        doubt(
            f"left out {counted(int(lost.sum()), 'event')} whose rate is 0, with losses of "
            f"{sizes[lost].sum():,.10g} in all; a rate below 0.0000005 may be written so{advice}"
        )
    elif rounded and slack > 0.01 * mean:
        doubt(
            f"the rates have too few digits: the mean may be from {mean - slack:,.6g} to "
            f"{mean + slack:,.6g}{advice}"
        )
    return own


def weighted_periods(numbers: Days, rates: Floats, periods: float | None) -> tuple[Record, Floats]:
    """Each event has its period's weight as its rate. The periods with no row share the rest."""
    seen, firsts = np.unique(numbers, return_index=True)
    first, rest, rounding = min(int(seen[0]), 1), 1 - rates[firsts].sum(), ROUNDING * len(seen)
    if rest < -rounding:
        raise ValueError(f"the periods' weights add up to {1 - rest:g}, and not to 1")
    count = int(max(periods or 0, seen[-1] - first + 1, len(seen) + (rest > rounding)))
    weights = np.full(count, max(rest, 0) / max(count - len(seen), 1))
    weights[numbers - first] = rates
    kept, ordinals = np.ones(len(rates), bool), first + np.arange(count)
    return Record(count, count, numbers - first, kept, ordinals), weights / weights.sum()


def thinned(record: Record, weights: Floats) -> Record:
    """Equally likely periods for a fit: each is kept in proportion to its weight.

    The events of the others still count in the rates. Choosing evenly, in the order of the number
    of events, keeps the spread of that number.
    """
    counts = np.bincount(record.periods, minlength=record.whole)
    order = np.argsort(counts, kind="stable")
    marks = np.floor(np.cumsum(weights[order]) / weights[counts > 0].max() + 0.5).astype(np.intp)
    places = np.full(record.whole, -1)
    places[order] = np.where(np.diff(marks, prepend=0) > 0, marks - 1, -1)
    return Record(record.length, int(marks[-1]), places[record.periods], record.kept)
