"""The sampler: its law on every path, and what its rows may depend on."""

import collections
import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Tree
from support.joint_laws import SMALL, assert_fits, joint_pmf, pair_pmf, random_model, tally

MODEL = SMALL["unequal means"]


@pytest.mark.parametrize("name", SMALL)
def test_rows_follow_the_joint_pmf(name):
    assert_fits(tally(SMALL[name].rvs(500_000, 1), 10), joint_pmf(SMALL[name], 10))


# Tables serve means up to 100. Above, a Poisson or binomial mean below 10 is inverted, and a larger
# one is drawn by rejection; a binomial counts its failures if they are the rarer.
@pytest.mark.parametrize(
    ("lam_u", "lam_v", "alpha"),
    [
        (20, 20, 0.6),
        (100, 100, 0.5),
        (100, 100, 1),
        (100.001, 100, 0.5),
        (101, 101, 0),
        (101, 101, 0.03),
        (101, 101, 0.1),
        (101, 101, 0.9),
        (101, 101, 0.902),
        (101, 101, 0.99),
        (101, 101, 1),
        (2, 200, 0.05),
        (2, 200, 0.1),
        (200, 2, 0.1),
        (200, 50, 0.4),
    ],
)
def test_a_pair_is_bivariate_poisson_on_each_path(lam_u, lam_v, alpha):
    sample, counts = MPMRF([(0, 1)], [lam_u, lam_v], alpha).rvs(400_000, 2), np.arange(300)
    law = pair_pmf(lam_u, lam_v, alpha, counts, counts)
    assert_fits(tally(sample, 300), law)
    assert_fits(tally(sample[:, 1:], 300), law.sum(0))


def test_a_small_edge_beside_a_large_mean():
    sample = MPMRF(Tree.series(3), [500, 3, 2], [0.05, 0.6]).rvs(300_000, 3)
    assert_fits(tally(sample[:, 1:], 20), pair_pmf(3, 2, 0.6, range(20), range(20)))


@pytest.mark.parametrize("lam", [1e4, 1e8, 1e12])
@pytest.mark.parametrize("alpha", [0.3, 0.8])
def test_huge_means_have_poisson_margins_and_the_right_spread_between_them(lam, alpha):
    sample = MPMRF([(0, 1)], lam, alpha).rvs(200_000, 4)
    cuts = np.floor(lam + math.sqrt(lam) * np.linspace(-3.5, 3.5, 41))
    chances = np.diff(stats.poisson.cdf(cuts, lam), prepend=0, append=1)
    for column in sample.T:
        assert_fits(tally(np.searchsorted(cuts, column)[:, None], 42), chances)
    assert_fits(tally(sample % 4, 4), np.full(16, 1 / 16))
    spread = np.diff(sample).var() / (2 * lam * (1 - alpha))
    assert spread == pytest.approx(1, abs=4 * math.sqrt(2 / len(sample)))


def test_the_difference_of_huge_counts_that_are_nearly_one():
    lam, alpha = 1e12, 1 - 2.0**-38
    steps = np.diff(MPMRF([(0, 1)], lam, alpha).rvs(200_000, 5))
    own = lam * (1 - alpha)
    assert_fits(tally(steps + 20, 41), stats.skellam.pmf(range(-20, 21), own, own))


def test_rare_events_keep_their_rate():
    events = MPMRF(Tree.star(1000), 2e-5, 0).rvs(20_000, 6).sum()
    assert abs(events - 400) < 4 * 20


def test_rows_and_seeds_are_independent():
    model, margin = SMALL["one vertex"], stats.poisson.pmf(range(8), 0.8)
    first, second = model.rvs(400_000, 0), model.rvs(400_000, 1)
    assert_fits(tally(np.hstack([first, second]), 8), np.outer(margin, margin))
    assert_fits(tally(first.reshape(-1, 2), 8), np.outer(margin, margin))


@pytest.mark.parametrize("scale", [1, 30, 80, 1e9])
def test_a_row_depends_only_on_the_model_the_seed_and_its_number(scale):
    model = random_model(30, 7, scale)
    whole = model.rvs(9000, 8)
    for start, size in [(0, 1), (3, 2), (15, 18), (100, 700), (4097, 4903)]:
        assert_array_equal(model.rvs(size, 8, start=start), whole[start : start + size])
    for threads in (1, 5):
        with mpmrf.options(threads=threads, max_memory=whole.nbytes):
            assert_array_equal(model.rvs(9000, 8), whole)
    assert_array_equal(model.rvs(9, 8, start=2**40)[5:], model.rvs(4, 8, start=2**40 + 5))
    assert (model.rvs(9, 8, start=2**40) != whole[:9]).any()


def test_stored_seeds_keep_their_rows():
    model = MPMRF(Tree.series(5), [2, 30, 150, 1e6, 1e12], [0.2, 0.3, 0.01, 0.0005])
    assert model.rvs(2, 2024).tolist() == [
        [2, 25, 140, 1000343, 1000000309125],
        [2, 26, 157, 1001495, 999999195202],
    ]


def test_sizes_and_seeds():
    assert MODEL.rvs().shape == (4,)
    assert MODEL.rvs(0).shape == (0, 4)
    assert_array_equal(MODEL.rvs((2, 3), np.int8(1)).reshape(6, 4), MODEL.rvs(6, random_state=1))
    assert (MODEL.rvs(99) != MODEL.rvs(99)).any()
    assert (MODEL.rvs(99, 2**64) != MODEL.rvs(99, 0)).any()
    for make in (np.random.default_rng, np.random.RandomState, np.random.PCG64):
        rng = make(1)
        assert_array_equal(MODEL.rvs(99, rng), MODEL.rvs(99, make(1)))
        assert (MODEL.rvs(99, rng) != MODEL.rvs(99, make(1))).any()


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.float32, ">i8"])
def test_another_dtype_holds_the_same_counts(dtype):
    model = random_model(1000, 0)
    sample = model.rvs(4500, 9, start=3, dtype=dtype)
    assert sample.dtype == dtype
    assert_array_equal(sample, model.rvs(4500, 9, start=3))


@pytest.mark.parametrize(("dtype", "lam"), [(np.int8, 200), (np.uint32, 1e10), (np.float32, 1e8)])
def test_a_dtype_that_is_too_narrow_is_an_error(dtype, lam):
    with pytest.raises(ValueError, match=r"vertex 'b' drew the count \d+; the dtype"):
        MPMRF([("a", "b")], [1, lam], 0).rvs(5, 0, dtype=dtype)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"size": -1}, ValueError, "size is -1"),
        ({"size": 1e3}, TypeError, "size is 1000.0"),
        ({"size": 10**15}, mpmrf.LimitError, "draw it in parts"),
        ({"rng": -1}, ValueError, "the seed is -1"),
        ({"rng": 0.5}, TypeError, "rng is 0.5"),
        ({"rng": 1, "random_state": 1}, TypeError, "pass only one"),
        ({"start": -1}, ValueError, "start is -1"),
        ({"dtype": bool}, TypeError, "dtype is bool"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        MODEL.rvs(**arguments)


def test_a_sample_in_parts_reports_on_the_whole_and_can_be_cancelled():
    seen = []

    def progress(stage, fraction):
        seen.append(fraction)
        return fraction < 0.5

    with mpmrf.options(progress=progress), pytest.raises(mpmrf.Cancelled):
        random_model(1000, 0).rvs(20_000, 0, dtype=np.uint8)
    assert seen == sorted(seen)
    assert seen[0] < 0.5 <= seen[-1] < 0.7


def test_random_trees_are_uniform_over_the_labelled_trees():
    times = collections.Counter(Tree.random(5, seed).edges for seed in range(10_000))
    assert len(times) == 5**3
    assert stats.chisquare(list(times.values())).pvalue > 1e-4
    assert Tree.random(1) == Tree.star(1)
    assert Tree.random(10**5, 1) == Tree.random(10**5, 1)
