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
MIXING = 0.5


def run() -> Iterator[Result]:
    """Draw at a small and at a moderate mean, and with a mixing factor at a large one too."""
    edges = trees.recursive(1000)
    alpha = trees.random_alpha(edges)
    cases = [(1.0, 0, 20), (20.0, 0, 15), (1.0, MIXING, 8), (20.0, MIXING, 8), (200.0, MIXING, 8)]
    for lam, mixing, target in cases:
        yield compare(
            f"recursive(1,000), lam {lam:g}" + (f", mixing {mixing:g}" if mixing else ""),
            partial(_sample, edges, lam, alpha, mixing),
            partial(yardstick.sample, edges, lam, alpha, ROWS, np.random.default_rng(0), mixing),
            target=target,
            agree=partial(_same_moments, edges, lam),
        )


def _sample(edges: Edges, lam: float, alpha: Floats, mixing: float) -> Counts:
    return mpmrf.MPMRF(edges, lam, alpha, mixing=mixing).rvs(ROWS, 0)


def _same_moments(edges: Edges, lam: float, ours: Counts, theirs: Counts) -> None:
    """Each vertex's first two moments, and each edge's mean square step, to six standard errors."""
    for statistic in (
        lambda x: x - lam,
        lambda x: (x - lam) ** 2,
        lambda x: (x[:, edges[:, 0]] - x[:, edges[:, 1]]) ** 2,
    ):
        gap = statistic(ours) - statistic(theirs)
        np.testing.assert_array_less(np.abs(gap.mean(0)), 6 * gap.std(0) / np.sqrt(ROWS))
