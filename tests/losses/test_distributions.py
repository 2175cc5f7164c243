"""Distributions whose tail SciPy does not give, or gives badly."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

import mpmrf
from mpmrf import Severity
from mpmrf._losses.survival import Survival
from reference import assert_relative

new_style = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
PAIR = mpmrf.MPMRF([(0, 1)], 2, 0.5)


def law_with(name, formula, **support):
    return type("Law", (stats.rv_continuous,), {name: lambda _, x: formula(x)})(**support)


def log_gamma_cdf(x):
    return special.gammainc(5, 1.2 * np.log(x))


class LogLogistic:
    """It has nothing but an sf, which cancels."""

    def sf(self, x):
        return 1 - 1 / (1 + (x / 100) ** -8.0)


@pytest.mark.parametrize(
    "cdf",
    [log_gamma_cdf, stats.lognorm(3).cdf, lambda x: special.gammainc(5, 1.05 * np.log(x))],
    ids=["log-gamma", "lognormal", "log-gamma that seems to have no mean"],
)
def test_a_guessed_tail_that_matters_gets_a_warning(cdf):
    with pytest.warns(mpmrf.TailWarning, match="gives out beyond") as caught:
        Severity.from_distribution(law_with("_cdf", cdf, a=1 if cdf(1.0) == 0 else 0), 0.5)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "dist",
    [stats.pareto(1.2, scale=9), stats.lognorm(1, scale=9), stats.gamma(2, scale=9)],
    ids=lambda dist: dist.dist.name,
)
def test_a_guessed_tail_that_does_not_matter_gets_none(dist):
    severity = Severity.from_distribution(law_with("_cdf", dist.cdf, a=0), 1)
    assert_relative(severity.mean(), dist.mean(), 1e-6)


def test_a_limit_before_the_guess_needs_no_warning():
    severity = Severity.from_distribution(law_with("_cdf", log_gamma_cdf, a=1), 1, limit=1e6)
    log = math.log(1e6)
    below = 7776 * special.gammainc(5, 0.2 * log)
    assert_relative(severity.mean(), below + 1e6 * special.gammaincc(5, 1.2 * log), 1e-9)


def test_a_density_beside_the_cdf_gives_the_tail():
    class LogGamma(stats.rv_continuous):
        def _cdf(self, x):
            return log_gamma_cdf(x)

        def _pdf(self, x):
            return stats.gamma.pdf(np.log(x), 5, scale=1 / 1.2) / x

    assert_relative(Severity.from_distribution(LogGamma(a=1), 1).mean(), 7776.0, 1e-9)


@pytest.mark.parametrize("limit", [60_000, 70_000, None])
@pytest.mark.parametrize(
    ("dist", "rtol"), [(stats.fisk(8, scale=100), 1e-9), (LogLogistic(), 1e-4)], ids=["pdf", "sf"]
)
def test_a_formula_that_cancels_keeps_its_tail_under_any_limit(dist, rtol, limit):
    severity = Severity.from_distribution(dist, 1, limit=limit, method="up")
    x = np.array([50, 1000, 5000, 20_000, 29_999])
    assert_relative(severity.sf(x), 1 / (1 + (x / 100) ** 8), rtol)


@pytest.mark.parametrize("step", [1, None])
def test_an_array_of_such_laws_keeps_its_tails(step):
    severity = Severity.from_distribution(stats.fisk([8, 7], scale=100), step, limit=60_000)
    np.testing.assert_allclose(severity.sf(2e4), [200.0**-8, 200.0**-7], rtol=1e-3)


@pytest.mark.parametrize("step", [1, None])
def test_an_array_of_laws_with_no_formula_is_refused(step):
    laws = stats.truncate(stats.make_distribution(stats.pareto)(b=[1.5, 2]), lb=2)
    with pytest.raises(ValueError, match="pass a list of laws"):
        Severity.from_distribution(laws, step)


def test_the_total_has_that_tail():
    class Exact:
        def sf(self, x):
            return 1 / (1 + (x / 100) ** 8)

    ours, exact = (
        PAIR.total(Severity.from_distribution(dist, 1, limit=60_000)).sf(2e4)
        for dist in (stats.fisk(8, scale=100), Exact())
    )
    assert_relative(ours, exact, 1e-7)
    assert 1.8e-18 < ours < 2e-18


@pytest.mark.parametrize("deductible", [0, 500])
@pytest.mark.parametrize("shape", [0.9, 0.98, 0.99, 0.9999])
def test_a_weibull_tail_just_heavier_than_exponential_has_no_entropic_measure(shape, deductible):
    dist = stats.weibull_min(shape, scale=100)
    assert (
        PAIR.total(Severity.from_distribution(dist, 5, deductible=deductible)).entropic(1e-4)
        == math.inf
    )


@pytest.mark.parametrize(
    ("dist", "mgf"),
    [
        (stats.expon(scale=100), 1 / 0.99),
        (stats.gamma(0.3, scale=100), 0.99**-0.3),
        (stats.gamma(0.99, loc=900, scale=100), 0.99**-0.99 * math.exp(0.09)),
        (stats.invgauss(1, scale=100), math.exp(1 - math.sqrt(0.98))),
        (stats.geom(0.01), 0.01 / (math.exp(-1e-4) - 0.99)),
        (stats.nbinom(0.5, 0.01), (0.01 / (1 - 0.99 * math.exp(1e-4))) ** 0.5),
    ],
    ids=lambda value: value.dist.name if hasattr(value, "dist") else "",
)
def test_a_hazard_that_levels_off_keeps_its_entropic_measure(dist, mgf):
    total = mpmrf.MPMRF([(0, 1)], 1, 0).total(Severity.from_distribution(dist, 1))
    assert_relative(total.entropic(1e-4), 2 * (mgf - 1) / 1e-4, 1e-6)


@pytest.mark.parametrize(
    "dist",
    [
        stats.lognorm(1.5, scale=100),
        stats.pareto(1.2, scale=100),
        stats.gamma(0.3, scale=100),
        stats.norm(1e4, 30),
        stats.triang(0.3, 10, 500),
        stats.rv_histogram(([3, 0, 1, 2], [0, 10.5, 33, 70, 1000]), density=False).freeze(),
    ],
    ids=["lognormal", "jump and power", "pole", "narrow", "kinks", "steps"],
)
def test_a_law_with_only_a_density(dist):
    law = law_with("_pdf", dist.pdf)
    x = np.r_[dist.isf(10.0 ** -np.arange(0.1, 6, 0.7)), 0]
    if dist.support()[1] == math.inf:
        x = np.r_[x, dist.isf([1e-20, 1e-100, 1e-200])]
    assert_relative(Survival(law)(x), dist.sf(x), 1e-9)
    assert_relative(Severity.from_distribution(law, 1).mean(), dist.mean(), 1e-10)


def test_a_density_that_takes_no_arrays():
    law = law_with("_pdf", lambda x: 0.0 if x < 0 else math.exp(-float(x)), a=0)
    assert_relative(Severity.from_distribution(law(scale=20), 1).mean(), 20.0, 1e-11)


def test_a_density_of_the_wrong_mass_is_refused():
    with pytest.raises(ValueError, match="density adds up to 2,"):
        Severity.from_distribution(law_with("_pdf", lambda x: 2 * np.exp(-x), a=0), 0.1)


@pytest.mark.parametrize("step", [None, 0.1])
def test_laws_with_arrays_for_parameters(step):
    class Lomax(stats.rv_continuous):
        def _pdf(self, x, c):
            return c * (1 + x) ** (-c - 1)

    shapes, scales = np.array([2.5, 1.2, 8]), np.array([1, 10, 100])
    lomax = Severity.from_distribution(Lomax(a=0)(shapes, scale=scales), step)
    assert_relative(lomax.mean(), scales / (shapes - 1), 1e-7)
    for dist in stats.fisk(shapes, scale=scales), stats.norminvgauss(shapes, 0.5, loc=90):
        assert_relative(Severity.from_distribution(dist, step).mean(), dist.mean(), 1e-6)


@pytest.mark.parametrize(
    "dist",
    [stats.geninvgauss(1, 1.5, scale=500), stats.norminvgauss(1.25, 0.5, loc=2000, scale=50)],
    ids=lambda dist: dist.dist.name,
)
def test_a_tail_that_scipy_integrates_point_by_point(dist):
    severity = Severity.from_distribution(dist, 1)
    assert_relative([severity.mean(), severity.var()], [dist.mean(), dist.var() + 1 / 6], 1e-8)


@new_style
def test_new_style_laws_with_no_formula():
    pareto = stats.make_distribution(stats.pareto)(b=1.5) * 100
    truncated = stats.truncate(pareto, lb=200)
    mixture = stats.Mixture([truncated, pareto], weights=[0.25, 0.75])
    for dist, mean in (truncated, 600.0), (mixture, 375.0):
        assert_relative(Severity.from_distribution(dist, 10).mean(), mean, 1e-10)


@pytest.mark.parametrize("style", ["old", pytest.param("new", marks=new_style)])
@pytest.mark.parametrize("limit", [100, 65_537, None])
def test_a_law_with_only_a_pmf(style, limit):
    dist = stats.zipf(2.5) if style == "old" else stats.make_distribution(stats.zipf)(a=2.5)
    severity = Severity.from_distribution(dist, 1, limit=limit, method="up")
    k = np.array([1, 50, 65_000, 3e6, 1e12])
    k = k[k < (limit or math.inf)]
    assert_relative(severity.sf(k), special.zeta(2.5, k + 1) / special.zeta(2.5), 1e-10)
    cut = special.zeta(1.5, limit) - limit * special.zeta(2.5, limit) if limit else 0
    assert_relative(severity.mean(), (special.zeta(1.5) - cut) / special.zeta(2.5), 1e-8)


@new_style
@pytest.mark.parametrize("step", [None, 1])
def test_a_new_style_discrete_law_with_arrays_for_parameters(step):
    n, p, deductibles = [5, 40, 300], 0.3, [0, 4, 80]
    dist = stats.Binomial(n=n, p=p)
    severity = Severity.from_distribution(dist, step, deductible=deductibles, limit=20)
    for v, (size, deductible) in enumerate(zip(n, deductibles, strict=True)):
        k = np.arange(size + 1)
        masses, losses = special.comb(size, k) * p**k * (1 - p) ** (size - k), k - deductible
        assert_relative(severity.mean()[v], masses @ losses.clip(0, 20), 1e-10)
        assert_relative(severity.sf(3.5)[v], masses[losses > 3.5].sum(), 1e-10)
    total = PAIR.total(stats.Binomial(n=[5, 10], p=[0.3, 0.6]))
    assert_relative(total.mean_contributions(), [3.0, 12.0], 1e-12)


def test_a_repaired_law_pickles():
    severity = Severity.from_distribution(stats.fisk(8, scale=100), 1)
    assert pickle.loads(pickle.dumps(severity)).sf(2e4) == severity.sf(2e4)


@pytest.mark.parametrize("mass", [0.1, 1e-6, 1e-7, 1e-11])
def test_no_atom_or_gap_hides_in_a_smooth_tail(mass):
    """A Lomax law whose losses above 2,000 are 500 larger, and an atom between two points."""

    class Law:
        def sf(self, x):
            shifted = np.minimum(x, np.maximum(x - 500, 2000))
            return (1 - mass) * (1 + shifted / 100) ** -2 + mass * (x < 3333.25)

    k = np.arange(6000.0)
    start = 100 + np.where(k < 2500, k, k - 500)
    smooth = np.where((k >= 2000) & (k < 2500), 21.0**-2, 1e4 / (start * (start + 1)))
    severity = Severity.from_distribution(Law(), 1, limit=6000)
    assert_relative(severity.sf(k), (1 - mass) * smooth + mass * (3333.25 - k).clip(0, 1), 1e-10)
    assert not severity.pmf(k[2001:2500]).any()
