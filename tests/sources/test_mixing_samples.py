"""Samples of a mixed model: their law on every path, and what a row may depend on."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Severity, Tree, distributed
from support.command_line import run
from support.joint_laws import SMALL, assert_fits, grid, mixed, random_model, tally


def margin(lam, mixing):
    return stats.nbinom(mixing**-2, 1 / (1 + lam * mixing**2))


@pytest.mark.parametrize("name", SMALL)
def test_rows_follow_the_joint_pmf(name):
    model = mixed(SMALL[name], 0.7)
    assert_fits(tally(model.rvs(500_000, 1), 10), model.pmf(grid(len(model.tree), 10)))


# A round part is split off from 64 events at the parent, and from a mean of 32 fresh ones.
@pytest.mark.parametrize(
    ("lam", "alpha", "mixing"),
    [(20, 0.6, 0.05), (20, 0.6, 0.5), (5, 0.3, 3), (128, 0.5, 0.1), (200, 0.9, 0.1), (200, 1, 0.1)],
)
def test_a_pair_on_each_path(lam, alpha, mixing):
    model = MPMRF([(0, 1)], lam, alpha, mixing=mixing)
    sample = model.rvs(400_000, 2)
    assert_fits(tally(sample, 260), model.pmf(grid(2, 260)))
    assert_fits(tally(sample[:, 1:], 300), margin(lam, mixing).pmf(np.arange(300)))


@pytest.mark.parametrize("alpha", [0, 1e-3, 0.5, 0.999])
def test_the_step_along_an_edge_keeps_its_law_where_the_tables_end(alpha):
    parent, child = MPMRF([(0, 1)], 2048, alpha, mixing=1e-6).rvs(400_000, 4).T
    chances = stats.skellam(*[2048 * (1 - alpha)] * 2).pmf(np.arange(-150, 150))
    assert_fits(tally((child - parent + 150)[:, None], 300), chances)


@pytest.mark.parametrize("mixing", [1e-6, 0.01, 0.5, 1, 1.01, 5])
@pytest.mark.parametrize("lam", [0.02, 900, 1e11])
def test_margins_are_negative_binomial(lam, mixing):
    cuts = np.unique(np.floor(lam * stats.gamma(mixing**-2).ppf(np.arange(1, 50) / 50) * mixing**2))
    chances = np.diff(margin(lam, mixing).cdf(cuts), prepend=0, append=1)
    for column in MPMRF([(0, 1)], lam, 0.4, mixing=mixing).rvs(100_000, 3).T:
        assert_fits(tally(np.searchsorted(cuts, column)[:, None], len(chances)), chances)


@pytest.mark.parametrize("scale", [0.5, 20, 150, 1e5])
def test_a_row_depends_only_on_the_seed_and_its_number(scale):
    model = mixed(random_model(12, 4, scale), 0.6)
    whole = model.rvs(9000, 5)
    for start, size in [(0, 1), (7, 30), (4090, 700), (8999, 1)]:
        with mpmrf.options(threads=1):
            assert_array_equal(model.rvs(size, 5, start=start), whole[start : start + size])
    assert_array_equal(model.total().rvs(9000, 5), whole.sum(1))
    assert_array_equal(model.total(Severity([0, 0, 1])).rvs(50, 5), 2 * whole[:50].sum(1))


def test_dask_draws_the_same_rows_and_tells_factors_apart():
    one, other = (mixed(SMALL["equal means"], mixing) for mixing in (0.5, 0.6))
    lazy = distributed.rvs(one, 500, 6, chunks=70) - distributed.rvs(other, 500, 6, chunks=70)
    assert_array_equal(lazy.compute(), one.rvs(500, 6) - other.rvs(500, 6))


def test_the_command_draws_the_same_rows(tmp_path):
    model = mixed(SMALL["equal means"], 0.5)
    model.save(tmp_path / "model.csv")
    run("sample", tmp_path / "model.csv", "-n", 200, "--seed", 7, "-o", tmp_path / "rows.npy")
    assert_array_equal(np.load(tmp_path / "rows.npy"), model.rvs(200, 7))


def test_a_mean_that_a_bad_period_could_take_past_1e15_is_refused():
    with pytest.raises(mpmrf.LimitError, match="with a mixing of 5, sampling needs"):
        MPMRF(Tree.star(3), 1e13, 0.5, mixing=5).rvs(1)
