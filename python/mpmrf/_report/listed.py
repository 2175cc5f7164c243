"""What a table's own periods were like, to set beside the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._sources.source import Source
from mpmrf._tables.event_table import EventTable
from mpmrf._tables.record import Record


class Listed(NamedTuple):
    """`sizes` are by event, and `totals` and `largest` by period. They may be `only_means`."""

    record: Record
    sizes: Floats
    totals: Floats
    largest: Floats
    only_means: bool

    @property
    def is_weighted(self) -> bool:
        return bool(np.ptp(self.record.weights) > 0)

    def at_return_periods(self, values: Floats, periods: Sequence[float]) -> list[float]:
        return observed_quantiles(values, periods, self.record.weights)


def listed_periods(source: Source) -> Listed | None:
    if not isinstance(source, EventTable) or not (record := source._record):
        return None
    sizes = source._listed_sizes()
    listed = Listed(
        record, sizes, record.sums(sizes), record.largest(sizes), bool(source._arrays.std.any())
    )
    return listed if len(record.weights) else None


def observed_quantiles(
    values: Sequence[float] | Floats, periods: Sequence[float], weights: Floats | None = None
) -> list[float]:
    """A value's return period is 1 over the weight of those from it up: n / k for the k-th largest.

    Between two values the curve is straight, and beyond the largest it is NaN.
    """
    if not len(values):
        return [np.nan] * len(periods)
    amounts = np.asarray(values, np.float64)
    weights = np.ones(len(amounts)) if weights is None else weights / weights.max()
    order = np.argsort(amounts[weights > 0])
    above = weights[weights > 0][order][::-1].cumsum()[::-1]
    own = above[0] / above
    found = np.interp(periods, own, amounts[weights > 0][order])
    return list(map(float, np.where(np.array(periods) * (1 - 1e-9) > own[-1], np.nan, found)))
