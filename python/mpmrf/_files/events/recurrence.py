"""What the times of the rows say about which of them belong together."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Groups, Indices, Mask, grouped
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.values.dates import UNKNOWN, Days

_LONGEST_EVENT = 120  # Days.
_LONGEST_RUN_OFF = 10  # Years.
_FEWEST_DAYS = 60
_MOST_DAYS_PER_ROW = 20
_NEAR = 1.1  # Of two variances.


def spans(pieces: Groups, days: Days) -> tuple[Floats, Floats]:
    """The first and the last day of each."""
    start, end = (days[pieces.firsts].astype(np.float64) for _ in range(2))
    np.minimum.at(start, pieces.codes, days.astype(np.float64))
    np.maximum.at(end, pieces.codes, days.astype(np.float64))
    return start, end


def standing_labels(
    names: Groups, timeline: Timeline, hit: Mask, sites: Indices
) -> tuple[Mask, Mask, int]:
    """Which labels may name a kind of event, which come in most years, and the number of years.

    The first come both early and late in the list, or over decades. And in more than one year,
    their rows are too far apart for one event or, with no dates, hit a site twice.
    """
    daily = timeline.daily and timeline.days is not None
    times = timeline.days if timeline.daily and timeline.days is not None else timeline.ordinals
    known, none, unit = times != UNKNOWN, np.zeros(len(names.firsts), bool), 366 if daily else 1
    if not (hit := hit & known).any():
        return none, none, 0
    first, last = times.min(where=known, initial=times.max()), times.max()
    times, codes = (times, names.codes) if hit.all() else (times[hit], names.codes[hit])
    years, third = int(last - first) // unit + 1, (last - first) // 3
    start, end = np.full(len(none), last), np.full(len(none), first)
    np.minimum.at(start, codes, times)
    np.maximum.at(end, codes, times)
    lasting = (start <= first + third) & (end >= last - third) & (start <= end)
    if not (lasting := lasting | (end - start > _LONGEST_RUN_OFF * unit)).any():
        return none, none, years
    pieces = grouped(codes).split((times - first) // unit)
    if daily:
        loose = np.ptp(spans(pieces, times), axis=0) >= _LONGEST_EVENT
    else:
        at_sites = np.bincount(pieces.codes[pieces.split(sites[hit]).firsts])
        loose = at_sites < np.bincount(pieces.codes)
    times_loose = np.bincount(codes[pieces.firsts], loose, len(none))
    standing = lasting & (times_loose >= min(2, years))
    if daily and standing[codes].mean() > 0.5:  # Then the rarer labels are kinds too.
        standing = lasting | (times_loose > 0)
    return standing, 2 * np.bincount(codes[pieces.firsts], minlength=len(none)) > years, years


def busy_days(days: Days, losses: Floats) -> Days | None:
    """The only days whose rows are one event; None if that is so of all days.

    Where claims come daily, they share a day by chance, and a Poisson number of such days would
    vary far more than the days do. The choice is the one nearer to the variance of their totals.
    """
    span = int(np.ptp(days)) + 1 if days.size else 0
    if not _FEWEST_DAYS <= span <= _MOST_DAYS_PER_ROW * len(days):
        return None
    first = days.min()
    days, losses = days - first, losses / losses.max()
    counts, totals = np.bincount(days), np.bincount(days, losses)
    wanted, by_day = span * totals.var(), totals @ totals
    if by_day <= _NEAR * wanted:
        return None
    usual = np.quantile(counts, 0.75) + 1
    busy = counts > usual + 4 * np.sqrt(usual)
    alone = losses[~busy[days]]
    parted = totals[busy] @ totals[busy] + alone @ alone
    return None if wanted**2 > parted * by_day else first + np.flatnonzero(busy)
