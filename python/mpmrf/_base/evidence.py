"""What a fit saw and what it doubted, which stays with its model or portfolio in a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats

MOST_MEAN_RATIO = 1.5  # A tail that raises the mean loss by a larger factor gets a warning.
_MOST_EXPOSURES = 500


class Interval(NamedTuple):
    """The 5% and 95% points of the capital at one level, over fits to resampled periods."""

    level: float
    value_at_risk: tuple[float, float]
    tail_value_at_risk: tuple[float, float]


@dataclass(frozen=True)
class Evidence:
    """Plain data. Totals are in the units of the model's own total: counts, or money for losses.

    Attributes
    ----------
    periods, period
        How many periods were observed, and what one is called, such as ``"year"``.
    totals
        Of each period that has no missing value, those with no event included. Empty if the data
        have no periods, as in a table of rates.
    exposures
        One for each total, if the fit had any.
    warnings, notes
        Where the model suits the data badly, and how the data were read.
    source
        The name of the data's file.
    largest_events
        Of a list of events: for each total, the period's largest event, or 0.
    unconnected
        The share of the events that the model takes for several occurrences.
    largest_loss, capped
        The largest loss seen at one site in one event, and whether the model has none larger.
    intervals
        The uncertainty of the capital, at some levels.
    sample_type
        Oasis's SampleType, if the losses are its means and have no standard deviations.
    """

    periods: int
    period: str | None = None
    totals: tuple[float, ...] = ()
    exposures: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    source: str | None = None
    largest_events: tuple[float, ...] = ()
    unconnected: float = 0.0
    largest_loss: float | None = None
    capped: bool = False
    intervals: tuple[Interval, ...] = ()
    sample_type: int | None = None


def alike_in_exposure(exposures: Floats) -> Iterator[NDArray[np.intp]]:
    """The periods of each exposure; or, if there are too many, of each narrow range of them."""
    distinct = np.unique(exposures)
    for part in np.array_split(distinct, min(len(distinct), _MOST_EXPOSURES)):
        yield np.flatnonzero((part[0] <= exposures) & (exposures <= part[-1]))
