"""Plateaus and tiny shares, where no tilt puts mass and the recursion is too long."""

import numpy as np
import pytest
from scipy import special, stats

import mpmrf
from reference import Parameters, assert_relative, compound_poisson
from support.total_checks import total_of

GIANTS = {
    "a bulk of a billion": (1e9, 50_000, 1e-12),
    "a small bulk": (186.0, 43_203, 3.4e-14),
    "common enough for the cdf": (300.0, 30_001, 0.8),
}


def mixture(law, x, singles, size, rate):
    """Of `law` at x, for Poisson(singles) + size Poisson(rate)."""
    large = np.arange(80)[:, None]
    return (stats.poisson.pmf(large, rate) * law(np.asarray(x) - size * large, singles)).sum(axis=0)


def upper(k, mean):
    return np.where(k < 0, 1.0, special.gammainc(np.maximum(k, 0) + 1.0, mean))


@pytest.mark.parametrize(
    ("singles", "size", "rate"), [(186.0, 143_203, 3.4e-14), (1e4, 50_000, 1e-40)]
)
def test_a_bulk_beside_a_rare_huge_cluster(singles, size, rate):
    total, terms = total_of(compound_poisson({1: singles, size: rate})), (singles, size, rate)
    x = (singles + np.array([0, 0.1, 0.5, 0.99, 1, 1.5, 2, 3.2]) * size).astype(int)
    assert_relative(total.sf(x), mixture(upper, x, *terms), 1e-8)
    modes = x[[0, 4, 6]]
    assert_relative(total.pmf(modes), mixture(stats.poisson.pmf, modes, *terms), 1e-8)


def test_the_shares_of_a_rare_huge_cluster():
    """E[N; M = x] at one of its vertices is its rate times P(M = x - size)."""
    terms = singles, size, rate = 1e4, 50_000, 1e-30
    total = total_of(compound_poisson({1: singles, size: rate}))
    x = np.array([10_000, 57_000, 60_000, 110_100])
    pmf = [mixture(stats.poisson.pmf, x - j, *terms) for j in (1, size)]
    shares = total.expected_allocations(x[[0, 2, 3]], [0, size])
    assert_relative(shares, np.transpose([singles * pmf[0], rate * pmf[1]])[[0, 2, 3]], 1e-8)

    level = 1 - 1e-12
    var = total.value_at_risk(level)
    assert_relative(total.tvar_contributions(level)[size], rate / (1 - level), 1e-8)
    assert mixture(upper, var, *terms) <= 1 - level < mixture(upper, var - 1, *terms)


@pytest.mark.parametrize("name", GIANTS)
def test_tails_are_monotone_and_quantiles_invert_them(name):
    singles, size, rate = GIANTS[name]
    total = total_of(compound_poisson({1: singles, size: rate}))
    x = int(singles) + np.unique(np.random.default_rng(0).integers(0, 6 * size, 300))
    for tail, quantile, sign in [(total.sf, total.isf, -1), (total.cdf, total.ppf, 1)]:
        before, values = tail(x - 1), tail(x)
        assert (sign * np.diff(np.c_[before, values].ravel())).min() >= 0
        some = (values < 1) & (np.arange(len(x)) % 10 == 0)
        first = quantile(values[some])
        assert np.array_equal(tail(first), values[some])
        assert (tail(first - 1) != values[some]).all()


def test_no_bit_of_a_plateau_depends_on_threads_or_on_earlier_queries():
    model, x = compound_poisson({1: 186.0, 43_203: 3.4e-14}), [303, 20_480, 40_944, 60_001]
    used = total_of(model)
    with mpmrf.options(threads=3):
        used.isf([3.4e-14, 1e-20])
        backwards = used.sf(x[::-1])
    with mpmrf.options(threads=1):
        assert [total_of(model).sf(k) for k in x] == backwards[::-1].tolist()


def test_an_allocation_far_below_its_usual_size():
    """A hub's events reach about half of 20,000 leaves, so it has hardly a share in a small total.

    Without it the total is Poisson. With one event there, it is 1 + binomial + Poisson.
    """
    d, lam, x = 20_000, 0.05, np.array([9000, 9500, 10_500])
    total = total_of(Parameters.from_parents(np.zeros(d, int), lam, 0.5))
    reached = np.arange(d + 1)[:, None]
    logs = stats.binom.logpmf(reached, d, 0.5) + stats.poisson.logpmf(x - 1 - reached, d * lam / 2)
    truth = lam * np.exp(special.logsumexp(logs, axis=0) - lam)
    assert truth[0] < 1e-80
    assert_relative(total.expected_allocations(x, [0])[:, 0], truth, 1e-8)


def test_sensitivities_beside_a_rare_huge_cluster():
    """More of the cluster's rate adds (size + E[bulk] - VaR) / (1 - level) to the TVaR."""
    singles, size, level = 1e4, 50_000, 1 - 1e-12
    total = total_of(compound_poisson({1: singles, size: 1e-30}))
    slope = (size + singles - total.value_at_risk(level)) / (1 - level)
    assert_relative(total.tvar_sensitivities(level).lam[1:].sum(), slope, 1e-8)


@pytest.mark.parametrize("size", [200, 2000, 20_001])
@pytest.mark.parametrize("singles", [30.0, 300.0])
def test_a_plateau_at_one_half_is_monotone(singles, size):
    total, x = total_of(compound_poisson({1: singles, size: np.log(2)})), np.arange(size + 600)
    cdf, sf = total.cdf(x), total.sf(x)
    assert_relative(sf, mixture(upper, x, singles, size, np.log(2)), 1e-10)
    assert np.diff(cdf).min() >= 0 >= np.diff(sf).max()
    steps = x[1:][(np.diff(cdf) > 0) & (np.diff(sf) < 0) & (np.abs(cdf[1:] - 0.5) < 0.01)]
    assert np.array_equal(total.ppf(cdf[steps]), steps)
    assert np.array_equal(total.isf(sf[steps]), steps)
