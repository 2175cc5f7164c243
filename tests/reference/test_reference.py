"""The references agree with the model's definition and with each other."""

import itertools

import numpy as np
import pytest
from scipy import stats

from reference import (
    Branch,
    Chain,
    Contour,
    Exact,
    Parameters,
    assert_logs,
    assert_relative,
    kary,
    leaf,
    series,
    star,
)

SMALL = Parameters.from_parents([0, 1, 1], [0.7, 1.3, 0.4, 2.0], [0.6, 0.5, 0.3])


def enumerate_counts(model, n):
    """Every vector of counts that sums to less than n, with its chance by binomial thinning."""
    x = np.array([c for c in itertools.product(range(n), repeat=len(model.lam)) if sum(c) < n])
    chance = stats.poisson.pmf(x[:, 0], model.lam[0])
    kept = np.arange(n)[:, None]
    for (u, v), alpha in zip(model.edges, model.alpha, strict=True):
        mass = alpha * np.sqrt(model.lam[u] * model.lam[v])
        inherited = stats.binom.pmf(kept, x[:, u], mass / model.lam[u])
        chance *= (inherited * stats.poisson.pmf(x[:, v] - kept, model.lam[v] - mass)).sum(0)
    return x, chance


@pytest.mark.parametrize("loss", [[1, 1, 1, 1], [1, 3, 2, 1]])
def test_series_expansion_agrees_with_enumeration(loss):
    n = 12
    counts, chance = enumerate_counts(SMALL, n)
    losses, k = counts * loss, np.arange(n)
    weights = (losses.sum(1) == k[:, None]) * chance
    exact = Exact(*SMALL, n, [[0] * size + [1] for size in loss])
    assert_relative(exact.pmf(k), weights.sum(1), 1e-13)
    assert_relative(exact.expected_allocations(k), weights @ losses, 1e-13)


@pytest.mark.parametrize(
    "shape",
    [
        star(12, 0.4, lam=3.0),
        series(150, 0.3),
        kary(2, 3, 0.6),
        Chain(Branch(2.0, ((2, 0.5, leaf(0.7)),)), 4, 0.8, star(5, 0.9, lam=2.0)),
    ],
)
def test_contour_integral_agrees_with_series_expansion(shape):
    contour = Contour(shape, smooth=shape == series(150, 0.3))
    exact = Exact(*contour.parameters, 601)
    points = {"pmf": [3, 600], "cdf": [3, 20], "sf": [150, 600], "stop_loss": [150, 600]}
    for name, k in points.items():
        assert_relative(getattr(contour, name)(k), getattr(exact, name)(k), 1e-14)
    assert_relative(contour.conditional_mean(200), exact.conditional_means(200, [0])[0], 1e-14)
    capital = exact.tail_value_at_risk(0.99), exact.tvar_contributions(0.99, [0])[0]
    assert_relative(contour.capital(0.99, exact.value_at_risk(0.99)), capital, 1e-14)


@pytest.mark.parametrize(
    ("value", "truth"), [(0.0, 1e-290), (1e-200, 0.0), (np.nan, 1.0), (1.0, np.inf), (1.01, 1.0)]
)
def test_comparisons_refuse_a_wrong_value(value, truth):
    with pytest.raises(AssertionError):
        assert_relative(value, truth, 1e-3)
    with pytest.raises(AssertionError):
        assert_logs(-value, -truth, 1e-3)
