"""A table's events as the arrays that the core takes."""

from typing import NamedTuple

import numpy as np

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
