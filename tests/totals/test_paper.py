"""The figures and closed forms of Côté, Cossette and Marceau (2024)."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import stats

import mpmrf
from reference import Exact, assert_relative, paper
from support.total_checks import assert_capital, total_of

# The paper's numerical example, to four decimals from 256-bit arithmetic.
ALPHAS = [0, 0.3, 0.7, 0.9]
FIGURES = {
    "cluster rate": (lambda m: m.clusters.rate, [50, 35.3, 15.7, 5.9]),
    "cluster size": (lambda m: m.clusters.mean(), [1, 1.4164, 3.1847, 8.4746]),
    "variance": (lambda m: m.var(), [50, 157.8363, 841.8018, 1762.5983]),
    "VaR 0.9": (lambda m: m.value_at_risk(0.9), [59, 67, 90, 105]),
    "TVaR 0.9": (lambda m: m.tail_value_at_risk(0.9), [62.7591, 74.5963, 109.9484, 137.3525]),
    "VaR 0.99": (lambda m: m.value_at_risk(0.99), [67, 84, 135, 175]),
    "TVaR 0.99": (lambda m: m.tail_value_at_risk(0.99), [69.8236, 90.8488, 152.3036, 199.3770]),
    "entropic": (lambda m: m.entropic(0.1), [52.5855, 60.4696, 200.0114, 719.7730]),
    "share of 1": (lambda m: m.tvar_contributions(0.9)[0], [1.2552, 1.3087, 1.8842, 2.5852]),
    "share of 16": (lambda m: m.tvar_contributions(0.9)[15], [1.2552, 1.8635, 2.6338, 2.9460]),
    "share of 30": (lambda m: m.tvar_contributions(0.9)[29], [1.2552, 2.3801, 2.7455, 2.9558]),
}
T = Polynomial([0, 1])


@pytest.mark.parametrize("name", FIGURES)
def test_figures_of_the_numerical_example(name):
    measure, figures = FIGURES[name]
    ours = [measure(total_of(paper(alpha=alpha))) for alpha in ALPHAS]
    assert ours == pytest.approx(figures, abs=5e-5, rel=0)


def test_example_with_mixed_alpha():
    """The paper prints 0.0626, but its parameters give this, as simulation confirms."""
    alpha = np.repeat([0.8, 0.1, 0.6, 0.1, 0.5, 0.1, 0.4, 0.1, 0.9], [7, 1, 6, 1, 6, 1, 6, 1, 20])
    assert total_of(paper(0.1, alpha)).sf(20) == pytest.approx(0.0639902, abs=5e-8, rel=0)


@pytest.mark.parametrize("alpha", ALPHAS)
def test_every_share_of_the_example(alpha):
    model = paper(alpha=alpha)
    assert_capital(total_of(model), Exact(*model, 200), 0.99)


def assert_cluster_rates(tree, alpha, rates):
    """Corollary 2: with a mean of lam, the pgf is exp(lam (rates(t) - rates(1)))."""
    lam = 0.4
    total = mpmrf.MPMRF(tree, lam, alpha).total()
    assert_relative(total.clusters.rate, lam * (alpha + (1 - alpha) * len(tree)), 1e-13)
    sizes = np.arange(len(tree) + 2)
    assert_relative(total.clusters.pmf(sizes), np.r_[rates.coef, 0] / rates(1), 1e-12)
    for t in (0.0, -0.8, 0.5, 1.01, 0.6 + 0.7j):
        truth = np.exp(lam * (rates(t) - rates(1)))
        assert total.pgf(t) == pytest.approx(truth, rel=1e-12, abs=0)


@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.999])
class TestClosedForms:
    def test_star(self, alpha):
        d = 40
        rates = T * (1 - alpha + alpha * T) ** (d - 1) + (1 - alpha) * (d - 1) * T
        assert_cluster_rates(mpmrf.Tree.star(d), alpha, rates)

    def test_series(self, alpha):
        d = 30
        rates = sum(
            (1 - alpha) ** (min(1, d - i) + min(1, i - j)) * alpha ** (j - 1) * T**j
            for i in range(1, d + 1)
            for j in range(1, i + 1)
        )
        assert_cluster_rates(mpmrf.Tree.series(d), alpha, rates)

    @pytest.mark.parametrize(("k", "radius"), [(2, 4), (3, 3)])
    def test_kary(self, alpha, k, radius):
        rates, psi = 0, T
        for i in range(radius + 1):
            rates += k ** (radius - i) * (1 - alpha) ** min(1, radius - i) * psi
            psi = T * (1 - alpha + alpha * psi) ** k
        assert_cluster_rates(mpmrf.Tree.kary(k, radius), alpha, rates)


def test_independent_counts_sum_to_a_poisson_and_share_by_their_means():
    lam = np.linspace(0.1, 2, 50)
    total, k = total_of(paper(lam, 0.0)), np.arange(400)
    assert_relative(total.pmf(k), stats.poisson.pmf(k, lam.sum()), 1e-11)
    assert_relative(total.conditional_means(k), np.outer(k, lam / lam.sum()), 1e-11)


def test_comonotone_counts_sum_to_a_multiple_of_one_poisson():
    total, k = total_of(paper(2.0, 1.0)), np.arange(5000)
    assert_relative(total.pmf(k), stats.poisson.pmf(k / 50, 2.0), 1e-11)
    assert_relative(total.sf(k), stats.poisson.sf(k // 50, 2.0), 1e-11)
    assert total.value_at_risk(0.99) == 50 * stats.poisson.ppf(0.99, 2.0)
