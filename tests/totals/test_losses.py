"""Totals in money, for severities that end: 1e-8, relative, down to 1e-30."""

import pickle

import numpy as np
import pytest
from scipy import stats

import mpmrf
from mpmrf import Severity
from reference import Exact, Lattice, Lognormal, Lomax, Parameters, assert_relative, random_model
from support.total_checks import (
    assert_allocations,
    assert_capital,
    assert_law,
    severity_of,
    spread,
    total_of,
)

PAIR = Parameters.from_parents([0], [1.5, 0.7], 0.5)


def random_pmfs(seed, d, longest=12):
    """With gaps, and often with mass at 0."""
    rng = np.random.default_rng(seed)
    weights = [np.r_[rng.choice([0, 1, 3, 8], n), 1] for n in rng.integers(1, longest, d)]
    return [w / w.sum() for w in weights]


@pytest.mark.parametrize("d", [1, 2, 5, 17])
def test_unequal_means_and_severities_agree_with_the_reference(d):
    model, pmfs, n = random_model(d, d), random_pmfs(d, d), 600 + 60 * d
    total, exact = total_of(model, map(Severity, pmfs)), Exact(*model, n, pmfs)
    assert_law(total, exact, spread(n))
    assert_allocations(total, exact, spread(n, 10))
    for level in (0.0, 0.2, 0.99, 1 - 1e-12):
        assert_capital(total, exact, level)
    covariances = exact.cov_contributions()
    assert_relative(total.cov_contributions(), covariances, 1e-13)
    assert_relative([total.mean(), total.var()], [exact.stop_loss(0), covariances.sum()], 1e-13)
    for rho in (1e-12, 0.01, 0.3):
        assert_relative(total.entropic(rho), exact.entropic(rho), 1e-12)
    for t in (0.0, -0.9, 0.5, 1.02, 0.6 + 0.7j):
        assert total.pgf(t) == pytest.approx(exact.pgf(t), rel=1e-11, abs=0)
    sizes = np.arange(40)
    rates = total.clusters.rate * total.clusters.pmf(sizes)
    assert_relative(rates, exact.cluster_rates(sizes), 1e-11)


@pytest.mark.parametrize("lam", [0.001, 1.0])
def test_limited_losses_keep_their_digits_to_1e_30(lam):
    model = random_model(4, 3, lam=(lam, 2 * lam))
    lattices = [
        Lattice(Lognormal(1.0, 8.0), limit=300.0, method="round"),
        Lattice(Lomax(1.2, 10.0), deductible=2.0, limit=250.0),
        Lattice(Lognormal(0.5, 20.0), limit=100.5, method="up"),
    ]
    n = 4500
    exact = Exact(*model, n, [lattice.pmf(n, 500) for lattice in lattices], bits=500)
    total = total_of(model, map(severity_of, lattices))
    assert exact.sf(n - 1) < 1e-30
    k = spread(exact.isf(1e-30))
    assert_relative(total.sf(k), exact.sf(k), 1e-10)
    assert_relative(total.stop_loss(k), exact.stop_loss(k), 1e-10)
    assert_capital(total, exact, 1 - 1e-12)


def test_fifty_independent_lines():
    """The figures are those of the package aggregate 0.30.1."""
    lines = [Lattice(Lognormal(1.0, 10.0 + i), limit=1000.0, method="round") for i in range(50)]
    total = mpmrf.MPMRF(mpmrf.Tree.series(50), 1.0, 0.0).total(map(severity_of, lines))
    assert total.value_at_risk(0.99) == 4716
    assert total.tail_value_at_risk(0.99) == pytest.approx(5069.7690, abs=5e-5, rel=0)
    assert total.tvar_contributions(0.99).sum() == pytest.approx(5069.7690, abs=5e-5, rel=0)


def test_a_simulation_of_the_definition_agrees():
    model, pmfs = Parameters.from_parents([0, 1], [1.0, 2.0, 0.5], [0.6, 0.4]), random_pmfs(0, 3)
    rng, rows = np.random.default_rng(0), 200_000
    counts = [rng.poisson(model.lam[0], rows)]
    for (u, v), alpha in zip(model.edges, model.alpha, strict=True):
        mass = alpha * np.sqrt(model.lam[u] * model.lam[v])
        own = rng.poisson(model.lam[v] - mass, rows)
        counts.append(rng.binomial(counts[u], mass / model.lam[u]) + own)
    draws = (rng.multinomial(n, p) @ np.arange(len(p)) for n, p in zip(counts, pmfs, strict=True))
    losses = np.column_stack(list(draws))

    total = total_of(model, map(Severity, pmfs))
    var = total.value_at_risk(0.95)
    worst = losses.sum(1) > var
    level = 1 - total.sf(var)
    assert worst.mean() == pytest.approx(1 - level, abs=4 * stats.sem(worst))
    error = losses[worst].mean(0) - total.tvar_contributions(level)
    assert (np.abs(error) < 4 * stats.sem(losses[worst])).all()


class TestSteps:
    def test_a_loss_of_one_is_the_count(self):
        counts, losses, k = total_of(PAIR), total_of(PAIR, Severity([0, 1])), np.arange(200)
        np.testing.assert_array_equal(losses.pmf(k), counts.pmf(k))

    @pytest.mark.parametrize("step", [0.1, 0.007, 2500.0])
    def test_the_step_only_changes_the_unit(self, step):
        pmf, k = [0.1, 0.2, 0.3, 0.4], np.arange(80)
        unit, money = total_of(PAIR, Severity(pmf)), total_of(PAIR, Severity(pmf, step))
        x = np.round(k * step, 3)
        np.testing.assert_array_equal(money.pmf(x), unit.pmf(k))
        np.testing.assert_array_equal(money.sf(x), unit.sf(k))
        assert not money.pmf(x + step / 2).any()
        assert_relative(money.stop_loss(x + step / 4), step * unit.stop_loss(k + 0.25), 1e-12)
        assert_relative(money.conditional_means(x), step * unit.conditional_means(k), 1e-14)
        for name in ("value_at_risk", "tail_value_at_risk", "tvar_contributions"):
            assert_relative(getattr(money, name)(0.99), step * getattr(unit, name)(0.99), 1e-14)
        assert_relative(money.cov_contributions(), step**2 * unit.cov_contributions(), 1e-14)
        assert_relative(money.entropic(0.2 / step), step * unit.entropic(0.2), 1e-14)
        assert_relative(money.clusters.pmf(x), unit.clusters.pmf(k), 1e-14)

    def test_quantiles_are_the_decimals_that_a_user_would_type(self):
        total = total_of(PAIR, Severity([0, 1], 0.1))
        assert total.ppf(total.cdf([0.3, 0.6, 0.7])).tolist() == [0.3, 0.6, 0.7]

    def test_mixed_steps_meet_on_a_common_one(self):
        total = total_of(PAIR, [Severity([0.2, 0.5, 0.3], 0.5), Severity([0, 0.4, 0.6], 0.75)])
        exact = Exact(*PAIR, 200, [[0.2, 0, 0.5, 0, 0.3], [0, 0, 0, 0.4, 0, 0, 0.6]])
        assert total.step == 0.25
        assert_relative(total.pmf(np.arange(200) / 4), exact.pmf(np.arange(200)), 1e-12)
        assert_relative(total.tvar_contributions(0.99), exact.tvar_contributions(0.99) / 4, 1e-12)

    def test_steps_with_no_common_one_are_refused(self):
        with pytest.raises(ValueError, match="not multiples of a common step"):
            total_of(PAIR, [Severity([0, 1], 1), Severity([0, 1], np.pi)])

    def test_a_total_too_fine_for_memory_suggests_a_step(self):
        total = total_of(PAIR, severity_of(Lattice(Lomax(1.2, 1000.0))))
        with mpmrf.options(max_memory=1e6), pytest.raises(mpmrf.LimitError, match="a step of"):
            total.value_at_risk(0.9999)


class TestMassAtZero:
    def test_it_thins_the_counts(self):
        total = total_of(Parameters.from_parents([], 1e9, []), Severity([1 - 2.0**-27, 2.0**-27]))
        k = np.arange(150)
        assert_relative(total.pmf(k), stats.poisson.pmf(k, 1e9 * 2.0**-27), 1e-11)

    def test_a_vertex_without_losses_still_passes_dependence_on(self):
        model, pmfs = Parameters.from_parents([0, 1], 2.0, 0.8), [[0, 0.5, 0.5], [1], [0, 1]]
        total, exact = total_of(model, map(Severity, pmfs)), Exact(*model, 200, pmfs)
        assert_law(total, exact, np.arange(200))
        assert_capital(total, exact, 0.99)

    def test_no_losses_at_all(self):
        total = total_of(PAIR, Severity([1]))
        assert total.pmf(0) == total.pgf(0.5) == 1
        assert total.tail_value_at_risk(0.99) == total.var() == total.entropic(5) == 0
        assert total.tvar_contributions(0.99).tolist() == [0, 0]


class TestWaysToGiveSeverities:
    model = mpmrf.MPMRF([("b", "a")], [1.0, 2.0], 0.5)
    one, two = Severity([0, 1]), Severity([0, 0, 1])

    def test_a_sequence_is_in_vertex_order_and_a_mapping_by_label(self):
        for severities in ([self.one, self.two], {"a": self.two, "b": self.one}):
            total = self.model.total(severity=severities)
            assert total.tvar_contributions(0).tolist() == [1, 4]
            assert pickle.loads(pickle.dumps(total)).sf(9) == total.sf(9)

    @pytest.mark.parametrize(
        ("severities", "error", "message"),
        [
            ([one], ValueError, "needs 2"),
            ({"a": one}, ValueError, "'b'"),
            ({"a": one, "b": one, "c": one}, ValueError, "'c'"),
            ([one, [0, 1]], TypeError, "vertex 'a'"),
            (1.5, TypeError, "from_distribution"),
        ],
    )
    def test_anything_else_is_refused(self, severities, error, message):
        with pytest.raises(error, match=message):
            self.model.total(severities)
