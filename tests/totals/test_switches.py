"""Both sides of each switch between methods, in `law.cpp`, `bands.cpp` and `distribution.cpp`."""

import numpy as np
import pytest
from scipy import special, stats

from mpmrf import Severity
from reference import (
    Contour,
    Lattice,
    Lognormal,
    Lomax,
    Parameters,
    assert_logs,
    assert_relative,
    compound_poisson,
    series,
)
from reference.shapes import parameters
from support.total_checks import severity_of, total_of


def two_sizes(x, singles, size, rate, law):
    """The logarithm of `law`, for Poisson(singles) + size Poisson(rate)."""
    large = np.arange(x.max() // size + 200)[:, None]
    logs = stats.poisson.logpmf(large, rate) + law(x - size * large, singles)
    return special.logsumexp(logs, axis=0)


def panjer(rates, n):
    """A compound Poisson pmf from sums of positive terms, and so right to about 1e-14."""
    weights = (np.arange(len(rates)) * rates)[:0:-1].copy()
    pmf = np.zeros(len(weights) + n)
    pmf[len(weights)] = np.exp(-rates[1:].sum())
    for k in range(1, n):
        pmf[len(weights) + k] = np.einsum("i,i", weights, pmf[k : len(weights) + k]) / k
    return pmf[len(weights) :]


@pytest.mark.parametrize("size", [2**14, 2**14 + 1])
def test_largest_cluster_for_which_the_recursion_comes_first(size):
    """These models have more than 2,000 vertices, so the promise is 1e-8."""
    total = total_of(compound_poisson({1: 300.0, size: 0.5}))
    x = np.add.outer(size * np.array([0, 1, 3]), [100, 150, 300, 400, 700]).ravel()
    terms = x, 300, size, 0.5
    assert_logs(total.logpmf(x), two_sizes(*terms, stats.poisson.logpmf), 1e-8)
    assert_logs(total.logsf(x[2:]), two_sizes(*terms, stats.poisson.logsf)[2:], 1e-8)
    assert_logs(total.logcdf(x[:5]), two_sizes(*terms, stats.poisson.logcdf)[:5], 1e-8)


def test_a_series_too_long_for_the_recursion_with_alpha_near_1():
    """The rates of its clusters are those of the paper's closed form."""
    d, alpha, j = 17_000, 0.9999, np.arange(1, 17_000)
    starts = np.r_[(d - j - 1) * (1 - alpha) ** 2 + 2 * (1 - alpha), 1]
    pmf = panjer(np.r_[0, starts * alpha ** np.arange(d)], 40_000)
    total, k = total_of(parameters(series(d, alpha))), np.r_[0:40_000:999, d, 2 * d]
    assert_relative(total.pmf(k), pmf[k], 1e-8)
    assert_relative(total.sf(k), 1 - np.cumsum(pmf)[k], 1e-8)


@pytest.mark.parametrize("mean", [2**18 - 1, 2**18 + 1])
def test_largest_mean_for_which_the_recursion_comes_first(mean):
    """Past it, the untilted FFT serves to 4.9 deviations, and Chernoff's bound from 40."""
    contour = Contour(series(16, 0.5, lam=mean / 16), smooth=True)
    total = total_of(contour.parameters)
    gaps = total.std() * np.array([0.01, 4.7, 5.1, 36, 39, 42])
    low, high = (mean - gaps).astype(int), (mean + gaps).astype(int)
    assert_relative(total.cdf(low), contour.cdf(low), 1e-10)
    assert_relative(total.stop_loss(high), contour.stop_loss(high), 1e-10)
    k = np.r_[low[-2:], high[-2:]]
    assert_logs(total.logpmf(k), contour.logpmf(k), 1e-10)


@pytest.mark.parametrize(("lam", "wide"), [(1.49, True), (1.51, False)])
def test_largest_mean_for_which_a_wide_bracket_of_tilts_will_do(lam, wide):
    contour = Contour(series(20_000, 0.5, lam=lam), smooth=True)
    total = total_of(contour.parameters)
    assert (total.mean() < 100 * total.std()) == wide
    gaps = total.std() * np.array([5.5, 11, 17, 24, 31])
    low, high = (total.mean() - gaps).astype(int), (total.mean() + gaps).astype(int)
    assert_relative(total.cdf(low), contour.cdf(low), 1e-8)
    assert_relative(total.sf(high), contour.sf(high), 1e-8)


def test_plateaus_either_side_of_the_switch_from_the_recursion_to_a_table():
    """The recursion stops at 2e10 terms, which here is between the first and the last of these."""
    size, rate = 40_000, 1e-20
    total = total_of(compound_poisson({1: 200.0, size: rate}))
    x = size // 2 + size * np.arange(7)
    assert_logs(total.logsf(x), two_sizes(x, 200, size, rate, stats.poisson.logsf), 1e-8)


@pytest.mark.parametrize(
    ("size", "multiples"),
    [(40, [100, 30_000, 32_000, 52_000, 53_000]), (4000, [3, 4, 490, 510])],
    ids=["small clusters", "large clusters"],
)
def test_points_either_side_of_the_budgets_of_the_recursions(size, multiples):
    """The one with extended range stops at 5e7 terms; the other at 8e9, or 2^21 points."""
    total = total_of(compound_poisson({1: 20.0, size: 30.0}))
    x = np.add.outer(size * np.array(multiples), [20, 39]).ravel()
    assert_logs(total.logpmf(x), two_sizes(x, 20, size, 30, stats.poisson.logpmf), 1e-10)


@pytest.mark.parametrize(
    ("lattice", "lam", "n"),
    [
        (Lattice(Lognormal(1.0, 300.0), limit=5000.0, method="round"), 20.0, 125_000),
        (Lattice(Lomax(1.2, 10.0), limit=2.0**14, method="up"), 1e-4, 67_000),
        (Lattice(Lomax(1.2, 10.0), limit=2.0**14 + 1, method="up"), 1e-4, 67_000),
    ],
    ids=["past the budget of the recursion", "longest uncut", "shortest cut"],
)
def test_long_limited_losses_to_1e_30(lattice, lam, n):
    pmf = panjer(lam * np.array([float(p) for p in lattice.pmf(n)]), n)
    sf = np.cumsum(pmf[:0:-1])[::-1]
    k = np.linspace(0, np.argmax(sf < 1e-30), 200).astype(int)
    assert sf[-int(lattice.limit)] < 1e-30  # So what lies beyond n is far smaller.
    total = total_of(Parameters.from_parents([], lam, []), severity_of(lattice))
    assert_relative(total.sf(k), sf[k], 1e-8)


@pytest.mark.parametrize("size", [60_000, 200_000], ids=["within 3e11 terms", "past them"])
def test_a_plateau_of_losses_with_too_many_vertices_for_a_table(size):
    """Two of the rare losses pass the point, and nothing less does."""
    pmf = np.zeros(size + 1)
    pmf[[1, size]] = 1, 1e-14
    total = total_of(Parameters.from_parents(np.zeros(1199, int), 200 / 1200, 0.0), Severity(pmf))
    assert_relative(total.sf(size * 3 // 2), stats.poisson.sf(1, 200e-14), 1e-8)


def test_a_large_mean_with_losses():
    """Losses of 0 or 1 thin a Poisson count, and take the FFT's route for severities."""
    total = total_of(Parameters.from_parents([0], [4e6, 2e6], 0.0), Severity([0.5, 0.5]))
    contour = Contour(series(2, 0.0, lam=1.5e6), smooth=True)
    k = 3_000_000 + np.array([0, 5000, 60_000])
    assert_relative(total.sf(k), contour.sf(k), 1e-10)
    assert_relative(total.conditional_means(k), np.outer(k, [2 / 3, 1 / 3]), 1e-10)
