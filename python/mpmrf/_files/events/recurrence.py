"""What the times of the rows say about which of them belong together."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Groups, Indices, Mask, grouped, split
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
) -> tuple[Mask, int]:
    """Which labels name a kind of event, and not one; and over how many years the rows run.

    Such a label comes both early and late in the list, or over decades. And in more than one year,
    its rows are too far apart for one event or, with no dates, hit a site twice.
    """
    daily = timeline.daily and timeline.days is not None
    times = timeline.days if timeline.daily and timeline.days is not None else timeline.ordinals
    known, hit = times != UNKNOWN, hit & (times != UNKNOWN)
    if not hit.any():
        return np.zeros(len(names.firsts), bool), 0
    first, last, unit = (
        times.min(where=known, initial=times.max()),
        times.max(),
        366 if daily else 1,
    )
    years = int(last - first) // unit + 1
    start, end = np.full(len(names.firsts), last), np.full(len(names.firsts), first)
    np.minimum.at(start, names.codes[hit], times[hit])
    np.maximum.at(end, names.codes[hit], times[hit])
    third = (last - first) // 3
    lasting = ((start <= first + third) & (end >= last - third)) | (
        end - start > _LONGEST_RUN_OFF * unit
    )
    if not (lasting := lasting & (start <= end)).any():
        return lasting, years
    rows = np.flatnonzero(hit)
    times, codes = times[rows] - first, names.codes[rows]
    pieces = split(grouped(codes), times // unit)
    if daily:
        loose = np.ptp(spans(pieces, times), axis=0) >= _LONGEST_EVENT
    else:
        loose = np.bincount(pieces.codes[split(pieces, sites[rows]).firsts]) < np.bincount(
            pieces.codes
        )
    times_loose = np.bincount(codes[pieces.firsts], loose, len(lasting))
    standing = lasting & (times_loose >= min(2, years))
    # Where most rows have such labels, the rarer ones are kinds too.
    return (
        lasting | (times_loose > 0) if 2 * standing[codes].sum() > hit.sum() and daily else standing
    ), years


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
