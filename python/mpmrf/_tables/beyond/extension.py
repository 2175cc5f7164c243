"""What an extrapolated table keeps beside its events."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from collections.abc import Sequence

    from mpmrf._base.arrays import Floats
    from mpmrf._tables.arrays import EventArrays

Choice: TypeAlias = tuple[float | None, float | None]  # A threshold and a max_loss.


class Tail(NamedTuple):
    """The law of a peril's largest events. A size is an event's loss at all sites.

    Attributes
    ----------
    threshold, max_loss
        The size at which the tail starts, and that at which it is capped.
    events, rate, largest
        How many events were seen above the threshold, how often such events come, and the size of
        the largest seen.
    shape, shape_std
        The tail is an average of generalised Pareto laws. These are the mean and the standard
        deviation of their shapes.
    """

    threshold: float
    max_loss: float
    events: int
    rate: float
    largest: float
    shape: float
    shape_std: float


class Extension(NamedTuple):
    """Enough to describe the tails, to fit them again, and to undo them.

    `choices` has one for each peril. `tails` has the core's fields for each of the table's
    multipliers. `loss` and `rate` are those that the tails' events had before the fit, and
    `warnings` are those that the fit added.
    """

    choices: Sequence[Choice]
    tails: Sequence[dict[str, Any]]
    loss: Floats
    rate: Floats
    warnings: Sequence[str]

    def described(self, arrays: EventArrays) -> dict[int, Tail]:
        """Each tail by its peril's number, at the rate that it has in `arrays`."""
        described = {}
        for fields, factor in zip(self.tails, self._factors(arrays), strict=True):
            tail = Tail(*(fields[name] for name in Tail._fields))
            described[fields["peril"]] = tail._replace(rate=tail.rate * factor)
        return described

    def undone(self, arrays: EventArrays) -> EventArrays:
        """The events as they were seen."""
        large, loss, rate = arrays.multiplier >= 0, arrays.loss.copy(), arrays.rate.copy()
        loss[arrays.by_loss(large)] = self.loss
        rate[large] = self.rate * np.take(self._factors(arrays), arrays.multiplier[large])
        return arrays._replace(
            loss=loss, rate=rate, multiplier=arrays.multiplier[:0], multipliers=()
        )

    def _factors(self, arrays: EventArrays) -> list[float]:
        """How much each tail's rate was scaled after the fit: exactly 1 if it was not."""
        rates = np.bincount(arrays.multiplier + 1, arrays.rate)[1:].tolist()
        factors = (rate / tail["rate"] for rate, tail in zip(rates, self.tails, strict=True))
        return [1.0 if math.isclose(factor, 1, rel_tol=1e-12) else factor for factor in factors]
