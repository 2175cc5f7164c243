"""Seeded random trees with unequal means: the reference, and properties of any total."""

import numpy as np
import pytest

import mpmrf
from reference import Exact, Parameters, assert_relative, random_model
from support.total_checks import assert_allocations, assert_capital, assert_law, spread, total_of

SIZES = [1, 2, 3, 5, 8, 9, 16, 17, 33]


@pytest.mark.parametrize("d", SIZES)
def test_everything_agrees_with_the_reference(d):
    model = random_model(d, d)
    n = 150 + 15 * d
    total, exact = total_of(model), Exact(*model, n)
    assert_law(total, exact, np.arange(n))
    assert_allocations(total, exact, spread(n, 20))
    for level in (0.0, 0.01, 0.5, 0.99, 1 - 1e-12):
        assert_capital(total, exact, level)
    covariances = exact.cov_contributions()
    assert_relative(total.cov_contributions(), covariances, 1e-13)
    assert_relative([total.mean(), total.var()], [model.lam.sum(), covariances.sum()], 1e-13)
    assert_relative(total.std(), np.sqrt(covariances.sum()), 1e-13)
    for rho in (1e-300, 1e-12, 1e-3, 0.1, 2.0):
        assert_relative(total.entropic(rho), exact.entropic(rho), 1e-12)
    sizes = np.arange(d + 2)
    assert_relative(
        total.clusters.rate * total.clusters.pmf(sizes), exact.cluster_rates(sizes), 1e-11
    )


@pytest.mark.parametrize("seed", range(12))
def test_zero_means_and_alpha_on_either_bound(seed):
    model = random_model(seed, 14)
    rng = np.random.default_rng(seed)
    model.lam[rng.choice(14, 2)] = 0
    model = model._replace(alpha=model.largest_alpha() * rng.choice([0, 0.5, 1, 1], 13))
    total, exact = total_of(model), Exact(*model, 300)
    assert_law(total, exact, np.arange(300))
    assert_allocations(total, exact, spread(300, 10))
    assert_capital(total, exact, 0.995)


def test_a_model_with_no_events_is_the_constant_zero():
    total = total_of(Parameters.from_parents([0, 0], 0.0, 0.0))
    assert total.pmf([0, 1]).tolist() == [1, 0]
    assert total.logsf([-1, 0]).tolist() == [0, -np.inf]
    assert total.value_at_risk(0.99) == total.tail_value_at_risk(0.99) == total.isf(1e-300) == 0
    assert total.mean() == total.var() == total.entropic(1e3) == total.stop_loss(0) == 0
    assert total.tvar_contributions(0.99).tolist() == [0, 0, 0]
    np.testing.assert_array_equal(total.conditional_means([0, 1]), [[0] * 3, [np.nan] * 3])


@pytest.mark.parametrize("d", [4, 30, 400, 5000])
def test_root_labels_and_edge_order_do_not_matter(d):
    model, rng = random_model(d, d), np.random.default_rng(d)
    vertices, edges = rng.permutation(d), rng.permutation(d - 1)
    pairs = [(f"v{v}", f"v{u}") for u, v in model.edges[edges]]
    tree = mpmrf.Tree(pairs, [f"v{v}" for v in vertices])
    total, other = (
        total_of(model),
        mpmrf.MPMRF(tree, model.lam[vertices], model.alpha[edges]).total(),
    )
    k = total.isf([0.999, 0.5, 1e-3, 1e-40])
    assert_relative(other.pmf(k), total.pmf(k), 1e-10)
    assert_relative(other.sf(k), total.sf(k), 1e-10)
    assert_relative(other.conditional_means(k), total.conditional_means(k)[:, vertices], 1e-10)
    assert_relative(other.tvar_contributions(0.99), total.tvar_contributions(0.99)[vertices], 1e-10)


@pytest.mark.parametrize("d", [6, 100, 3000, 30_000])
def test_contributions_add_up(d):
    model = random_model(d + 1, d)
    total = total_of(model)
    assert_relative(total.tvar_contributions(0), model.lam, 1e-10)
    for level in (0.3, 0.99, 1 - 1e-12):
        assert_relative(
            total.tvar_contributions(level).sum(), total.tail_value_at_risk(level), 1e-10
        )
    k = total.isf([0.9, 1e-6, 1e-100])
    assert_relative(total.conditional_means(k).sum(1), k, 1e-9)
    assert_relative(total.expected_allocations(k).sum(1), k * total.pmf(k), 1e-9)
    assert_relative(total.cov_contributions().sum(), total.var(), 1e-12)


def test_tvar_is_the_mean_of_the_quantiles_above_the_level():
    total, level = total_of(random_model(0, 5)), 0.9
    k = np.arange(300)
    weights = np.diff(np.maximum(total.cdf(np.r_[-1, k]), level))
    assert_relative(total.tail_value_at_risk(level), k @ weights / (1 - level), 1e-12)


class TestOddPoints:
    model = random_model(3, 6)

    def test_points_off_the_support(self):
        total, inf, nan = total_of(self.model), np.inf, np.nan
        x = [-inf, -1e300, -1, -1e-300, 1e300, inf, nan]
        np.testing.assert_array_equal(total.pmf([*x, 2.5]), [0, 0, 0, 0, 0, 0, nan, 0])
        np.testing.assert_array_equal(total.cdf(x), [0, 0, 0, 0, 1, 1, nan])
        np.testing.assert_array_equal(total.sf(x), [1, 1, 1, 1, 0, 0, nan])
        np.testing.assert_array_equal(total.stop_loss([-inf, 1e300, inf, nan]), [inf, 0, 0, nan])
        assert not total.expected_allocations([-1, 2.5, inf]).any()
        assert np.isnan(total.conditional_means([-1, 2.5, inf, nan])).all()

    def test_points_between_whole_numbers(self):
        total, exact = total_of(self.model), Exact(*self.model, 100)
        x = np.array([0.25, 6.5, 90.99])
        assert total.cdf(x).tolist() == total.cdf(np.floor(x)).tolist()
        assert_relative(total.stop_loss(x), exact.stop_loss(x), 1e-10)
        assert_relative(total.stop_loss(-2.5), self.model.lam.sum() + 2.5, 1e-14)

    def test_ends_of_the_quantile_function(self):
        total = total_of(self.model)
        assert total.ppf([0, 1]).tolist() == total.isf([1, 0]).tolist() == [0, np.inf]

    @pytest.mark.parametrize("level", [-0.1, 1, 99, np.nan])
    @pytest.mark.parametrize("name", ["value_at_risk", "tail_value_at_risk", "tvar_contributions"])
    def test_a_bad_level_is_refused(self, name, level):
        with pytest.raises(ValueError, match="level"):
            getattr(total_of(self.model), name)(level)
