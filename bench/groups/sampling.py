"""Sampling 20,000 rows of recursive(1,000), against the yardstick."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import mpmrf
from bench import trees, yardstick
from bench.harness import Result, compare
from bench.trees import Edges, Floats
from bench.yardstick import Counts

ROWS = 20_000


def run() -> Iterator[Result]:
    """Draw at a small and at a moderate mean."""
    edges = trees.recursive(1000)
    alpha = trees.random_alpha(edges)
    for lam, target in [(1.0, 20), (20.0, 15)]:
        yield compare(
            f"recursive(1,000), lam {lam:g}",
            partial(_sample, edges, lam, alpha),
            partial(yardstick.sample, edges, lam, alpha, ROWS, np.random.default_rng(0)),
            target=target,
            agree=partial(_same_moments, edges, lam),
        )


def _sample(edges: Edges, lam: float, alpha: Floats) -> Counts:
    return mpmrf.MPMRF(edges, lam, alpha).rvs(ROWS, 0)


def _same_moments(edges: Edges, lam: float, ours: Counts, theirs: Counts) -> None:
    """Each vertex's mean, and the mean square step along each edge, within six standard errors."""
    for statistic in (lambda x: x - lam, lambda x: (x[:, edges[:, 0]] - x[:, edges[:, 1]]) ** 2):
        gap = statistic(ours) - statistic(theirs)
        np.testing.assert_array_less(np.abs(gap.mean(0)), 6 * gap.std(0) / np.sqrt(ROWS))
