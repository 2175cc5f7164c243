"""When the events of a table came, if it was read from a list."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats, Indices

if TYPE_CHECKING:
    from numpy.typing import NDArray


class ListedPeriods(NamedTuple):
    """The columns of `EventTable.observed`. Each event counts at its mean."""

    total: Floats
    largest: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Record:
    """The periods that are known to be whole, and each event's place among them.

    Attributes
    ----------
    period, year
        By event: its period, or -1 if it counts in the rates alone; and its calendar year, or NaN.
        `year` is None if the list has no calendar.
    names, weights
        By period. The weights add up to 1. Both are empty if the list names no periods.
    length
        How many periods were observed, which may include a part of one. None once the rates are no
        longer those observed.
    unit
        What a period is called, such as ``"year"``.
    samples
        How many times in a row a catalogue lists each period, with its losses drawn anew.
    simulated
        Whether a model made the events, and not history.
    mixing
        The `mixing` that was given to `EventTable.read`, so that a refit can do the same.
    counted
        Whether the list had no losses, so that each hit counts as 1.
    indexed
        How the losses were indexed, in words, for each time that they were.
    """

    period: Indices
    year: Floats | None = None
    names: NDArray[Any] = field(default_factory=lambda: np.empty(0, np.int64))
    weights: Floats = field(default_factory=lambda: np.empty(0))
    length: float | None = None
    unit: str | None = None
    samples: int = 1
    simulated: bool = False
    mixing: bool | Literal["auto"] = "auto"
    counted: bool = False
    indexed: tuple[str, ...] = ()

    def without_periods(self) -> Record:
        """What stays true when the rates change: each event's year, and where it came from."""
        kept = {name: getattr(self, name) for name in ("year", "simulated", "counted", "indexed")}
        return Record(np.full_like(self.period, -1), **kept)

    def sums(self, amounts: Floats) -> Floats:
        """Each period's sum of an amount that is given by event."""
        sums = np.bincount(self.period + 1, amounts, len(self.weights) + 1)
        return sums[1:].astype(np.float64)

    def listed(self, sizes: Floats) -> ListedPeriods:
        largest = np.zeros(len(self.weights) + 1)
        np.maximum.at(largest, self.period + 1, sizes)
        return ListedPeriods(self.sums(sizes), largest[1:], self.weights)
