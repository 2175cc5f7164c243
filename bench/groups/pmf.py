"""The whole pmf of the total at 10,000 vertices, against the yardstick."""

from collections.abc import Iterator
from functools import partial

from bench import jobs, trees, yardstick
from bench.harness import Result, close, compare


def run() -> Iterator[Result]:
    """Ask both sides for every point of the yardstick's grid."""
    for shape, n, target in [
        (trees.recursive, 16_384, 50),
        (trees.series, 16_384, 50),
        (trees.binary, 16_384, 50),
        (trees.star, 131_072, 20),
    ]:
        edges = shape(10_000)
        alpha = trees.random_alpha(edges)
        yield compare(
            f"{shape.__name__}(10,000), n = {n:,}",
            partial(jobs.whole_pmf, edges, alpha, n),
            partial(yardstick.sum_pmf, edges, 1.0, alpha, n),
            target=target,
            agree=close(atol=1e-14),
        )
