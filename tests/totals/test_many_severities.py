"""Many severities take a way of their own, which must agree with that for a few shared ones."""

import numpy as np
import pytest
from scipy import stats

import mpmrf
from mpmrf import Severity
from reference import assert_relative

LAWS = [stats.lomax(1.3, scale=30), stats.lognorm(1.5, scale=40), stats.gamma(2, scale=90)]
SITES = 24


def totals(rate, **terms):
    lam = rate * np.random.default_rng(3).uniform(0.5, 1.5, SITES)
    lam[5] *= 1e-9
    tree = mpmrf.Tree.random(SITES, 4)
    ratios = np.array([lam[u] / lam[v] for u, v in tree.edges])
    model = mpmrf.MPMRF(tree, lam, 0.8 * np.sqrt(np.minimum(ratios, 1 / ratios)))
    own = [Severity.from_distribution(LAWS[v % 3], 4, **terms) for v in range(SITES)]
    return model.total(own), model.total(own[:3] * (SITES // 3))


@pytest.mark.parametrize("terms", [{}, {"deductible": 20, "limit": 20_000}], ids=["open", "terms"])
@pytest.mark.parametrize(("rate", "level"), [(0.01, 0.9999), (0.3, 0.995), (2, 0.3), (2, 0.99)])
def test_capital_and_shares(rate, level, terms):
    many, few = totals(rate, **terms)
    var = few.value_at_risk(level)
    assert many.value_at_risk(level) == var
    assert many.ppf(many.cdf(var)) == var
    assert_relative(many.tvar_contributions(level), few.tvar_contributions(level), 1e-8)
    x = var * np.array([0.3, 1, 1.2])
    assert_relative(many.sf(x), few.sf(x), 4e-9)
    assert_relative(many.stop_loss(x), few.stop_loss(x), 4e-9)
    assert_relative(many.tvar_sensitivities(level).lam, few.tvar_sensitivities(level).lam, 1e-7)


@pytest.mark.parametrize("rate", [0.1, 1])
def test_points_just_below_a_horizon_where_damping_costs_most(rate):
    many, few = totals(rate)
    x = 4 * (2.0 ** np.arange(10, 14) - 1)
    assert_relative(many.sf(x), few.sf(x), 2e-8)
    assert_relative(many.stop_loss(x), few.stop_loss(x), 2e-8)
    level = few.cdf(x[2] - 40)
    assert_relative(many.tvar_contributions(level), few.tvar_contributions(level), 2e-8)


def test_a_tail_too_small_for_a_complement_keeps_its_digits():
    many, few = totals(1e-9, limit=20_000)
    x = [5000, 19_000]
    assert_relative(many.sf(x), few.sf(x), 1e-8)


def test_no_bit_depends_on_the_threads():
    def shares(threads):
        with mpmrf.options(threads=threads):
            return totals(0.3)[0].tvar_contributions(0.995)

    np.testing.assert_array_equal(shares(1), shares(3))
