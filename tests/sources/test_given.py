"""The law of the counts given some, against the joint pmf on a grid."""

import pickle

import numpy as np
import pytest
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Severity, Tree
from reference import assert_relative
from support.joint_laws import SMALL, assert_fits, grid, joint_pmf, mixed, random_model, tally

N = 22
PATTERNS = [{0: 3}, {1: 0}, {0: 1, 3: 2}, {0: 1, 2: 1, 3: 3}, {0: 0, 2: 0, 3: 0}, {1: 2, 2: 1}]
FOUR = {name: model for name, model in SMALL.items() if len(model.tree) == 4}


def by_label(model, counts):
    return {model.tree.vertices[v]: count for v, count in counts.items()}


def restricted(law, counts):
    """The law on the grid, with 0 wherever the counts are others."""
    place = tuple(counts.get(v, slice(None)) for v in range(law.ndim))
    kept = np.zeros_like(law)
    kept[place] = law[place]
    return kept


def margin(law, v):
    return np.moveaxis(law, v, 0).reshape(len(law), -1).sum(1)


@pytest.mark.parametrize("name", FOUR)
def test_laws_agree_with_enumeration(name):
    model = FOUR[name]
    whole = joint_pmf(model, N)
    for counts in PATTERNS:
        law = restricted(whole, counts)
        if not law.any():
            with pytest.raises(ValueError, match=r"impossible together|has a mean of 0"):
                model.given(by_label(model, counts))
            continue
        given = model.given(by_label(model, counts))
        assert_relative(given.probability, law.sum(), 1e-12)
        for v, vertex in enumerate(model.tree.vertices):
            pmf = margin(law, v) / law.sum()
            assert_relative(given.pmf(vertex, range(8)), pmf[:8], 1e-10)
            assert_relative(given.mean()[v], pmf @ np.arange(N), 1e-10)


@pytest.mark.parametrize("mixing", [1e-7, 0.3, 1.5, 30])
@pytest.mark.parametrize("counts", [(1, 1, 3), (0, 0, 0), (7, 0, 1)])
def test_mixed_laws_agree_with_the_joint_pmf(mixing, counts):
    model = mixed(SMALL["unequal means"], mixing)
    k = np.arange(120)  # At the hub, which is the first vertex.
    law = model.pmf([(n, *counts) for n in k])
    given = model.given(dict(zip("acd", counts, strict=True)))
    assert_relative(given.probability, law.sum(), 1e-11)
    assert_relative(given.pmf("b", k[:12]), law[:12] / law.sum(), 1e-10)
    assert_relative(given.mean()[0], law @ k / law.sum(), 1e-10)


def test_one_count_moves_each_mean_along_its_covariance():
    model = random_model(300, 1)
    for v, n in [(7, 0), (120, 9), (299, 4000)]:
        lam, i = model.lam, model.tree.index(v)
        assert_relative(
            model.given({v: n}).mean(), lam + model.cov()[i] * (n - lam[i]) / lam[i], 1e-10
        )


def test_with_mixing_a_count_tells_of_sites_with_no_link():
    given = MPMRF(Tree.series(2), [2.0, 3.0], 0.0, mixing=0.5).given({0: 9})
    k = np.arange(60)
    assert_relative(given.probability, stats.nbinom.pmf(9, 4, 4 / 6), 1e-12)
    assert_relative(given.pmf(1, k), stats.nbinom.pmf(k, 13, 6 / 9), 1e-10)
    assert_relative(given.mean(), [9, 3 * 13 / 6], 1e-12)


@pytest.mark.parametrize("mixing", [0, 0.6])
def test_means_are_those_of_the_pmfs_on_paths_forks_and_branches(mixing):
    model = mixed(random_model(10, 5, 0.5), mixing)
    given, k = model.given({0: 3, 4: 0, 9: 5, 7: 1}), np.arange(40)
    pmfs = np.array([given.pmf(v, k) for v in model.tree.vertices])
    assert_relative(pmfs.sum(1), np.ones(10), 1e-10)
    assert_relative(given.mean(), pmfs @ k, 1e-10)


def test_a_hub_may_have_far_more_events_than_any_given_count():
    leaves, k = 150, np.arange(900)
    model = MPMRF(Tree.star(leaves + 1), [2.0] + [0.02] * leaves, 0.1)
    logs = stats.poisson.logpmf(k, 2) + leaves * stats.binom.logpmf(9, k, 0.01)
    law = np.exp(logs - logs.max())
    given = model.given(dict.fromkeys(range(1, leaves + 1), 9))
    assert_relative(given.log_probability, logs.max() + np.log(law.sum()), 1e-12)
    assert_relative(given.mean()[0], law @ k / law.sum(), 1e-10)


@pytest.mark.parametrize("name", ["equal means", "on the bounds", "a mean of 0"])
@pytest.mark.parametrize("counts", [{0: 1, 3: 2}, {1: 0, 2: 0, 3: 2}])
def test_samples_follow_the_law(name, counts):
    model = FOUR[name]
    law = restricted(joint_pmf(model, 12), counts)
    sample = model.given(by_label(model, counts)).rvs(100_000, 1)
    assert (sample[:, list(counts)] == list(counts.values())).all()
    if np.count_nonzero(law) > 1:
        assert_fits(tally(sample, 12), law / law.sum())
    else:
        assert (sample == np.argwhere(law)).all()


@pytest.mark.parametrize(("scale", "mixing"), [(1, 0), (1, 0.7), (150, 0), (40, 0.2)])
def test_samples_of_a_larger_tree_have_the_means_and_the_pmfs(scale, mixing):
    model = mixed(random_model(25, 3, scale), mixing)
    given = model.given({2: 4 * scale, 11: 0, 17: scale, 20: 2 * scale})
    sample = given.rvs(20_000, 2)
    assert (abs(sample.mean(0) - given.mean()) <= 4.5 * sample.std(0) / np.sqrt(20_000)).all()
    if scale == 1:
        for v in 0, 5, 9, 24:
            counts = np.bincount(sample[:, model.tree.index(v)], minlength=20)[:20]
            assert_fits((counts, len(sample)), given.pmf(v, range(20)))


@pytest.mark.parametrize("mixing", [0, 0.5])
def test_a_row_depends_on_the_seed_and_its_number_alone(mixing):
    model = mixed(random_model(60, 4), mixing)
    given = model.given({3: 5, 30: 1, 50: 2})
    sample = given.rvs(5000, 7)
    with mpmrf.options(threads=1):
        assert (given.rvs(9, 7, start=4991) == sample[4991:]).all()
    again = pickle.loads(pickle.dumps(model.given({50: 2, 3: 5.0, 30: 1})))
    assert (again.rvs(50, 7, dtype=np.uint8) == sample[:50]).all()
    assert (given.rvs(50, 8) != sample[:50]).any()


def test_the_total_count_agrees_with_enumeration():
    model, x = SMALL["unequal means"], grid(4, N)
    law = restricted(joint_pmf(model, N), {1: 3, 3: 0})
    law /= law.sum()
    total = pickle.loads(pickle.dumps(model.given({"a": 3, "d": 0}).total(size=50_000)))
    pmf = np.bincount(x.sum(-1).ravel(), law.ravel())
    var = np.searchsorted(pmf.cumsum(), 0.95)
    in_tail = (x.sum(-1) > var) + (x.sum(-1) == var) * (pmf.cumsum()[var] - 0.95) / pmf[var]
    shares = np.tensordot(law * in_tail, x, 4) / 0.05
    assert_relative(total.mean(), pmf @ np.arange(len(pmf)), 1e-9)
    assert total.value_at_risk(0.95) == var
    error = total.standard_error(0.95).tail_value_at_risk
    assert abs(total.tail_value_at_risk(0.95) - shares.sum()) < 4 * error < 0.1
    np.testing.assert_allclose(total.tvar_contributions(0.95), shares, atol=0.06)


@pytest.mark.parametrize("law", [stats.lognorm(1), stats.lomax(1.5)])
def test_the_errors_of_a_total_loss_hold(law):
    """Where nothing happened at a hub, its leaves have their own events alone."""
    loss = Severity.from_distribution(law)
    given = MPMRF(Tree.star(4), 1.0, 0.5, mixing=0.5).given({0: 0})
    exact = MPMRF(Tree.star(3), 0.4, 0.0, mixing=0.5).total(loss)
    totals = [given.total(loss, size=4000, rng=seed) for seed in range(40)]
    tvars = np.array([total.tail_value_at_risk(0.99) for total in totals])
    error = np.mean([total.standard_error(0.99).tail_value_at_risk for total in totals])
    assert 0.7 < tvars.std() / error < 1.4
    assert abs(tvars.mean() - exact.tail_value_at_risk(0.99)) < 3.5 * error / np.sqrt(40)
    assert_relative(totals[0].mean(), exact.mean(), 1e-6)
    assert_relative(totals[0].tvar_contributions(0.99).sum(), tvars[0], 1e-9)


def test_a_total_with_nothing_left_to_chance():
    model = MPMRF(Tree.series(2), 1.0, 1.0)
    for count, loss in (0, None), (3, None), (3, Severity([0, 0, 1])):
        total = model.given({0: count}).total(loss, size=500)
        assert total.tail_value_at_risk(0.9) == pytest.approx(count * (4 if loss else 2))


def test_a_total_with_no_mean_is_refused():
    with pytest.raises(mpmrf.LimitError, match="mean loss is infinite"):
        MPMRF(Tree.series(2), 1.0, 1.0).given({0: 1}).total(stats.lomax(0.8))


def test_points_off_the_support():
    given = SMALL["equal means"].given({"a": 2})
    np.testing.assert_equal(given.pmf("b", [-1, 0.5, np.inf, np.nan]), [0, 0, 0, np.nan])
    assert given.pmf("a", [[1, 2]]).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("counts", "error", "message"),
    [
        ({"x": 3, "z": 2}, ValueError, "3 at 'x' and 2 at 'z' are impossible.*'x' also hits 'z'"),
        ({"x": 2, "y": 2, "w": 3}, ValueError, "3 at 'w' and 2 at 'y' are impossible together"),
        ({"none": 1}, ValueError, "'none' has a mean of 0, so its count cannot be 1"),
        ({"x": -1}, ValueError, "count of vertex 'x' is -1; it must be a whole number"),
        ({"x": 1.5}, ValueError, "count of vertex 'x' is 1.5"),
        ({"q": 1}, ValueError, "unknown vertex 'q'"),
        ({}, ValueError, "at least one vertex"),
        ([1, 2], TypeError, "must map vertices to their counts"),
        ({"x": 10**14}, mpmrf.LimitError, "memory"),
    ],
)
def test_bad_counts_are_refused(counts, error, message):
    edges = [("x", "y"), ("y", "z"), ("y", "w"), ("z", "none")]
    model = MPMRF(edges, {"x": 1, "y": 4, "z": 16, "w": 1, "none": 0}, 0.5)
    with pytest.raises(error, match=message):
        model.given(counts)
