"""Up to a million vertices or a mean of 1e9: 1e-8, relative, in both tails."""

import contextlib

import mpmath
import numpy as np
import pytest
from scipy import stats

from mpmrf import LimitError
from reference import (
    Branch,
    Chain,
    Contour,
    Parameters,
    assert_logs,
    assert_relative,
    kary,
    leaf,
    paper,
    series,
    star,
)
from reference.shapes import parameters
from support.total_checks import total_of

MIXED = Branch(2.0, ((3, 0.5, leaf(0.7)), (2, 0.6, series(3, 0.9, lam=1.5))))
SHAPES = {
    "series of a million": series(1_000_000, 0.4),
    "binary tree": kary(2, 15, 0.5),
    "caterpillar of unequal means": Chain(MIXED, 2500, 0.6, MIXED),
    "series with alpha 0.99": series(40_000, 0.99, lam=10.0),
    "few vertices, mean 1e9": kary(3, 2, 0.6, lam=7e7),
    "series, mean 1e9": series(10_000, 0.8, lam=1e5),
    "star, mean 1e9": star(100, 0.5, lam=1e7),
}


def shuffled(model):
    """The same model with its root anywhere; also returns the new label of vertex 0."""
    label = np.random.default_rng(0).permutation(len(model.lam))
    return Parameters(label[model.edges], model.lam[np.argsort(label)], model.alpha), label[0]


def assert_root_capital(total, root, contour, level):
    tvar, share = contour.capital(level, int(total.value_at_risk(level)))
    shares = total.tvar_contributions(level)
    ours = [total.tail_value_at_risk(level), shares.sum(), shares[root]]
    assert_relative(ours, [tvar, tvar, share], 1e-8)


@pytest.mark.parametrize("name", SHAPES)
def test_both_tails_and_capital(name):
    contour = Contour(SHAPES[name], smooth=name.startswith("series"))
    model, root = shuffled(contour.parameters)
    total = total_of(model)
    low, high = (int(total.mean() + z * total.std()) for z in (-20, 35))
    assert_relative(total.pmf([low, high]), contour.pmf([low, high]), 1e-8)
    assert_relative([total.cdf(low), total.sf(high)], [contour.cdf(low), contour.sf(high)], 1e-8)
    assert_root_capital(total, root, contour, 1 - 1e-12)


@pytest.mark.parametrize("name", ["series with alpha 0.99", "star, mean 1e9"])
def test_quantiles_invert_both_tails(name):
    total = total_of(parameters(SHAPES[name]))
    k = np.round(total.mean() + total.std() * np.array([0.1, 6, 20]))
    np.testing.assert_array_equal(total.isf(total.sf(k)), k)
    k = np.round(2 * total.mean()) - k
    np.testing.assert_array_equal(total.ppf(total.cdf(k)), k)


@pytest.mark.parametrize("name", ["series, mean 1e9", "few vertices, mean 1e9"])
def test_logs_and_conditional_means_past_underflow(name):
    contour = Contour(SHAPES[name])
    total = total_of(contour.parameters)
    low, high = (int(total.mean() + z * total.std()) for z in (-60, 60))
    assert_logs(total.logpmf([low, high]), contour.logpmf([low, high]), 1e-8)
    assert_logs(total.logcdf(low), contour.logcdf(low), 1e-8)
    assert_logs(total.logsf(high), contour.logsf(high), 1e-8)
    assert_relative(total.conditional_means(high)[0], contour.conditional_mean(high), 1e-8)


def test_conditional_means_absurdly_far_out_are_right_or_refused():
    total = total_of(paper())
    assert_relative(total.conditional_means(1e7).sum(), 1e7, 1e-10)
    with contextlib.suppress(LimitError):
        assert_relative(total.conditional_means(1e12).sum(), 1e12, 1e-8)


class TestLargeStar:
    """Given k events at the hub, the leaves' total is a binomial plus a Poisson: one mode per k."""

    d, alpha = 100_000, 0.5

    def chance(self, x, hub_counts, leaves):
        """Sum the mixture, with `leaves` the pmf or the sf of the binomial."""
        rate = (self.d - 1) * (1 - self.alpha)
        own = np.arange(int(rate - 14 * rate**0.5), int(rate + 14 * rate**0.5))
        k = np.asarray(hub_counts)[:, None]
        inherited = leaves(x - k - own, k * (self.d - 1), self.alpha)
        return stats.poisson.pmf(k[:, 0], 1.0) * (inherited @ stats.poisson.pmf(own, rate))

    @pytest.fixture(scope="class")
    @classmethod
    def total(cls):
        return total_of(parameters(star(cls.d, cls.alpha)))

    @pytest.mark.parametrize("k", [0, 7, 150])
    def test_peaks_and_the_valleys_beside_them(self, total, k):
        peak = 50_000 * (k + 1)
        height = self.chance(peak, [k], stats.binom.pmf)[0]
        for x in (peak, peak + 300, peak + 2000, peak + 20_000):
            truth = self.chance(x, [k, k + 1], stats.binom.pmf).sum()
            assert total.pmf(x) == pytest.approx(truth, rel=1e-8, abs=1e-13 * height)
            tail = self.chance(x, range(k, k + 15), stats.binom.sf).sum()
            assert_relative(total.sf(x), tail, 1e-8)

    def test_share_of_the_hub(self, total):
        q, k = int(total.value_at_risk(0.99)), np.arange(25)
        above, at = self.chance(q, k, stats.binom.sf), self.chance(q, k, stats.binom.pmf)
        assert above.sum() <= 0.01 < above.sum() + at.sum()
        share = k @ (above + (0.01 - above.sum()) * at / at.sum()) / 0.01
        shares = total.tvar_contributions(0.99)
        assert_relative([shares[0], shares.sum()], [share, total.tail_value_at_risk(0.99)], 1e-8)


@pytest.mark.parametrize(
    "shape",
    [
        Chain(star(8000, 0.1), 3, 0.5, star(8000, 0.05)),
        Chain(leaf(), 20_000, 0.5, star(20_000, 0.1)),
    ],
    ids=["hubs", "broom"],
)
def test_capital_of_trees_with_hubs(shape):
    contour = Contour(shape)
    model, root = shuffled(contour.parameters)
    assert_root_capital(total_of(model), root, contour, 0.99)


def test_a_million_comonotone_vertices():
    d = 1_000_000
    total, k = total_of(parameters(series(d, 1.0))), np.array([0, 1, 5, 160])
    assert_relative(total.pmf(k * d), stats.poisson.pmf(k, 1.0), 1e-8)
    assert_relative(total.sf(k * d + 17), stats.poisson.sf(k, 1.0), 1e-8)
    assert not total.pmf(k * d + 1).any()
    share = 4 + (np.arange(40) @ stats.poisson.pmf(4 + np.arange(40), 1.0)) / 0.01
    assert_relative(total.tvar_contributions(0.99), np.full(d, share), 1e-8)


@pytest.mark.parametrize("mean", [1e5, 1e7, 1e9])
def test_one_large_poisson(mean):
    total = total_of(Parameters.from_parents([], mean, []))
    k = np.round(mean + np.sqrt(mean) * np.array([-300, -35, -5, 0, 5, 35, 300]))
    with mpmath.workdps(50):
        truth = [float(x * mpmath.log(mean) - mean - mpmath.loggamma(x + 1)) for x in k]
    assert_logs(total.logpmf(k), truth, 1e-8)
