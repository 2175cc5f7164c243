"""A table's events as the arrays that the core takes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Counts, Floats, Indices


class EventArrays(NamedTuple):
    """The members of C++'s `Events`, in their order. Those after `sites` may be empty."""

    starts: Counts
    site: Indices
    loss: Floats
    rate: Floats
    sites: int
    std: Floats = np.empty(0)
    max_loss: Floats = np.empty(0)
    peril: Indices = np.empty(0, np.int32)
    multiplier: Indices = np.empty(0, np.int32)
    multipliers: tuple[tuple[Floats, Floats], ...] = ()

    def sizes(self) -> Floats:
        """Each event's losses, added up over its sites. A multiplier does not count."""
        sizes, hit = np.zeros(len(self.rate)), np.diff(self.starts) > 0
        sizes[hit] = np.add.reduceat(self.loss, self.starts[:-1][hit])
        return sizes

    def perils(self) -> Indices:
        """Each event's peril, which is 0 if the table names none."""
        return self.peril if len(self.peril) else np.zeros(len(self.rate), np.int32)

    def by_loss(self, by_event: NDArray[Any]) -> NDArray[Any]:
        """Each event's value, once for each of its losses."""
        return by_event.repeat(np.diff(self.starts))

    def equals(self, other: "EventArrays") -> bool:
        return all(map(np.array_equal, self._flat(), other._flat()))

    def _flat(self) -> list[Any]:
        laws = [len(self.multipliers), *(len(values) for values, _ in self.multipliers)]
        return [*self[:-1], np.concatenate([laws, *map(np.concatenate, self.multipliers)])]
