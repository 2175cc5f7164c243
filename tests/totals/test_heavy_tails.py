"""Severities with no limit: 1e-6 up to a level of 0.9999, for a Pareto index as low as 1.2."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import mpmrf
from mpmrf import Severity
from reference import Exact, Lattice, Lognormal, Lomax, Parameters, assert_relative
from support.total_checks import assert_allocations, assert_capital, severity_of, spread, total_of

MODEL = Parameters.from_parents([0, 0], [0.3, 0.1, 0.5], [0.5, 0.6])
# Each case with a number of points that reaches its VaR at 0.9999.
CASES = {
    "Pareto 1.2": ([Lattice(Lomax(1.2, 2.2))] * 3, 4400),
    "Pareto, three methods": (
        [
            Lattice(Lomax(1.2, 3.0), method="round"),
            Lattice(Lomax(1.5, 30.0), deductible=5.0, method="down"),
            Lattice(Lomax(3.0, 20.0), method="up"),
        ],
        4600,
    ),
    "lognormal beside a limit": (
        [
            Lattice(Lognormal(2.0, 3.0)),
            Lattice(Lognormal(0.5, 9.0)),
            Lattice(Lomax(1.2, 5), limit=90),
        ],
        3000,
    ),
}


def exact_of(model, lattices, n):
    pmfs = {lattice: lattice.pmf(n) for lattice in set(lattices)}
    means = [lattice.mean() for lattice in lattices]
    return Exact(*model, n, [pmfs[lattice] for lattice in lattices], means, bits=200)


def one_vertex(dist, lam=2.0, **terms):
    severity = Severity.from_distribution(dist, 1, **terms)
    return total_of(Parameters.from_parents([], lam, []), severity)


@pytest.mark.parametrize("name", CASES)
def test_law_capital_and_shares(name):
    lattices, n = CASES[name]
    total, exact = total_of(MODEL, map(severity_of, lattices)), exact_of(MODEL, lattices, n)
    # The losses are cut at the next power of two.
    k = np.r_[spread(n, 50), 1023, 1024, 2047, 2048]
    for quantity in ("pmf", "cdf", "sf", "stop_loss"):
        assert_relative(getattr(total, quantity)(k), getattr(exact, quantity)(k), 1e-8)
    assert_allocations(total, exact, [1, 1024, n - 1], [1], 1e-8)
    for level in (0.6, 0.9999):
        assert_capital(total, exact, level, tolerance=1e-8)


def test_mixed_steps_with_a_heavy_tail():
    model, coarse = Parameters.from_parents([0], [0.2, 1.0], 0.4), Lattice(Lomax(1.5, 9.0), 3.0)
    total = total_of(model, [severity_of(coarse), Severity([0, 0.5, 0.5], 2)])
    spaced = [p for mass in coarse.pmf(600) for p in (mass, 0, 0)]
    exact = Exact(*model, 1700, [spaced, [0, 0, 0.5, 0, 0.5]], [3 * coarse.mean(), 3], bits=200)
    k = np.r_[spread(1700, 50), 1022:1027]
    assert_relative(total.stop_loss(k), exact.stop_loss(k), 1e-9)
    assert_capital(total, exact, 0.9999, tolerance=1e-9)


def test_either_side_of_where_rare_losses_are_no_longer_cut():
    """Geometric losses above 32,768 are too rare to matter in the body, but not in the far tail."""
    total, chance = one_vertex(stats.expon(scale=400), 60.0, method="up"), -math.expm1(-1 / 400)
    k, n = np.arange(30_000, 110_000, 8000), np.arange(1, 600)
    sf = stats.nbinom.sf(k[:, None] - n, n, chance) @ stats.poisson.pmf(n, 60)
    assert sf[-1] < 1e-30
    assert_relative(total.sf(k), sf, 1e-9)


def test_an_infinite_mean_leaves_the_quantiles_and_the_other_shares_finite():
    lattices = [Lattice(Lomax(0.9, 3.0), method="up"), *[Lattice(Lomax(3.0, 20.0))] * 2]
    total = total_of(MODEL, map(severity_of, lattices))
    means = [0, lattices[1].mean(), lattices[2].mean()]  # No result below uses the first.
    exact = Exact(*MODEL, 300, [lattice.pmf(300) for lattice in lattices], means, bits=200)
    assert total.mean() == total.var() == total.stop_loss(50) == np.inf
    assert total.tail_value_at_risk(0.99) == total.entropic(1e-9) == np.inf
    assert total.value_at_risk(0.99) == exact.value_at_risk(0.99)
    shares = [np.inf, *exact.tvar_contributions(0.99, [1, 2])]
    assert_relative(total.tvar_contributions(0.99), shares, 1e-9)


def test_an_infinite_variance_is_the_heavy_vertex_s_alone():
    heavy, light = severity_of(Lattice(Lomax(1.5, 10.0))), Severity([0, 1])
    total = total_of(Parameters.from_parents([0], 1.0, 0.5), [heavy, light])
    assert total.std() == np.inf
    assert_relative(total.cov_contributions(), [np.inf, 1 + 0.5 * 20], 1e-12)


def test_a_heavy_vertex_without_events_changes_nothing():
    heavy = severity_of(Lattice(Lomax(0.5, 10.0)))
    total = total_of(Parameters.from_parents([0], [0.0, 3.0], 0.0), [heavy, Severity([0, 1])])
    assert (total.mean(), total.var()) == (3, 3)
    assert_relative(total.entropic(1), 3 * math.expm1(1), 1e-14)
    assert_relative(total.tvar_contributions(0.9), [0, total.tail_value_at_risk(0.9)], 1e-13)


class TestGeneratingFunctions:
    """Rounded up, an exponential claim is geometric, and n of them are negative binomial."""

    chance = -math.expm1(-0.1)

    def exponent(self, t):
        return 2 * (self.chance * t / (1 - (1 - self.chance) * t) - 1)

    def test_a_light_tail_has_them_up_to_its_rate(self):
        total = one_vertex(stats.expon(scale=10), method="up")
        for rho in (1e-3, 0.05, 0.09):
            assert_relative(total.entropic(rho), self.exponent(math.exp(rho)) / rho, 1e-11)
        assert total.entropic(0.1) == total.entropic(3) == total.pgf(1.2) == np.inf
        for t in (0.0, -1.0, 0.99, 1.05, 1j):
            assert total.pgf(t) == pytest.approx(np.exp(self.exponent(t)), rel=1e-11, abs=0)

    @pytest.mark.parametrize(
        ("dist", "rho"), [(stats.gamma(50, scale=10), 0.095), (stats.norm(100, 10), 4.0)]
    )
    def test_a_finite_value_that_the_sf_cannot_show_is_refused(self, dist, rho):
        with pytest.raises(mpmrf.LimitError, match="so rare"):
            one_vertex(dist).entropic(rho)

    def test_a_logarithm_that_the_sf_cannot_show_is_refused(self):
        with pytest.raises(mpmrf.LimitError):
            one_vertex(stats.expon(scale=10), method="up").logpmf(20_000)

    def test_a_light_tail_keeps_its_digits(self):
        total = one_vertex(stats.expon(scale=10), method="up")
        k, n = np.array([[5], [300], [2000], [7000]]), np.arange(1, 300)
        sf = stats.nbinom.sf(k - n, n, self.chance) @ stats.poisson.pmf(n, 2)
        assert_relative(total.sf(k[:, 0]), sf, 1e-10)

    @pytest.mark.parametrize(
        "dist",
        [stats.pareto(5, scale=10), stats.lognorm(0.3, scale=10), stats.weibull_min(0.7, scale=10)],
    )
    def test_a_heavy_tail_has_them_only_inside_the_unit_circle(self, dist):
        total, k = one_vertex(dist), np.arange(600)
        assert total.entropic(1e-6) == total.pgf(1.000001) == np.inf
        assert (total.pgf(1), total.entropic(0)) == (1, total.mean())
        for t in (0.9, 0.5 + 0.5j):
            assert total.pgf(t) == pytest.approx(total.pmf(k) @ t**k, rel=1e-12, abs=0)


def test_no_bit_depends_on_threads_earlier_queries_or_pickling():
    def fresh():
        return total_of(MODEL, severity_of(Lattice(Lomax(1.2, 10.0))))

    queries = [
        lambda total: total.stop_loss([10, 5000]),
        lambda total: total.tvar_contributions(0.999),
        lambda total: total.sf([3000, 20_000]),
        lambda total: total.tvar_sensitivities(0.99).alpha,
    ]
    with mpmrf.options(threads=1):
        answers = [query(fresh()).tolist() for query in queries]
    total = pickle.loads(pickle.dumps(fresh()))
    with mpmrf.options(threads=3):
        assert [query(total).tolist() for query in queries[::-1] + queries] == answers[
            ::-1
        ] + answers


def test_many_unlimited_losses_add_up_to_far_more_than_the_longest_horizon():
    # A loss above 16,000 has a probability of 1e-49, so that limit changes nothing.
    model, claims = mpmrf.MPMRF(mpmrf.Tree.series(3), 1e6, 0.5), stats.lognorm(0.5, scale=10)
    unlimited, limited = (
        model.total(mpmrf.Severity.from_distribution(claims, 1, limit=limit))
        for limit in (None, 16_000)
    )
    assert_relative(unlimited.tvar_contributions(0.9999), limited.tvar_contributions(0.9999), 1e-8)
