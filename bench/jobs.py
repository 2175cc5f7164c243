"""Our side of the benchmarks of the total. Each job starts from plain arrays and keeps nothing."""

import numpy as np

import mpmrf
from bench.trees import Edges, Floats

LEVEL = 0.99


def whole_pmf(edges: Edges, alpha: Floats, n: int) -> Floats:
    """Compute the total's pmf on 0..n-1."""
    return np.asarray(mpmrf.MPMRF(edges, 1.0, alpha).total().pmf(np.arange(n)))


def capital(edges: Edges, alpha: Floats, mixing: float = 0.0) -> tuple[float, Floats]:
    """Compute the TVaR and every vertex's contribution to it."""
    total = mpmrf.MPMRF(edges, 1.0, alpha, mixing=mixing).total()
    return float(total.tail_value_at_risk(LEVEL)), total.tvar_contributions(LEVEL)


def check_capital(answer: tuple[float, Floats]) -> None:
    """Check a job too large for the yardstick: the shares add up, and none is below its mean."""
    tvar, shares = answer
    np.testing.assert_allclose(shares.sum(), tvar, rtol=1e-8)
    np.testing.assert_array_less(1 - 1e-8, shares)
