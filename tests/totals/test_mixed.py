"""The total on a lattice with a mixing factor, against closed forms and quadrature."""

import numpy as np
import pytest
from flint import arb, ctx
from scipy import stats

import mpmrf
from reference import Parameters, assert_relative, compound_poisson, paper, random_model
from support.mixture import Mixture, law_of, mixed_total

LOGNORMAL = mpmrf.Severity.from_distribution(stats.lognorm(1, scale=20), 2.5, limit=500)
PARETO = mpmrf.Severity.from_distribution(stats.lomax(1.5, scale=20), 10)
DEPTHS = [1e-100, 1e-30, 1e-9, 1e-3, 0.1, 0.5]


def star(d, alpha, lam):
    return Parameters.from_parents([0] * (d - 1), lam, alpha)


def negative_binomial_pmf(k, mean, mixing):
    with ctx.workprec(200):
        shape, k = 1 / arb(mixing) ** 2, arb(k)
        ways = (k + shape).lgamma() - shape.lgamma() - (k + 1).lgamma()
        return float((ways + k * (mean / shape).log() - (k + shape) * (mean / shape).log1p()).exp())


def assert_law_at(total, exact, points):
    for x in points:
        assert_relative(law_of(total, x), exact.law(x), 1e-9)


@pytest.mark.parametrize("mean", [1e-3, 3.0, 1e3, 1e6])
@pytest.mark.parametrize("mixing", [1e-6, 1e-3, 0.05, 0.3, 1.0, 5.0])
def test_independent_sites_add_up_to_a_negative_binomial(mean, mixing):
    total = mixed_total(star(4, 0.0, mean / 4), mixing)
    points = np.unique(np.r_[total.ppf(DEPTHS), total.isf(DEPTHS)])
    truth = np.array([negative_binomial_pmf(k, mean, mixing) for k in points])
    assert_relative(total.pmf(points), truth, 1e-9)
    assert_relative(total.logpmf(points[-1]), np.log(truth[-1]), 1e-11)
    assert_relative(total.conditional_means(points[-1]), np.full(4, points[-1] / 4), 1e-9)


@pytest.mark.parametrize("mean", [0.5, 200.0, 1e6])
def test_a_mixing_of_one_makes_a_geometric_number_of_blocks(mean):
    total = mixed_total(star(7, 1.0, mean), 1.0)
    blocks = np.unique(np.geomspace(1, 230 / np.log1p(1 / mean), 60).round()) - 1
    log_sf = -(blocks + 1) * np.log1p(1 / mean)
    assert_relative(total.sf(7 * blocks + 3), np.exp(log_sf), 1e-9)
    assert_relative(total.cdf(7 * blocks), -np.expm1(log_sf), 1e-9)
    assert_relative(total.stop_loss(7 * blocks), 7 * (1 + mean) * np.exp(log_sf), 1e-9)
    assert not total.pmf(7 * blocks + 3).any()


@pytest.mark.parametrize(
    ("parameters", "mixing", "tails"),
    [
        (paper(), 0.5, [0.9, 1e-5, 1e-100]),
        (paper(), 5.0, [0.1, 1e-9]),
        (paper(lam=2e4), 1e-6, [1 - 1e-12, 1e-100]),
        (paper(lam=2e4), 2.0, [0.5, 1e-5, 1e-100]),
        (random_model(1, 12, lam=(1, 1e4)), 0.02, [0.3]),
        (star(40, 0.99, 500.0), 0.5, [0.01]),
        (star(2000, 0.6, 500.0), 1.5, [1e-100]),
    ],
)
def test_the_law_is_the_mean_of_unmixed_ones(parameters, mixing, tails):
    total = mixed_total(parameters, mixing)
    assert_law_at(total, Mixture(parameters, mixing), total.isf(tails))


def test_a_filter_keeps_the_ripple_of_a_total_near_a_lattice():
    # Given the number of clusters, a binomial number of them are single events, and the rest pairs.
    blocks, singles, mixing = 2e4, 0.2, 0.5
    total = mixed_total(compound_poisson({1: singles, 2: blocks}), mixing)
    odd = singles / (blocks + singles)
    for k in (20_000, 20_001, 100_000, 100_001):
        ones = np.arange(k % 2, 60, 2)
        clusters = (k + ones) // 2
        counts = [negative_binomial_pmf(int(n), blocks + singles, mixing) for n in clusters]
        assert_relative(total.pmf(k), stats.binom.pmf(ones, clusters, odd) @ counts, 1e-9)


def test_valleys_and_plateaus_keep_their_relative_accuracy():
    total = mixed_total(compound_poisson({1: 2.0, 400: 1e-20}), 0.3)
    assert total.pmf(125) < 1e-80
    assert_relative(total.pmf(125), negative_binomial_pmf(125, 2.0, 0.3), 1e-9)
    assert_relative(total.sf(200), 1e-20, 1e-9)
    assert_relative(total.pmf(402), negative_binomial_pmf(3, 2.0, 0.3) * 3 * 1e-20 / 2, 1e-9)


@pytest.mark.parametrize(
    ("lam", "mixing", "severity"),
    [((0.5, 3), 0.5, LOGNORMAL), ((1e4, 1e5), 1.0, LOGNORMAL), ((0.5, 3), 0.3, PARETO)],
)
def test_losses_in_money(lam, mixing, severity):
    parameters = random_model(2, 4, lam)
    total = mixed_total(parameters, mixing, severity)
    assert_law_at(total, Mixture(parameters, mixing, severity), total.ppf([0.999]))


@pytest.mark.parametrize(
    ("parameters", "mixing", "severity"),
    [
        (paper(), 0.5, None),
        (random_model(3, 6, lam=(1e3, 1e5)), 0.4, None),
        (random_model(3, 6, lam=(1e-9, 1e5)), 3.0, None),
        (random_model(4, 5), 1.0, LOGNORMAL),
        (random_model(4, 5, lam=(1e3, 1e4)), 0.3, LOGNORMAL),
    ],
)
def test_shares_are_the_means_of_unmixed_ones(parameters, mixing, severity):
    total, exact = mixed_total(parameters, mixing, severity), Mixture(parameters, mixing, severity)
    var = total.value_at_risk(0.99)
    shares = total.tvar_contributions(0.99)
    contributions, allocations = exact.shares(0.99, var)
    assert_relative(shares, contributions, 1e-9)
    assert_relative(shares.sum(), total.tail_value_at_risk(0.99), 1e-9)
    assert_relative(total.expected_allocations(var), allocations, 1e-9)


def geometric_losses(mean, mixing):
    """Geometric losses, of 1 step or more: a sum of n of them is n plus a negative binomial."""
    severities = [mpmrf.Severity(stats.geom(0.01).pmf(np.arange(9000))) for _ in range(14)]
    return mixed_total(star(14, 0.0, mean / 14), mixing, severities)


@pytest.mark.parametrize("mean", [100.0, 3e3, 1e4])
def test_a_geometric_number_of_geometric_losses(mean):
    total = geometric_losses(mean, 1.0)
    rate = -np.log1p(-0.01 / (1 + mean))
    x = np.round(np.array([0.02, 0.3, 0.9, 5, 30, 230]) / rate)
    sf = mean / (1 + mean) * np.exp(-rate * x)
    assert_relative(total.sf(x), sf, 1e-9)
    assert_relative(total.stop_loss(x), sf * 100 * (1 + mean), 1e-9)


def test_the_far_tail_of_losses_under_a_strong_factor():
    mean, mixing = 2e3, 5.0
    total = geometric_losses(mean, mixing)
    shape, odds = mixing**-2, mean * mixing**2
    for x in total.isf([1e-20, 1e-47, 1e-80, 1e-100]):
        n = np.round(x / 100) + np.arange(-40_000, 40_000)
        counts = stats.nbinom.pmf(n, shape, 1 / (1 + odds))
        assert_relative(total.pmf(x), counts @ stats.nbinom.pmf(x - n, n, 0.01), 1e-9)


def test_many_long_severities_agree_with_the_one_that_they_repeat():
    parameters = random_model(5, 40, lam=(0.05, 0.5))
    pmf = 1 / np.arange(1, 3001) ** 2.0
    nudged = [pmf * (1 + 1e-14 * v * (np.arange(3000) == 0)) for v in range(40)]
    many = mixed_total(parameters, 0.6, [mpmrf.Severity(p / pmf.sum()) for p in nudged])
    one = mixed_total(parameters, 0.6, mpmrf.Severity(pmf / pmf.sum()))
    assert_relative(law_of(many, 1000), law_of(one, 1000), 1e-8)
    assert_relative(many.tvar_contributions(0.99), one.tvar_contributions(0.99), 1e-8)


@pytest.mark.parametrize("severity", [None, LOGNORMAL, PARETO])
@pytest.mark.parametrize(("lam", "mixing"), [((0.5, 3), 0.1), ((0.5, 3), 2.0), ((1e3, 3e3), 0.5)])
def test_sensitivities_are_the_slopes_of_the_tvar(lam, mixing, severity):
    parameters, level = random_model(6, 4, lam, strength=(0.2, 0.8)), 0.99
    total = mixed_total(parameters, mixing, severity)
    var = total.value_at_risk(level)

    def slope(step, mixing_by=0, lam_by=0, alpha_by=0):
        def premium(h):
            edges, lam, alpha = parameters
            moved = Parameters(edges, lam + h * lam_by, alpha + h * alpha_by)
            return mixed_total(moved, mixing + h * mixing_by, severity).stop_loss(var)

        near, far = premium(step) - premium(-step), premium(2 * step) - premium(-2 * step)
        return (8 * near - far) / (12 * step * (1 - level))

    found = total.tvar_sensitivities(level)
    assert_relative(found.mixing, slope(2e-3, mixing_by=1), 1e-6)
    assert_relative(found.lam[1], slope(2e-3 * lam[0], lam_by=np.eye(4)[1]), 1e-6)
    assert_relative(found.alpha[2], slope(1e-2, alpha_by=np.eye(3)[2]), 1e-4)


def test_the_tvar_is_flat_in_a_mixing_of_zero_and_at_a_level_of_zero():
    assert mixed_total(paper(), 0.0).tvar_sensitivities(0.99).mixing == 0
    assert mixed_total(paper(), 0.5).tvar_sensitivities(0.0).mixing == 0
    small, double = (mixed_total(paper(), m).tvar_sensitivities(0.99).mixing for m in (1e-6, 2e-6))
    assert small > 0
    assert_relative(double, 2 * small, 1e-8)


@pytest.mark.parametrize("severity", [None, LOGNORMAL])
def test_moments_and_generating_functions_agree_with_the_pmf(severity):
    total = mixed_total(random_model(7, 5), 0.4, severity)
    x = total.step * np.arange(total.isf(1e-60) / total.step)
    pmf, rho = total.pmf(x), 0.1 / total.std()
    assert_relative(total.mean(), pmf @ x, 1e-11)
    assert_relative(total.var(), pmf @ (x - total.mean()) ** 2, 1e-11)
    assert_relative(total.entropic(rho), np.log(pmf @ np.exp(rho * x)) / rho, 1e-10)
    for t in (0.0, 0.99, np.exp(rho), 0.98 + 0.01j):
        np.testing.assert_allclose(total.pgf(t), pmf @ t**x, rtol=1e-10)
    covariances = (x - total.mean())[:3000] @ total.expected_allocations(x[:3000])
    assert_relative(total.cov_contributions(), covariances, 1e-9)


def test_the_generating_function_ends_at_a_pole():
    total = mixed_total(star(2, 0.0, 2.0), 0.5)  # (2 - t)^-4
    assert_relative(total.pgf([-1.5, 1.5]), [3.5**-4, 16], 1e-14)
    assert total.pgf(2.0) == total.pgf(3.0) == total.entropic(1.0) == np.inf
    assert np.isnan(total.pgf(-3.0))
    assert np.isnan(total.pgf(3j))


def test_the_clusters_are_those_without_mixing():
    mixed, plain = mixed_total(paper(), 0.7).clusters, mixed_total(paper(), 0.0).clusters
    assert (mixed.rate, mixed.mean()) == (plain.rate, plain.mean())
    assert np.array_equal(mixed.pmf(np.arange(51)), plain.pmf(np.arange(51)))


@pytest.mark.parametrize(("lam", "mixing"), [(1.0, 0.5), (2e3, 0.3), (2e3, 3.0)])
def test_an_answer_depends_on_its_point_alone(lam, mixing):
    total = mixed_total(paper(lam), mixing)
    points = np.unique(np.geomspace(1, total.isf(1e-40), 40).round())
    alone = [law_of(mixed_total(paper(lam), mixing), k) for k in points[::8]]
    assert np.array_equal(law_of(total, points)[:, ::8].T, alone)
    run = total.value_at_risk(0.99) + np.arange(300)
    assert np.array_equal(total.pmf(run)[::7], total.pmf(run[::7]))
    assert np.array_equal(total.isf(total.sf(points[-12:])), points[-12:])


def test_a_wide_total_on_a_near_lattice_is_refused():
    with pytest.raises(mpmrf.LimitError, match="cannot be computed"):
        mixed_total(compound_poisson({1: 1e-6, 100: 1e4}), 5.0).sf(3e9)


def test_creditrisk_plus_example_1a():
    """Credit Suisse, CreditRisk+: a credit risk management framework (1997), appendix B."""
    exposures = np.array(
        [
            *(358475, 1089819, 1799710, 1933116, 2317327, 2410929, 2652184, 2957685, 3137989),
            *(3204044, 4727724, 4830517, 4912097, 4928989, 5042312, 5320364, 5435457, 5517586),
            *(5764596, 5847845, 6466533, 6480322, 7727651, 15410906, 20238895),
        ]
    )
    percent = dict(zip("ABCDEFGH", [1.5, 1.6, 3, 5, 7.5, 10, 15, 30], strict=True))
    rates = np.array([percent[rating] / 100 for rating in "HHFGGGHGDDADDHFEDCECHHBFE"])
    unit = 202_389
    bands = -(-exposures // unit)
    severities = [mpmrf.Severity(np.eye(band + 1)[band], step=unit) for band in bands]
    total = mixed_total(star(25, 0.0, rates * exposures / (bands * unit)), 0.5, severities)

    assert total.mean() == pytest.approx(14_221_863, abs=1)
    assert total.std() == pytest.approx(12_668_742, abs=1)
    x = unit * np.arange(600)
    points = np.interp([0.99, 0.999], total.cdf(x), x)
    assert points == pytest.approx([55_311_503, 77_133_478], abs=1)
