"""One event's loss on the lattice: from a pmf, a distribution or a sample."""

import math
import pickle
import re

import numpy as np
import pytest
from scipy import stats

import mpmrf
from mpmrf import Severity
from reference import Lattice, Lognormal, Lomax, assert_relative
from support.total_checks import severity_of

METHODS = ["mean", "round", "down", "up"]


def floats(balls):
    return np.array([float(ball) for ball in balls])


def suggested_step(message):
    return float(re.search(r"try a step of ([\d.e+-]+)", str(message))[1])


class TestFromPmf:
    def test_law_and_moments(self):
        severity = Severity([0.25, 0, 0.5, 0.25], step=10)
        x = [-np.inf, -10, 0, 10, 20, 25, 30, 40, np.inf, np.nan]
        np.testing.assert_array_equal(severity.pmf(x), [0, 0, 0.25, 0, 0.5, 0, 0.25, 0, 0, np.nan])
        sf = [1, 1, 0.75, 0.75, 0.25, 0.25, 0, 0, 0, np.nan]
        np.testing.assert_array_equal(severity.sf(x), sf)
        assert (severity.step, severity.mean(), severity.var()) == (10, 17.5, 118.75)

    def test_decimal_points_land_on_the_lattice(self):
        severity = Severity([0.1] * 10, step=0.1)
        assert severity.pmf([0.3, 0.1 + 0.2, 0.7, 0.35]).tolist() == [0.1, 0.1, 0.1, 0]
        assert_relative(severity.sf([0.3, 0.6, 0.7]), [0.6, 0.3, 0.2], 1e-15)

    @pytest.mark.parametrize("dtype", [np.float64, np.float32])
    def test_a_sum_of_1_but_for_rounding_is_accepted(self, dtype):
        assert_relative(Severity(np.full(49, 1 / 49, dtype)).mean(), 24.0, 1e-14)

    def test_the_tail_is_summed_from_its_own_end(self):
        assert_relative(Severity([0.5, 0.5, 1e-100, 1e-200]).sf([1, 2]), [1e-100, 1e-200], 1e-15)

    def test_later_changes_to_the_array_do_not_reach_it(self):
        pmf = np.array([0.5, 0.5])
        severity = Severity(pmf)
        pmf[:] = [1, 0]
        assert severity.mean() == pickle.loads(pickle.dumps(severity)).mean() == 0.5

    @pytest.mark.parametrize(
        ("pmf", "message"),
        [
            ([0.5, 0.48], r"adds up to 0\.98,"),
            ([0.5, 0.500001], r"adds up to 1\.000001,"),
            ([1.5, -0.5], r"pmf\[1\] is -0\.5"),
            ([np.nan, 1], r"pmf\[0\] is nan"),
            ([0, np.inf], r"pmf\[1\] is inf"),
            ([], "empty"),
            ([[0.5, 0.5]], "one dimension"),
        ],
    )
    def test_a_bad_pmf_is_refused(self, pmf, message):
        with pytest.raises(ValueError, match=message):
            Severity(pmf)


class TestFromDistribution:
    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize(
        "lattice",
        [
            Lattice(Lognormal(1.0, 20.0), limit=300.0),
            Lattice(Lognormal(0.25, 20.0), 0.5, deductible=12.25, limit=400.0),
            Lattice(Lomax(1.2, 50.0), 2.0, deductible=30.0, limit=500.5),
            Lattice(Lomax(3.0, 50.0), 2.0, limit=101.5),
        ],
        ids=["limit", "deep tail", "limit just past a point", "limit just before a point"],
    )
    def test_a_limited_loss(self, lattice, method):
        lattice = lattice._replace(method=method)
        severity, pmf = severity_of(lattice), floats(lattice.pmf(1000, bits=400))
        x = lattice.step * np.arange(len(pmf))
        assert_relative(severity.sf(x), [*floats(lattice.sf(1000, bits=400)), 0], 1e-11)
        assert severity.pmf(x) == pytest.approx(pmf, rel=1e-9, abs=1e-15)
        assert_relative(severity.mean(), x @ pmf, 1e-13)
        assert_relative(severity.var(), (x - x @ pmf) ** 2 @ pmf, 1e-12)

    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("index", [1.01, 1.2, 2.5])
    def test_the_mean_counts_all_of_a_heavy_tail(self, index, method):
        lattice = Lattice(Lomax(index, 40.0), 0.5, deductible=3.0, method=method)
        assert_relative(severity_of(lattice).mean(), float(lattice.mean()) / 2, 1e-11)

    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("limit", [65_536.0, 65_537.0, 70_000.75])
    def test_moments_either_side_of_the_longest_table(self, limit, method):
        severity = severity_of(Lattice(Lomax(1.2, 10.0), limit=limit, method=method))
        k = np.arange(70_002)
        sf = severity.sf(k)
        assert_relative(severity.mean(), sf.sum(), 1e-11)
        assert_relative(severity.var(), (2 * k + 1) @ sf - sf.sum() ** 2, 1e-11)

    @pytest.mark.parametrize(
        "dist",
        [
            stats.lognorm(3, scale=10),
            stats.weibull_min(0.2, scale=100),
            stats.gamma(0.3, scale=1000),
            stats.invgamma(1.2, scale=10),
            stats.genpareto(0.8, loc=5, scale=10),
            stats.loglaplace(1.2, scale=10),
            stats.truncpareto(1.2, 1e6, scale=10),
            stats.uniform(3.3, 1e5),
            stats.poisson(30),
            stats.logser(0.9),
            stats.hypergeom(20, 7, 12),
        ],
        ids=lambda dist: dist.dist.name,
    )
    def test_the_default_method_keeps_the_mean(self, dist):
        assert_relative(Severity.from_distribution(dist, 1).mean(), dist.mean(), 1e-10)

    @pytest.mark.parametrize("method", METHODS)
    def test_atoms_on_the_lattice_stay_where_they_are(self, method):
        dist = stats.rv_discrete(values=([0.3, 0.7, 1.2], [0.5, 0.25, 0.25]))
        severity = Severity.from_distribution(dist, 0.1, method=method)
        assert_relative(severity.pmf([0.3, 0.7, 1.2]), [0.5, 0.25, 0.25], 1e-9)

    @pytest.mark.parametrize(
        "dist",
        [
            stats.fisk(1.2, scale=10),
            stats.burr(1.2, 2, scale=10),
            stats.mielke(2, 1.2, scale=10),
            stats.burr12(2, 0.6, scale=10),
        ],
        ids=lambda dist: dist.dist.name,
    )
    def test_a_power_law_goes_on_where_its_formula_breaks_down(self, dist):
        """SciPy's cancel below 1e-16, or overflow. Each has an index of 1.2."""
        severity = Severity.from_distribution(dist, 1)
        assert_relative([severity.mean(), severity.var()], [dist.mean(), np.inf], 1e-7)

    @pytest.mark.parametrize("method", ["mean", "down", "up"])
    @pytest.mark.parametrize(
        "dist", [stats.geom(1e-4), stats.randint(0, 100_001)], ids=["geom", "randint"]
    )
    def test_a_long_discrete_law_is_its_own_lattice(self, dist, method):
        severity = Severity.from_distribution(dist, 1, method=method)
        assert_relative([severity.mean(), severity.var()], [dist.mean(), dist.var()], 1e-11)

    def test_negative_claims_are_no_loss(self):
        severity = Severity.from_distribution(stats.norm(0, 100), 1)
        assert_relative(severity.mean(), 100 / math.sqrt(2 * math.pi), 1e-12)

    def test_a_deductible_above_every_claim_leaves_no_loss(self):
        severity = Severity.from_distribution(stats.uniform(0, 5), 1, deductible=6)
        assert (severity.pmf(0), severity.mean(), severity.var()) == (1, 0, 0)

    @pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")
    def test_both_styles_of_scipy_distribution_agree(self):
        old = Severity.from_distribution(stats.norm(50, 10), 1)
        new = Severity.from_distribution(stats.Normal(mu=50, sigma=10), 1)
        assert_relative(new.sf(np.arange(300)), old.sf(np.arange(300)), 1e-12)

    @pytest.mark.parametrize(
        ("dist", "finite_moments"),
        [
            (stats.levy(scale=10), 0),
            (stats.halfcauchy(scale=10), 0),
            (stats.pareto(1, scale=10), 0),
            (stats.pareto(1.01, scale=10), 1),
            (stats.pareto(2, scale=10), 1),
            (stats.pareto(2.01, scale=10), 2),
            (stats.lognorm(6, scale=10), 2),
        ],
    )
    def test_a_moment_is_infinite_only_if_it_truly_is(self, dist, finite_moments):
        severity = Severity.from_distribution(dist, 1)
        truth = [dist.mean(), dist.var() + 1 / 6][:finite_moments] + [np.inf] * (2 - finite_moments)
        assert_relative([severity.mean(), severity.var()], truth, 1e-7)

    @pytest.mark.parametrize(
        ("dist", "error", "message"),
        [
            ([1, 2], TypeError, "sf or ccdf"),
            (stats.lognorm, TypeError, "lacks its parameters"),
            (stats.lognorm(-1), ValueError, "survival function is nan"),
            (stats.expon(scale=[[10], [20]]), ValueError, r"shape \(2, 1\)"),
        ],
    )
    def test_what_is_not_one_distribution_is_refused(self, dist, error, message):
        with pytest.raises(error, match=message):
            Severity.from_distribution(dist, 1)

    def test_a_cdf_in_place_of_the_survival_function_is_refused(self):
        class Mistaken:
            sf = stats.expon(scale=10).cdf

        with pytest.raises(ValueError, match="must not increase"):
            Severity.from_distribution(Mistaken(), 1, limit=100)

    def test_an_error_in_the_survival_function_reaches_the_caller(self):
        class Broken:
            def sf(self, x):
                raise KeyError("no table")

        with pytest.raises(KeyError, match="no table"):
            Severity.from_distribution(Broken(), 1)


class TestFromSample:
    @pytest.mark.parametrize(
        ("method", "weights"),
        [
            ("mean", [1, 0, 0.75, 1.5, 0.75, 1]),
            ("round", [1, 0, 1, 1, 1, 1]),
            ("down", [1, 0, 1, 2, 0, 1]),
            ("up", [1, 0, 0, 2, 1, 1]),
        ],
    )
    def test_each_method_after_the_deductible_and_the_limit(self, method, weights):
        losses = [0.4, 1.225, 1.3, 1.375, 99]  # 0, 2.25, 3, 3.75 and 5 steps.
        severity = Severity.from_sample(losses, 0.1, deductible=1, limit=0.5, method=method)
        assert_relative(severity.pmf(np.arange(6) / 10), np.divide(weights, 5), 1e-13)

    @pytest.mark.parametrize("method", METHODS)
    def test_a_sample_agrees_with_its_empirical_distribution(self, method):
        losses = np.array([0, 2.5, 3, 7.5, 8.2, 11.9, 30])
        dist = stats.rv_discrete(values=(losses, np.full(7, 1 / 7)))
        terms, x = {"deductible": 1, "limit": 20.5, "method": method}, np.arange(25)
        ours = Severity.from_sample(losses, 1, **terms)
        assert_relative(ours.sf(x), Severity.from_distribution(dist, 1, **terms).sf(x), 1e-9)

    @pytest.mark.parametrize(
        ("losses", "message"),
        [([], "empty"), ([5, -1], r"losses\[1\] is -1"), ([np.nan], r"losses\[0\] is nan")],
    )
    def test_bad_losses_are_refused(self, losses, message):
        with pytest.raises(ValueError, match=message):
            Severity.from_sample(losses, 1)


LOGNORMAL = stats.lognorm(1, scale=1000)
SAMPLE = LOGNORMAL.rvs(200, random_state=0)


@pytest.mark.parametrize(
    "make",
    [
        lambda step, **terms: Severity.from_distribution(LOGNORMAL, step, **terms),
        lambda step, **terms: Severity.from_sample(SAMPLE, step, **terms),
    ],
    ids=["distribution", "sample"],
)
class TestTerms:
    def test_a_coarse_step_gets_a_warning_and_a_step_that_gets_none(self, make):
        with pytest.warns(mpmrf.StepWarning, match="too coarse") as caught:
            make(1e5)
        assert caught[0].filename == __file__
        step = suggested_step(caught[0].message)
        assert_relative(make(step, method="round").mean(), make(1).mean(), 0.01)

    def test_a_fine_step_gets_an_error_and_a_step_that_works(self, make):
        with pytest.raises(mpmrf.LimitError) as caught:
            make(1e-9)
        assert_relative(make(suggested_step(caught.value)).mean(), make(1).mean(), 1e-10)

    def test_the_memory_option_limits_the_step(self, make):
        with mpmrf.options(max_memory=1e6), pytest.raises(mpmrf.LimitError, match="try a step"):
            make(0.01)

    @pytest.mark.parametrize("limit", [None, 5000])
    def test_pickling_keeps_every_bit(self, make, limit):
        severity, x = make(10, deductible=50, limit=limit, method="up"), np.arange(0, 9000, 10)
        copy = pickle.loads(pickle.dumps(severity))
        assert (copy.step, copy.mean(), repr(copy)) == (10, severity.mean(), repr(severity))
        np.testing.assert_array_equal(copy.sf(x), severity.sf(x))

    @pytest.mark.parametrize(
        ("name", "value"),
        [
            *[("step", value) for value in (0, -1, np.inf, np.nan)],
            *[("deductible", value) for value in (-1, np.inf, np.nan)],
            *[("limit", value) for value in (0, -1, np.nan)],
            ("method", "nearest"),
        ],
    )
    def test_a_bad_term_is_named_with_its_value(self, make, name, value):
        with pytest.raises(ValueError, match=f"{name} is '?{value}"):
            make(**{"step": 10, name: value})


def test_quantiles_are_the_decimals_that_a_user_would_type():
    total = mpmrf.MPMRF(mpmrf.Tree([], [0]), 3, []).total(mpmrf.Severity([0, 1], step=0.3))
    assert total.ppf(0.5) == 0.9
