"""The TVaR at 0.99 with all contributions, against the yardstick."""

from collections.abc import Iterator

import numpy as np

from bench import jobs, trees, yardstick
from bench.harness import Result, compare

TIMED_VERTICES = 50


def _case(name: str, edges: trees.Edges, alpha: trees.Floats, n: int, target: float) -> Result:
    d = len(edges) + 1
    vertices = range(0, d, d // TIMED_VERTICES)

    def agree(ours: tuple[float, trees.Floats], theirs: trees.Floats) -> None:
        jobs.check_capital(ours)
        np.testing.assert_allclose(ours[1][vertices], theirs, rtol=1e-8)

    return compare(
        f"{name}, n = {n:,}",
        lambda: jobs.capital(edges, alpha),
        lambda: yardstick.tvar_contributions(edges, 1.0, alpha, jobs.LEVEL, n, vertices),
        target=target,
        agree=agree,
        # The yardstick sweeps once for the pmf and once for each vertex.
        scale=(d + 1) / (len(vertices) + 1),
    )


def run() -> Iterator[Result]:
    """Time the paper's example and a random tree."""
    yield _case("paper's tree, alpha 0.7", trees.paper(), np.full(49, 0.7), 1024, target=100)
    edges = trees.recursive(1000)
    yield _case("recursive(1,000)", edges, trees.random_alpha(edges), 4096, target=2000)
