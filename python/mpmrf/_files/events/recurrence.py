"""What the times of the rows say about which of them belong together."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Groups, Indices, Mask, grouped, split
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.events.dates import UNKNOWN, Days

_LONGEST_EVENT = 120  # Days.
_MOST_OF_THEM = 0.75
_FEWEST_PERIODS = 5
_FEWEST_ROWS = 8
_FEWEST_DAYS = 60
_MOST_DAYS_PER_ROW = 20
_NEAR = 1.1  # Of two variances.


def spans(pieces: Groups, days: Days) -> tuple[Floats, Floats]:
    """The first and the last day of each."""
    start, end = (days[pieces.firsts].astype(np.float64) for _ in range(2))
    np.minimum.at(start, pieces.codes, days.astype(np.float64))
    np.maximum.at(end, pieces.codes, days.astype(np.float64))
    return start, end


def standing_labels(names: Groups, timeline: Timeline, hit: Mask) -> tuple[Indices, int]:
    """Those that come in most periods, or are spread over most years; and how many those are."""
    daily = timeline.daily and timeline.days is not None
    times = timeline.days if timeline.daily and timeline.days is not None else timeline.ordinals
    hit = hit & (times != UNKNOWN)
    if not hit.any():
        return np.empty(0, np.intp), 0
    first, last = times.min(where=hit, initial=times.max()), times.max()
    unit = 366 if daily else 1
    years = int(last - first) // unit + 1
    early, late = (np.zeros(len(names.firsts), bool) for _ in range(2))
    early[names.codes[hit & (times <= first + (last - first) // 3)]] = True
    late[names.codes[hit & (times >= last - (last - first) // 3)]] = True
    if not (early & late).any():
        return np.empty(0, np.intp), years
    rows = np.flatnonzero(hit & (early & late)[names.codes])
    times, codes = times[rows] - first, names.codes[rows]
    pieces = split(grouped(codes), times // unit)
    start, end = spans(pieces, times)
    filled = np.bincount(codes[pieces.firsts], end - start >= _LONGEST_EVENT * daily)
    least = max(_MOST_OF_THEM * years, 1 if daily else _FEWEST_PERIODS)
    return np.flatnonzero((filled >= least) & (np.bincount(codes) >= _FEWEST_ROWS)), years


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
