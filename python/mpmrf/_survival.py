"""A SciPy distribution, old or new style, as the survival function that the core calls."""

import math
from typing import Any

import numpy as np

from mpmrf._arrays import Floats, as_floats

# Without a formula of its own, SciPy adds up a discrete law's pmf from the start for every point.
_LONGEST_SUM = 1e7


class Survival:
    """P(X > x), and the upper `end` of the support."""

    end: float

    def __init__(self, dist: Any) -> None:
        self._dist = dist
        self._name = "sf" if hasattr(dist, "sf") else "ccdf"
        if not callable(getattr(dist, self._name, None)):
            raise TypeError(
                f"dist is a {type(dist).__name__}; it must be a distribution, with sf or ccdf"
            )
        if getattr(dist, "numargs", 0):
            raise TypeError(f"dist lacks its parameters; call it, as {dist.name}({dist.shapes})")
        ends = np.asarray(dist.support() if hasattr(dist, "support") else (), np.float64)
        start, self.end = ends.tolist() if ends.shape == (2,) else (-math.inf, math.inf)

        # Between its atoms, the sf of a law on the integers may be interpolated, or NaN.
        family = getattr(dist, "dist", dist)
        kinds = {kind.__name__: kind for kind in type(family).__mro__}
        self._atom: float | None = None
        self._summed = False
        if kinds.keys() & {"rv_discrete", "DiscreteDistribution"} and not hasattr(family, "xk"):
            self._atom = start if math.isfinite(start) else float(dist.median())
            self._summed = "rv_discrete" in kinds and all(
                getattr(type(family), name, None) is getattr(kinds["rv_discrete"], name, None)
                for name in ("_sf", "_cdf")
            )

    def __call__(self, x: Floats) -> Floats:
        if self._atom is not None:
            x = self._atom + np.floor(x - self._atom)
            if self._summed and min(x.max(), self.end) - self._atom > _LONGEST_SUM:
                raise ValueError("SciPy has no formula for this distribution's tail; give a limit")
        with np.errstate(all="ignore"):  # The core looks far into the tail.
            sf = as_floats(getattr(self._dist, self._name)(x), "the survival function")
        if sf.shape != x.shape:
            raise ValueError("dist must be one distribution, not an array of them")
        return sf
