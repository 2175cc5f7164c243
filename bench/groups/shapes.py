"""Awkward shapes: growth of the time for all contributions from 100,000 vertices to a million."""

from collections.abc import Callable, Iterator

import numpy as np

from bench import trees
from bench.groups.million import capital_times, growth
from bench.harness import Result

# None stands for the usual random alpha.
CASES: list[tuple[Callable[[int], trees.Edges], float | None]] = [
    (trees.series, 0.9999),
    (trees.series, 1.0),
    (trees.recursive, 1.0),
    (trees.star, 1.0),
    (trees.hubs, None),
]


def run() -> Iterator[Result]:
    """Time each case at both sizes."""
    for shape, alpha in CASES:
        small, large = (
            capital_times(
                edges, trees.random_alpha(edges) if alpha is None else np.full(len(edges), alpha)
            )
            for edges in (shape(100_000), shape(1_000_000))
        )
        yield growth(shape.__name__ + ("" if alpha is None else f", alpha {alpha:g}"), small, large)
