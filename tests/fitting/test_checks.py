"""A fit says when the model suits the counts badly, and only then."""

import re
import warnings

import numpy as np
import pytest

from mpmrf import FitWarning, Tree, fit
from support.counts import simulate, simulate_exposed


def messages(*arguments, **options):
    with pytest.warns(FitWarning) as caught:
        result = fit(*arguments, **options)
    assert tuple(str(entry.message) for entry in caught) == result.warnings
    assert caught[0].filename == __file__
    assert "Warning:" in result.summary()
    return " ".join(result.warnings)


def test_one_overdispersed_column_is_named():
    rng = np.random.default_rng(0)
    counts = rng.poisson(2, (200, 5))
    counts[:, 3] = rng.negative_binomial(2, 0.5, 200)
    assert re.search(r"overdispersed.*1 of 5 columns.*for 3\..*understates", messages(counts))


def test_many_slightly_overdispersed_columns_add_up():
    counts = np.random.default_rng(1).negative_binomial(30, 0.75, (20, 60))
    assert "times the mean, on average" in messages(counts)


def test_dependence_that_no_tree_can_hold_shows_in_the_total():
    rng = np.random.default_rng(2)
    counts = rng.poisson(1.4, (300, 20)) + rng.poisson(0.6, (300, 1))  # Every margin is Poisson.
    message = messages(counts)
    assert f"its variance is {counts.sum(axis=1).var(ddof=1):.5g} in the data" in message
    assert "overdispersed" not in message


def test_an_overdispersed_time_series():
    series = np.random.default_rng(3).negative_binomial(2, 0.4, (1, 200))
    assert "common mean" in messages(series, Tree.series(200), common_mean=True, common_alpha=True)


def test_a_column_of_years_is_pointed_out():
    counts = np.column_stack([np.arange(1990, 2020), np.random.default_rng(4).poisson(2, 30)])
    assert "Column 0 rises in every period" in messages(counts)


@pytest.mark.parametrize(
    ("lam", "alpha", "periods"), [(0.03, 0.5, 100), (2, 0.9, 20), (50, 0.3, 8)]
)
@pytest.mark.parametrize("common_mean", [False, True])
def test_false_alarms_are_rare(lam, alpha, periods, common_mean):
    rng, edges = np.random.default_rng(5), Tree.kary(3, 2).edges
    tables = (simulate(edges, np.full(13, lam), alpha, periods, rng) for _ in range(200))
    with warnings.catch_warnings(action="ignore"):
        assert sum(bool(fit(table, common_mean=common_mean).warnings) for table in tables) <= 3


def test_the_summary_compares_with_independence_and_with_the_data():
    counts = simulate([(0, 1), (1, 2)], [2, 2, 0.5], 0.5, 200, np.random.default_rng(6))
    result = fit(counts)
    summary = result.summary()
    assert re.search(
        f"Log-likelihood +{result.loglik:.4f} +{result.independent_loglik:.4f}", summary
    )
    variances = result.model.total().var(), counts.mean(0).sum(), counts.sum(1).var(ddof=1)
    assert re.search("Variance of the total +{:.4f} +{:.4f} +{:.4f}".format(*variances), summary)
    assert re.search(r"1 - 2 +[\d.]+ +n/a \(bound\)", summary)


def test_a_shared_factor_is_advised_once_and_then_suits_the_counts():
    rng = np.random.default_rng(7)
    counts = simulate_exposed([(0, 1), (1, 2)], [4, 3, 5], 0.4, rng.gamma(2, 0.5, 200), rng)
    assert messages(counts).count("--mixing") == 1
    result = fit(counts, mixing=True)
    assert result.warnings == ()
    variances = result.model.cov().sum(), counts.mean(0).sum(), counts.sum(1).var(ddof=1)
    row = "Variance of the total +{:.4f} +{:.4f} +{:.4f}".format(*variances)
    assert re.search(row, result.summary())


@pytest.mark.parametrize("common_mean", [False, True])
def test_local_outbreaks_are_more_than_one_factor_explains(common_mean):
    rng = np.random.default_rng(8)
    counts = rng.poisson(3 * rng.gamma(0.3, 3, (100, 1)) * rng.gamma(2, 0.5, (100, 10)))
    message = messages(counts, mixing=True, common_mean=common_mean)
    assert "overdispersed even with mixing" in message
    assert "--mixing" not in message


def test_exposures_explain_growth_but_not_more():
    rng, exposure = np.random.default_rng(9), np.geomspace(1, 10, 200)
    counts = simulate_exposed([(0, 1), (1, 2)], [1, 2, 1], 0.4, exposure, rng)
    assert "overdispersed" in messages(counts)
    result = fit(counts, exposure=exposure)
    assert result.warnings == ()
    chances, events = exposure / exposure.sum(), counts.sum(0)
    squares = ((counts - np.outer(chances, events)) ** 2).sum(0)
    np.testing.assert_allclose(result.dispersion, squares / (events * (chances @ (1 - chances))))
    message = messages(counts, exposure=np.sqrt(exposure))
    assert "overdispersed" in message
    assert "total varies more" in message


def test_the_variance_of_the_total_is_unbiased_under_unequal_exposures():
    rng, exposure = np.random.default_rng(10), np.array([1, 2, 3, 20])
    tables = (simulate_exposed([], [50], [], exposure, rng) for _ in range(1000))
    with warnings.catch_warnings(action="ignore"):
        found = [fit(table, exposure=exposure) for table in tables]
    observed = np.mean([result._findings.observed_variance for result in found])
    assert observed == pytest.approx(found[0]._findings.model_variance, rel=0.12)
    assert np.mean([result.dispersion for result in found]) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(("lam", "alpha", "periods"), [(0.05, 0.5, 60), (2, 0.8, 20), (30, 0.3, 8)])
@pytest.mark.parametrize("mixing", [False, True])
def test_false_alarms_are_rare_with_exposures_and_mixing(lam, alpha, periods, mixing):
    rng, edges = np.random.default_rng(11), Tree.kary(2, 2).edges
    exposure, alarms = np.geomspace(0.2, 5, periods), 0
    with warnings.catch_warnings(action="ignore"):
        for _ in range(60):
            scales = exposure * (rng.gamma(1, 1, periods) if mixing else 1)
            counts = simulate_exposed(edges, np.full(7, lam), alpha, scales, rng)
            alarms += bool(fit(counts, edges, mixing=mixing, exposure=exposure).warnings)
    assert alarms <= 1


def test_gaps_that_inflate_the_mixing_are_pointed_out():
    rng, star = np.random.default_rng(12), Tree.star(8)
    counts = simulate_exposed(star.edges, np.full(8, 2), 0.6, rng.gamma(10, 0.1, 300), rng) + 0.0
    at_a_leaf, at_the_centre = counts.copy(), counts.copy()
    at_a_leaf[:150, 7] = at_the_centre[:150, 0] = np.nan
    result = fit(at_a_leaf, star, mixing=True)
    assert result.warnings == ()
    assert (
        abs(result.model.mixing - fit(counts, star, mixing=True).model.mixing)
        < result.mixing_stderr
    )
    assert "mixing may be too high" in messages(at_the_centre, star, mixing=True)
