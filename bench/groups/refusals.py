"""The time for which a TVaR past the limits works before it raises ``LimitError``."""

from collections.abc import Iterator
from functools import partial

from bench.harness import Result, best_time
from mpmrf import MPMRF, LimitError, Tree

CASES = [
    (Tree.series, 1000, 1e18, 0.5),
    (Tree.series, 10**6, 1e9, 0.5),
    (Tree.star, 10**6, 1e9, 1 - 1e-12),
    (Tree.series, 5 * 10**6, 1e12, 0.5),
    (Tree.series, 5 * 10**6, 1e3, 1 - 1e-9),
]


def _be_refused(model: MPMRF) -> None:
    try:
        model.total().tail_value_at_risk(0.99)
    except LimitError:
        return
    raise AssertionError("this model is no longer refused")


def run() -> Iterator[Result]:
    """Each time includes building the total."""
    for shape, d, lam, alpha in CASES:
        seconds, _ = best_time(partial(_be_refused, MPMRF(shape(d), lam, alpha)))
        case = f"{shape.__name__}({d:,}), lam {lam:.0e}, 1 - alpha {1 - alpha:.0e}"
        yield Result(case, seconds, None, 1, unit=" s", at_most=True)
