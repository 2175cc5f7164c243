"""Samples of the aggregate loss."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Severity, Tree
from support.joint_laws import SMALL, assert_fits, random_model, tally


def alone(lam):
    return MPMRF(Tree([], ["a"]), lam, [])


@pytest.mark.parametrize("scale", [1, 15])
def test_losses_on_mixed_lattices_follow_the_totals_pmf(scale):
    severities = [
        Severity([0.2, 0.5, 0, 0.3], 0.1),
        Severity([0, 0, 0.5, 0, 0.5], 0.15),
        Severity([1.0], 0.1),
        Severity(np.full(10, 0.1), 0.2),
    ]
    total = random_model(4, 0, scale).total(severities)
    sample, points = total.rvs(200_000, 1), np.arange(1500) / 10
    assert np.isin(sample, points).all()
    assert_fits(tally(np.rint(10 * sample).astype(int)[:, None], 1500), total.pmf(points))


def test_a_fixed_loss_multiplies_the_counts():
    model = SMALL["unequal means"]
    assert_array_equal(
        model.total(Severity([0, 0, 1], 3)).rvs(999, 2), 6 * model.total().rvs(999, 2)
    )


def test_a_huge_number_of_losses_has_the_right_mean_and_spread():
    total = alone(1e12).total(Severity(stats.binom.pmf(range(41), 40, 0.03)))
    assert stats.kstest(total.rvs(20_000, 3), "norm", (total.mean(), total.std())).pvalue > 1e-4


@pytest.mark.parametrize(("index", "limit"), [(0.8, None), (1.2, None), (1.2, 5e5)])
def test_a_heavy_tail_is_drawn_in_full(index, limit):
    claims, model = stats.lomax(index, scale=3e4), alone(1)
    total = model.total(Severity.from_distribution(claims, 1, limit=limit, method="up"))
    single = total.rvs(100_000, 4)[model.rvs(100_000, 4)[:, 0] == 1]
    cuts = np.floor(np.geomspace(100, 1e20 if limit is None else limit - 1, 60))
    chances = -np.diff(claims.sf(cuts), prepend=1, append=0)
    assert_fits(tally(np.searchsorted(cuts, single)[:, None], 61), chances)
    assert limit is None or single.max() == limit
    inside = single[(single > 2**16) & (single < 4e5)]
    assert_fits(tally(inside.astype(int)[:, None] % 4, 4), np.full(4, 0.25))


def test_many_losses_beyond_the_table_add_up():
    claims = stats.expon(scale=1e5)
    total = alone(200).total(Severity.from_distribution(claims, 1, method="round"))
    counts = alone(200).rvs(500, 5)[:, 0]
    assert (
        stats.kstest(stats.gamma.cdf(total.rvs(500, 5), counts, scale=1e5), "uniform").pvalue > 1e-4
    )


def test_a_draw_depends_only_on_the_seed_and_its_number():
    heavy = Severity.from_distribution(stats.lomax(0.2), 1, method="up")
    total = random_model(6, 0).total([heavy, Severity([0.5, 0.5])] * 3)
    whole = total.rvs(9000, 6)
    assert math.isfinite(whole.max())
    assert whole.max() > 2**53
    with mpmrf.options(threads=3):
        assert_array_equal(total.rvs(8000, 6, start=1000), whole[1000:])
    assert total.rvs(rng=6, start=int(whole.argmax())) == whole.max()
