"""What a catastrophe model gives beside its losses: rates, periods' weights and deviations."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.text import counted
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Groups, Indices
from mpmrf._files.events.oasis import ROUNDING
from mpmrf._files.events.record import Record
from mpmrf._files.events.request import Request
from mpmrf._files.profile import Profile

_COARSE = 50 * ROUNDING  # Six decimals leave a smaller rate unsure by over 2%.


def read_rates(c: Profile, events: Groups, sizes: Floats, periods: float | None) -> Floats:
    """By event, as are `sizes`. The number of `periods` fills in what is blank or rounded."""
    table, rates = c.table, c.sizes("a rate", blanks=True)
    advice = f"; if the table comes from N periods, pass {table.option('periods', 'N')}"
    if (blank := np.isnan(rates)).any():
        if periods is None:
            raise table.fault(blank.argmax(), c.place, f"the event has no rate{advice}")
        rates[blank] = 1 / periods
        note(f"{table.some(blank)} had no rate, and count as once in {periods:g} periods")
    own = rates[events.firsts]
    for row in np.flatnonzero(abs(own[events.codes] - rates) > 1e-6 * rates)[:1]:
        other = table.row_title(events.firsts[events.codes[row]])
        raise table.fault(row, c.place, f"the same event has another rate in {other}")

    rounded = np.allclose(own, own.round(6), rtol=0, atol=1e-12)
    if periods and rounded:
        exact = np.maximum((own * periods).round(), 1) / periods
        if (abs(exact - own) <= ROUNDING * 1.001).all():
            return np.asarray(exact)
        note(f"the rates are no multiples of 1 in {periods:g}, and were read as they stand")
    mean, slack = own @ sizes, ROUNDING * sizes[own < _COARSE].sum()
    if (lost := (own == 0) & (sizes > 0)).any():
        doubt(
            f"left out {counted(int(lost.sum()), 'event')} whose rate is 0, with losses of "
            f"{sizes[lost].sum():,.10g} in all; a rate below 0.0000005 may be written so{advice}"
        )
    elif rounded and slack > 0.01 * mean:
        bounds = f"{mean - slack:,.6g} to {mean + slack:,.6g}"
        doubt(f"the rates have too few digits: the mean may be from {bounds}{advice}")
    return own


def doubt_weights(found: Assignment, length: float) -> None:
    """Where each event counts as once in so many periods, a column may say otherwise."""
    for c in [] if "rate" in found.given else found.free:
        weighs = c.mentions(words.WEIGHT) and c.only_says(words.OF_RATES | words.WEIGHT)
        weighs = weighs and c.is_numeric and c.values.max() <= 1
        if weighs and not np.allclose(c.values * length, 1, rtol=0.01):
            if c.mentions(words.EVENT):
                raise found.which("rate", [c], found.answer("rate", meaning="each happened once"))
            used = f"each event counts as once in {length:g} periods"
            c.doubt(f"was not used: {used}. If it holds rates, pass {found.advice('rate', c)}")


def weighted_periods(numbers: Indices, rates: Floats, how: Request) -> tuple[Record, Floats | None]:
    """Each event has its period's weight as its rate. The periods with no row share the rest.

    A fit needs equally likely periods, so each is kept in proportion to its weight. Choosing
    evenly, in the order of the number of events, keeps the spread of that number.
    """
    seen, firsts = np.unique(numbers, return_index=True)
    first, rest, rounding = min(int(seen[0]), 1), 1 - rates[firsts].sum(), ROUNDING * len(seen)
    if rest < -rounding:
        raise ValueError(f"the periods' weights add up to {1 - rest:g}, and not to 1")
    count = int(max(how.periods or 0, seen[-1] - first + 1, len(seen) + (rest > rounding)))
    weights, periods = np.full(count, max(rest, 0) / max(count - len(seen), 1)), numbers - first
    weights[periods] = rates
    weights /= weights.sum()
    if how.as_table:
        return Record(count, count, periods, first + np.arange(count)), weights
    counts, places = np.bincount(periods, minlength=count), np.full(count, -1)
    order = np.argsort(counts, kind="stable")
    marks = np.floor(np.cumsum(weights[order]) / weights[counts > 0].max() + 0.5).astype(np.intp)
    places[order] = np.where(np.diff(marks, prepend=0) > 0, marks - 1, -1)
    return Record(count, int(marks[-1]), places[periods]), None


def uncertainty(found: Assignment, events: Groups, as_table: bool) -> tuple[Floats | None, ...]:
    """The standard deviation and the largest loss of each event, from those of its rows."""

    def summed(role: str, power: int = 1) -> Floats:
        parts = [np.nan_to_num(c.sizes("it", blanks=True)) ** power for c in found.columns(role)]
        return np.bincount(events.codes, sum(parts, np.zeros(len(events.codes)))).astype(float)

    titles = " and ".join(c.title for c in found.columns("std", "independent_std"))
    if not titles or not (std := np.sqrt(summed("independent_std", 2)) + summed("std")).any():
        return None, None
    if not as_table:
        doubt(f"{titles} was not used: each loss is its mean, so the tail is too thin")
        return None, None
    if not found["independent_std"] and len(events.firsts) < len(events.codes):
        note(f"an event's sites were taken as fully correlated, so {titles} adds up over them")
    return std, summed("max_loss") if found["max_loss"] else None
