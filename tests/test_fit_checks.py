"""A fit says when the model suits the counts badly, and only then."""

import re
import warnings

import numpy as np
import pytest

from counts import simulate
from mpmrf import FitWarning, Tree, fit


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
