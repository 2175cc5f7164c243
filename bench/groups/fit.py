"""Fitting a tree to counts: against the yardstick on every pair, and the cost of mixing."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import mpmrf
from bench import trees, yardstick
from bench.harness import Result, best_time, compare, duration, on_one_thread

COLUMNS = ROWS = 1000
LAM = 2.0
TIMED_PAIRS = 200
MIXED_COLUMNS = 200
MIXING = 0.44


def _counts(rng: np.random.Generator) -> yardstick.Counts:
    edges = trees.recursive(COLUMNS)
    counts = rng.poisson(LAM, (ROWS, COLUMNS))
    for (u, v), alpha in zip(edges, trees.random_alpha(edges), strict=True):
        counts[:, v] = rng.binomial(counts[:, u], alpha) + rng.poisson(LAM * (1 - alpha), ROWS)
    return counts


def run() -> Iterator[Result]:
    """Measure the plain fit, then the mixed one."""
    yield _against_the_yardstick()
    yield _cost_of_mixing()


def _cost_of_mixing() -> Result:
    """Fit the same mixed counts with and without the factor."""
    edges = trees.recursive(MIXED_COLUMNS)
    truth = mpmrf.MPMRF(mpmrf.Tree(edges), LAM, trees.random_alpha(edges), mixing=MIXING)
    counts = truth.rvs(ROWS, rng=2)
    jobs = partial(mpmrf.fit, counts), partial(mpmrf.fit, counts, mixing=True)
    with warnings.catch_warnings(action="ignore", category=mpmrf.FitWarning):
        (plain, _), (mixed, result) = map(best_time, jobs)
        plain_alone, mixed_alone = map(on_one_thread, jobs)
    np.testing.assert_allclose(result.model.mixing, MIXING, atol=4 * result.mixing_stderr)
    return Result(
        f"mixed / unmixed, {MIXED_COLUMNS} by {ROWS:,}",
        mixed / plain,
        mixed_alone / plain_alone,
        300,
        at_most=True,
        times=f"{duration(mixed)} against {duration(plain)}",
    )


def _against_the_yardstick() -> Result:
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

    return compare(
        f"{COLUMNS:,} columns by {ROWS:,} rows",
        lambda: mpmrf.fit(counts),
        lambda: [yardstick.fit_pair(columns[u], columns[v]) for u, v in pairs],
        target=200,
        agree=agree,
        scale=COLUMNS * (COLUMNS - 1) / 2 / TIMED_PAIRS,
    )
