"""Severities from claims with weights or a fitted tail, and from labelled probabilities."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mpmrf import MPMRF, Severity, StepWarning

POINTS = np.arange(400.0)
METHODS = ["mean", "round", "down", "up"]


def claims(shape, count=300, seed=1):
    return stats.genpareto(shape, scale=10).rvs(count, random_state=seed)


@pytest.mark.parametrize("tail_above", [None, 12])
@pytest.mark.parametrize("method", METHODS)
def test_whole_weights_are_repeats(method, tail_above):
    losses, times = claims(0.3), np.random.default_rng(2).integers(0, 4, 300)
    terms = {"deductible": 2, "limit": 250, "method": method, "tail_above": tail_above}
    weighted = Severity.from_sample(losses, 1, weights=times / 7, **terms)
    repeated = Severity.from_sample(np.repeat(losses, times), 1, **terms)
    assert_allclose(weighted.sf(POINTS), repeated.sf(POINTS), rtol=1e-9)


def test_a_loss_of_no_weight_takes_no_room():
    assert Severity.from_sample([3, 1e300], 1, weights=[2, 0]).mean() == 3


def test_weights_follow_their_labels():
    losses = pd.Series({"a": 10, "b": 20})
    assert Severity.from_sample(losses, 1, weights=pd.Series({"b": 3, "a": 1})).mean() == 17.5
    with pytest.raises(ValueError, match="different labels"):
        Severity.from_sample(losses, 1, weights=pd.Series({"b": 3, "c": 1}))


def test_the_step_is_judged_by_weight():
    with pytest.warns(StepWarning, match="try a step of 0.02"):
        Severity.from_sample([0.3, 50, 60, 70], 1, weights=[1000, 1, 1, 1])


@pytest.mark.parametrize("shape", [-0.4, 0, 0.5, 2])
def test_the_tail_is_the_likeliest(shape):
    losses = claims(shape)
    tail = Severity.from_sample(losses, 1, limit=100, tail_above=5).tail
    excesses = losses[losses > 5] - 5
    expected, _, scale = stats.genpareto.fit(excesses, floc=0)
    assert tail == pytest.approx((5, expected, scale, len(excesses) / 300), rel=1e-3, abs=1e-4)
    ours, theirs = (
        stats.genpareto.logpdf(excesses, c, scale=s).sum()
        for c, s in ((tail.shape, tail.scale), (expected, scale))
    )
    assert ours >= theirs


def test_a_likelihood_with_no_peak_gives_a_uniform_tail():
    severity = Severity.from_sample([18, 19, 20], 1, tail_above=10)
    assert severity.tail == (10, -1, 10, 1)
    assert severity.mean() == pytest.approx(15, rel=1e-12)


@pytest.mark.parametrize("shape", [-0.3, 0.3, 0.7])
def test_the_tail_is_spliced_to_the_claims_below_it(shape):
    losses = claims(shape)
    severity = Severity.from_sample(losses, 1, method="up", tail_above=8.5)
    _, fitted, scale, probability = severity.tail
    tail, body = stats.genpareto(fitted, 8.5, scale), losses[losses <= 8.5]
    expected = (body > POINTS[:, None]).sum(axis=1) / 300 + probability * tail.sf(POINTS)
    assert_allclose(severity.sf(POINTS), expected, rtol=1e-10)

    kept = Severity.from_sample(losses, 1, tail_above=8.5)
    assert kept.mean() == pytest.approx(body.sum() / 300 + probability * tail.mean(), rel=1e-9)
    assert np.isinf(kept.var()) == (fitted >= 0.5)

    # Thinning: the claims in the body and in the tail are two independent Poisson streams.
    parts = [Severity.from_sample(body, 1), Severity.from_distribution(tail, 1)]
    streams = MPMRF([(0, 1)], [3 * (1 - probability), 3 * probability], 0).total(parts)
    total = MPMRF([(0, 1)], 1.5, 0).total(kept)
    assert total.tail_value_at_risk(0.999) == pytest.approx(streams.tail_value_at_risk(0.999))


def test_weights_and_the_tail_survive_a_pickle():
    severity = Severity.from_sample(claims(0.3), 1, weights=np.arange(300), tail_above=10)
    copy = pickle.loads(pickle.dumps(severity))
    assert (copy.mean(), copy.tail) == (severity.mean(), severity.tail)
    assert Severity.from_sample([1, 2], 1).tail is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": []}, "0 weights for 4 losses"),
        ({"weights": [1, -1, 1, 1]}, r"weights\[1\] is -1"),
        ({"weights": [1, 1, np.nan, 1]}, r"weights\[2\] is nan"),
        ({"weights": [0, 0, 0, 0]}, "sum of the weights is 0"),
        ({"tail_above": np.nan}, "tail_above is nan"),
        ({"tail_above": 2}, "at least 3 different losses"),
        ({"tail_above": 9}, "at least 3 different losses"),
    ],
)
def test_a_bad_sample_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Severity.from_sample([1, 2, 3, 4], 1, **options)


@pytest.mark.parametrize("step", [1, 100, 0.1])
def test_the_labels_of_a_pmf_are_amounts(step):
    shares = pd.Series([100, 100, 200, 500]).value_counts(normalize=True)
    for pmf in shares, shares.to_dict():
        severity = pickle.loads(pickle.dumps(Severity(pmf, step)))
        assert severity.pmf([100, 200, 500]).tolist() == [0.5, 0.25, 0.25]


def test_a_default_index_goes_by_position():
    assert Severity(pd.Series([0, 0.5, 0.5]), 1000).mean() == 1500


def test_labels_that_are_no_lattice_points_are_refused():
    with pytest.raises(ValueError, match="amount 150, which is not one of 0, 100, 200"):
        Severity(pd.Series({100: 0.5, 150: 0.5}), 100)
    with pytest.raises(TypeError, match="labels such as Interval"):
        Severity(pd.Series([1, 2, 9]).value_counts(normalize=True, bins=2))
    with pytest.raises(ValueError, match="adds up to 4"):
        Severity(pd.Series([100, 100, 200, 500]).value_counts())
