"""The joint logpmf against the yardstick, and the covariance matrix against filling its memory."""

from collections.abc import Iterator

import numpy as np

import mpmrf
from bench import trees, yardstick
from bench.harness import Result, best_time, close, compare, duration, on_one_thread
from bench.trees import Edges, Floats


def run() -> Iterator[Result]:
    """Time 20,000 C-ordered rows, and matrices of 5,000 vertices."""
    edges = trees.recursive(1000)
    alpha = trees.random_alpha(edges)
    x = mpmrf.MPMRF(edges, 1.0, alpha).rvs(20_000, 0)
    yield compare(
        "logpmf, recursive(1,000)",
        lambda: mpmrf.MPMRF(edges, 1.0, alpha).logpmf(x),
        lambda: yardstick.logpmf(edges, 1.0, alpha, x),
        target=10,
        agree=close(rtol=1e-12),
    )
    for shape in (trees.recursive, trees.series):
        yield _covariance(f"cov / np.full, {shape.__name__}(5,000)", shape(5000))


def _covariance(case: str, edges: Edges) -> Result:
    alpha = trees.random_alpha(edges)

    def ours() -> Floats:
        return mpmrf.MPMRF(edges, 1.0, alpha).cov()

    close(rtol=1e-12, atol=1e-300)(ours(), yardstick.covariance(edges, 1.0, alpha))
    filling = best_time(lambda: np.full((len(edges) + 1,) * 2, 1.0))[0]
    our_time = best_time(ours)[0]
    return Result(
        case,
        our_time / filling,
        on_one_thread(ours) / filling,
        1.5,
        at_most=True,
        times=f"{duration(our_time)} against {duration(filling)}",
    )
