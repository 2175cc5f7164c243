"""The TVaR at 0.99 with all contributions: the time with a mixing factor over that without."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bench import jobs, trees
from bench.harness import Result, best_time, duration, on_one_thread

MIXING = 0.5


def _case(name: str, edges: trees.Edges, alpha: trees.Floats, mixing: float = MIXING) -> Result:
    plain = partial(jobs.capital, edges, alpha)
    mixed = partial(plain, mixing=mixing)
    plain_time, (plain_tvar, _) = best_time(plain)
    mixed_time, answer = best_time(mixed)
    jobs.check_capital(answer)
    np.testing.assert_array_less(plain_tvar, answer[0])
    return Result(
        f"{name}, mixing {mixing:g}",
        mixed_time / plain_time,
        on_one_thread(mixed) / on_one_thread(plain),
        3 if mixing <= 1 else None,
        at_most=True,
        times=f"{duration(mixed_time)} against {duration(plain_time)}",
    )


def run() -> Iterator[Result]:
    """Time trees of each size, and stronger factors at the size where they cost most."""
    yield _case("paper's tree", trees.paper(), np.full(49, 0.7))
    edges = trees.recursive(1000)
    for mixing in (MIXING, 1, 2, 5):
        yield _case("recursive(1,000)", edges, trees.random_alpha(edges), mixing)
    for shape, d in ((trees.recursive, 10_000), (trees.recursive, 10**6), (trees.star, 10**6)):
        edges = shape(d)
        yield _case(f"{shape.__name__}({d:,})", edges, trees.random_alpha(edges))
