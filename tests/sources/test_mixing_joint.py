"""The joint law of a mixed model, against closed forms and quadrature over the unmixed model."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special

import mpmrf
from mpmrf import MPMRF, Order, Severity, Tree
from support.joint_laws import SMALL, grid, joint_pmf, mixed, over_the_factor, random_model

MIXINGS = [1e-6, 1e-3, 0.1, 0.44, 1, 5]
MODEL = SMALL["unequal means"]


@mpmath.workdps(60)
def negative_multinomial(x, lam, mixing):
    a, x, lam = mpmath.mpf(mixing) ** -2, [*map(mpmath.mpf, x)], [*map(mpmath.mpf, lam)]
    rate = a + sum(lam)
    own = sum(
        k * mpmath.log(m / rate) - mpmath.loggamma(k + 1) for k, m in zip(x, lam, strict=True)
    )
    return float(mpmath.loggamma(a + sum(x)) - mpmath.loggamma(a) + a * mpmath.log(a / rate) + own)


@pytest.mark.parametrize("mixing", [*MIXINGS, 1000])
@pytest.mark.parametrize("lam", [1e-9, 0.3, 40, 1e9])
def test_a_margin_is_negative_binomial(lam, mixing):
    counts = [0, 1, 2, 7, 40, 1000, 10**9 - 30_000, 10**9]
    expected = [negative_multinomial([k], [lam], mixing) for k in counts]
    model = MPMRF(Tree([], [0]), lam, [], mixing=mixing)
    assert_allclose(model.logpmf(np.c_[counts]), expected, rtol=1e-12)
    assert model.var() == pytest.approx(lam * (1 + mixing**2 * lam), rel=1e-15)


@pytest.mark.parametrize("mixing", MIXINGS)
@pytest.mark.parametrize("alpha", [0, 1e-200])
def test_with_no_alpha_the_counts_are_negative_multinomial(alpha, mixing):
    lam = np.random.default_rng(1).lognormal(1, 2, 200)
    model = MPMRF(Tree.random(200, 1), lam, alpha, mixing=mixing)
    rows = MPMRF(model.tree, lam, 0, mixing=0.8).rvs(4, 2)
    expected = [negative_multinomial(row, lam, mixing) for row in rows.tolist()]
    assert_allclose(model.logpmf(rows), expected, rtol=1e-12)


@pytest.mark.parametrize("count", [0, 3])
def test_rounding_does_not_add_up_over_a_million_vertices(count):
    d, lam = 10**6, 0.1
    # The total is negative binomial, and is spread over the vertices by a multinomial law.
    spread = special.gammaln(d * count + 1) - d * (special.gammaln(count + 1) + count * np.log(d))
    expected = negative_multinomial([d * count], [d * lam], 1e-3) + spread
    model = MPMRF(Tree.series(d), lam, 1e-30, mixing=1e-3)
    assert model.logpmf(np.full(d, count)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("mixing", MIXINGS)
@pytest.mark.parametrize("alpha", [1e-6, 0.5, 1 - 2.0**-30])
@pytest.mark.parametrize(("u", "v"), [(1, 1), (3, 9), (60, 70), (256, 256), (300, 257)])
def test_a_pair_splits_into_three_negative_multinomial_counts(u, v, alpha, mixing):
    lam = [32 * alpha, 32 * (1 - alpha), 32 * (1 - alpha)]
    terms = [negative_multinomial([k, u - k, v - k], lam, mixing) for k in range(min(u, v) + 1)]
    model = MPMRF([(0, 1)], 32, alpha, mixing=mixing)
    assert_allclose(model.logpmf([[u, v], [v, u]]), special.logsumexp(terms), rtol=1e-12)


@pytest.mark.parametrize("name", SMALL)
def test_small_models_against_quadrature(name):
    expected = over_the_factor(lambda z: joint_pmf(SMALL[name].scaled(z), 5), 0.44)
    assert_allclose(mixed(SMALL[name], 0.44).pmf(grid(len(SMALL[name].tree), 5)), expected, 1e-11)


@pytest.mark.parametrize("mixing", [0.01, 0.44, 5])
@pytest.mark.parametrize(("d", "scale"), [(2000, 0.01), (2000, 1), (100, 40), (5, 1e8)])
def test_large_models_against_quadrature(d, scale, mixing):
    model = random_model(d, 3, scale)
    row = model.scaled(1.02).rvs(rng=4)
    ours, a = mixed(model, mixing).logpmf(row), mixing**-2

    def density(z):
        prior = a * np.log(a * z) - a * z - np.log(z) - special.gammaln(a)
        return np.exp(model.scaled(z).logpmf(row) + prior - ours)

    ends = 1.02 * np.exp(np.linspace(-24, 24, 401) / np.sqrt(row.sum() + a))
    whole = integrate.trapezoid([z * density(z) for z in ends], np.log(ends))
    assert whole == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("mixing", [1e-30, 1e-99, 1e-200, 5e-324])
def test_a_vanishing_factor_gives_the_plain_model(mixing):
    x = grid(4, 4)
    assert_allclose(mixed(MODEL, mixing).logpmf(x), MODEL.logpmf(x), rtol=1e-14)
    assert_allclose(mixed(MODEL, mixing).pgf(x / 4), MODEL.pgf(x / 4), rtol=1e-14)


def test_points_off_the_support():
    model = mixed(MODEL, 0.5)
    rows = [[1, -1, 0, 0], [0.5, 0, 0, 0], [0, 0, 0, np.inf], [-1, 0, np.nan, 0]]
    assert_array_equal(model.pmf(rows), [0, 0, 0, np.nan])
    assert model.scaled(0).pmf([[0, 0, 0, 0], [0, 1, 0, 0]]).tolist() == [1, 0]
    with pytest.raises(mpmrf.LimitError, match="counts of at most"):
        model.logpmf([1e300, 0, 0, 0])


def test_no_bit_depends_on_the_other_rows():
    model = mixed(random_model(50, 5, 10), 1)
    rows = model.rvs(100, 6)
    assert model.logpmf(rows).tolist() == [model.logpmf(row) for row in rows]


def test_the_pgf_is_the_mean_of_the_plain_one():
    t = np.array([[0, 0, 0, 0], [0.3, -1, 1, 0.9], [1.2, 1.1, 1, 1.3], [0.5j, 1, -0.6 + 0.8j, 0.2]])
    expected = over_the_factor(lambda z: MODEL.scaled(z).pgf(t), 0.44)
    assert_allclose(mixed(MODEL, 0.44).pgf(t), expected, rtol=1e-12)
    assert_allclose(mixed(MODEL, 0.44).pgf(t[:3].real), expected[:3].real, rtol=1e-12)
    assert mixed(MODEL, 0.44).pgf([9, 9, 9, 9]) == np.inf
    assert_array_equal(mixed(MODEL, 0.44).eta(t, "b"), MODEL.eta(t, "b"))


def test_moments_are_those_of_the_pmf():
    model, x = mixed(MODEL, 0.2), grid(4, 19).reshape(-1, 4)
    expected = np.cov(x.T, aweights=model.pmf(x), ddof=0)
    deviations = np.sqrt(expected.diagonal())
    assert_allclose(model.cov(), expected, rtol=1e-11)
    assert_allclose(model.corr(), expected / np.outer(deviations, deviations), rtol=1e-11)
    assert_array_equal(model.cov().diagonal(), model.var())
    assert_allclose(model.cov(["d", "a"]), model.cov()[np.ix_([3, 1], [3, 1])], rtol=1e-15)


def test_correlations_are_symmetric_and_at_most_1():
    corr = mixed(random_model(60, 7), 0.7).corr()
    assert_array_equal(corr, corr.T)
    assert_array_equal(corr.diagonal(), 1)
    assert all(MPMRF([(0, 1)], lam, 1, mixing=0.7).corr().max() == 1 for lam in range(1, 50))
    constant = mixed(SMALL["a mean of 0"], 0.7).corr()
    assert_array_equal(np.isnan(constant), np.isnan(SMALL["a mean of 0"].corr()))


def test_the_supermodular_order_needs_one_factor():
    weak, strong = (MPMRF(Tree.star(4), 1, alpha, mixing=0.5) for alpha in (0.2, 0.6))
    assert mpmrf.supermodular_order(weak, strong) is Order.LESS
    assert mpmrf.supermodular_order(weak, mixed(weak, 0.5)) is Order.EQUAL
    assert mpmrf.supermodular_order(weak, mixed(strong, 0.6)) is Order.INCOMPARABLE
    assert mpmrf.supermodular_order(weak, mixed(weak, 0)) is Order.INCOMPARABLE
    assert mpmrf.supermodular_order(weak.scaled(0), mixed(weak.scaled(0), 2)) is Order.EQUAL


@pytest.mark.parametrize("severity", [None, Severity([0.1, 0.6, 0.3], 1000)])
def test_the_convex_order_of_mixed_totals(severity):
    def order(*pairs):
        models = (MPMRF(Tree.kary(2, 3), 1, alpha, mixing=mixing) for alpha, mixing in pairs)
        return mpmrf.convex_order(*(model.total(severity) for model in models))

    assert order((0.5, 0), (0.5, 0.4)) is Order.LESS
    assert order((0.5, 0.6), (0.5, 0.4)) is Order.GREATER
    assert order((0.2, 0.4), (0.5, 0.4)) is Order.LESS
    assert order((0.5, 0.4), (0.5, 0.4)) is Order.EQUAL
    # With alpha 1 the count is 15 N, and its pgf has a pole at (1 + 1 / mixing^2)^(1 / 15). With
    # alpha 0 and a mixing of 0.3 the pole is at 1.74. The curves cross only below 1e-100.
    assert order((0, 0.3), (1, 0.1)) is Order.LESS
    assert order((0, 0.3), (1, 0.001)) is Order.INCOMPARABLE
    assert order((1, 0), (0, 0.3)) is Order.INCOMPARABLE
