"""Up to 2,000 vertices and a mean of 100,000: 1e-10, relative, in both tails and in valleys."""

import functools

import numpy as np
import pytest

from reference import (
    Contour,
    Exact,
    Parameters,
    assert_relative,
    compound_poisson,
    kary,
    paper,
    random_model,
    series,
    star,
)
from reference.shapes import parameters
from support.total_checks import assert_allocations, assert_capital, assert_law, spread, total_of

# Each model with a number of points that takes its upper tail past 1e-300.
MODELS = {
    "three sizes": (compound_poisson({1: 5.0, 2: 3.0, 3: 2.0}), 900),
    "paper": (paper(), 7000),
    "valleys of the paper's tree": (paper(1.0, 1 - 1e-9), 8500),
    "valleys of a star": (parameters(star(60, 0.999, lam=0.5)), 9000),
    "last bit of alpha": (parameters(series(20, 1 - 2.0**-53)), 3500),
    "multiples of 4": (compound_poisson({4: 1.5, 12: 0.5}), 2000),
    "gaps among small totals": (compound_poisson({7: 1.0, 11: 2.0}), 2400),
    "rare odd totals": (compound_poisson({2: 30.0, 1: 1e-200}), 900),
    "cluster rate of 2,000": (random_model(1, 12, lam=(150, 400), strength=(0, 0.4)), 7000),
    "tiny means": (random_model(2, 10, lam=(1e-300, 1e-280)), 12),
    "mixed means": (random_model(3, 25, lam=(1e-40, 100)), 400),
    "weak dependence": (parameters(star(300, 1e-3, lam=0.1)), 900),
}


@functools.cache
def case(name):
    model, n = MODELS[name]
    # An upper tail is a difference from 1, so its logarithm needs as many bits as it is deep.
    return total_of(model), Exact(*model, n, bits=4000 if n < 2500 else 1600), n


@pytest.mark.parametrize("name", MODELS)
def test_law_to_1e_300_and_logs_beyond(name):
    total, exact, n = case(name)
    assert exact.sf(n - 1) < 1e-300
    assert_law(total, exact, spread(n, 1000))


@pytest.mark.parametrize("name", MODELS)
def test_allocations_far_into_the_tails(name):
    total, exact, n = case(name)
    d = len(MODELS[name][0].lam)
    assert_allocations(total, exact, spread(n, 30), [0, d - 1])
    for level in (1e-20, 0.5, 1 - 1e-12, 1 - 2.0**-53):
        assert_capital(total, exact, level, [0, d - 1])


@pytest.mark.parametrize("name", MODELS)
def test_quantiles_invert_the_distribution(name):
    total, exact, n = case(name)
    k = np.arange(n)
    cdf, sf = total.cdf(k), total.sf(k)
    assert (np.diff(cdf) >= 0).all()
    assert (np.diff(sf) <= 0).all()
    rises, falls = (
        (np.diff(cdf, prepend=0) > 0) & (cdf < 1),
        (np.diff(sf, prepend=1) < 0) & (sf > 0),
    )
    np.testing.assert_array_equal(total.ppf(cdf[rises]), k[rises])
    np.testing.assert_array_equal(total.isf(sf[falls]), k[falls])
    for tail in (0.3, 1e-17, 1e-200, 1e-300):
        assert total.isf(tail) == exact.isf(tail)
        assert total.ppf(tail) == exact.value_at_risk(tail)


def test_the_digits_that_a_plain_fft_loses():
    total, _, _ = case("three sizes")
    assert total.sf([85, 101]) == pytest.approx([9.51e-16, 5.21e-21], rel=1e-3, abs=0)


def test_impossible_totals_have_probability_zero():
    total, _, _ = case("gaps among small totals")
    k = np.arange(100)
    possible = np.isin(k, np.add.outer(7 * k, 11 * k))
    np.testing.assert_array_equal(total.pmf(k) > 0, possible)
    np.testing.assert_array_equal(np.isfinite(total.logpmf(k)), possible)
    np.testing.assert_array_equal(np.isfinite(total.conditional_means(k)).all(1), possible)
    assert not total.expected_allocations(k[~possible]).any()


@pytest.mark.parametrize(
    ("model", "bits"),
    [
        (random_model(5, 2000, lam=(0.01, 0.2), strength=(0.5, 1)), 2000),
        (parameters(star(2000, 0.97, 0.01)), 4500),
    ],
    ids=["random", "star"],
)
def test_two_thousand_vertices(model, bits):
    total, exact = total_of(model), Exact(*model, 2050, bits=bits)
    assert_law(total, exact, spread(2050))
    assert_allocations(total, exact, spread(2050, 10), [1999])


@pytest.mark.parametrize(
    "shape",
    [series(2000, 0.6, lam=50.0), kary(2, 9, 0.5, lam=97.0), star(20, 0.3, lam=5000.0)],
    ids=["series", "binary", "star"],
)
def test_a_mean_of_100_000(shape):
    contour = Contour(shape)
    total = total_of(contour.parameters)
    low, high = total.ppf([1e-299, 1e-9]).astype(int), total.isf([0.4, 1e-9, 1e-299]).astype(int)
    assert_relative(total.pmf(np.r_[low, high]), contour.pmf(np.r_[low, high]), 1e-10)
    assert_relative(total.cdf(low), contour.cdf(low), 1e-10)
    assert_relative(total.sf(high), contour.sf(high), 1e-10)
    assert_relative(total.stop_loss(high), contour.stop_loss(high), 1e-10)
    for k in (low[0], high[-1]):
        assert_relative(total.conditional_means(k)[0], contour.conditional_mean(int(k)), 1e-10)


class TestEntropic:
    def test_tends_to_the_mean(self):
        total = total_of(paper(1e4))
        assert total.entropic(0) == total.mean()
        for rho in (5e-324, 1e-200, 1e-12):
            assert_relative(total.entropic(rho), total.mean() + rho * total.var() / 2, 1e-13)

    @pytest.mark.parametrize(
        ("lam", "alpha", "rho"), [(1.0, 1.0, 71.1), (1e-300, 1.0, 140.0), (1.0, 1e-100, 270.0)]
    )
    def test_is_finite_where_only_a_step_on_the_way_overflows(self, lam, alpha, rho):
        model = Parameters.from_parents(np.arange(9), lam, alpha)
        truth = Exact(*model, 11).entropic(rho)
        assert truth < np.inf
        assert_relative(total_of(model).entropic(rho), truth, 1e-12)

    def test_is_infinite_when_it_overflows(self):
        assert total_of(paper()).entropic(20) == np.inf
