"""Fitting a tree to 1,000 columns of 1,000 counts, against the yardstick on every pair."""

from collections.abc import Iterator

import numpy as np

import mpmrf
from bench import trees, yardstick
from bench.harness import Result, compare

COLUMNS = ROWS = 1000
LAM = 2.0
TIMED_PAIRS = 200


def _counts(rng: np.random.Generator) -> yardstick.Counts:
    edges = trees.recursive(COLUMNS)
    counts = rng.poisson(LAM, (ROWS, COLUMNS))
    for (u, v), alpha in zip(edges, trees.random_alpha(edges), strict=True):
        counts[:, v] = rng.binomial(counts[:, u], alpha) + rng.poisson(LAM * (1 - alpha), ROWS)
    return counts


def run() -> Iterator[Result]:
    """Time the yardstick on a random sample of the pairs, and scale it up to all."""
    rng = np.random.default_rng(2)
    counts = _counts(rng)
    columns = np.ascontiguousarray(counts.T)
    pairs = [rng.choice(COLUMNS, 2, replace=False) for _ in range(TIMED_PAIRS)]

    def agree(ours: mpmrf.Fit, theirs: list[tuple[float, float]]) -> None:
        alone = [mpmrf.fit(counts[:, pair]) for pair in pairs]
        np.testing.assert_allclose([(f.model.alpha[0], f.loglik) for f in alone], theirs, atol=1e-4)
        on_edges = [yardstick.fit_pair(columns[u], columns[v])[0] for u, v in ours.model.tree.edges]
        np.testing.assert_allclose(ours.model.alpha, on_edges, atol=1e-6)

    yield compare(
        f"{COLUMNS:,} columns by {ROWS:,} rows",
        lambda: mpmrf.fit(counts),
        lambda: [yardstick.fit_pair(columns[u], columns[v]) for u, v in pairs],
        target=200,
        agree=agree,
        scale=COLUMNS * (COLUMNS - 1) / 2 / TIMED_PAIRS,
    )
