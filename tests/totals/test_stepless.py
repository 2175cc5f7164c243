"""A total with no step keeps its promise, against closed forms and much finer lattices."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from mpmrf import MPMRF, Severity, Tree
from support.stepless_checks import (
    GammaTotal,
    errors,
    random_gamma_total,
    random_model,
    random_severity,
    sf_error,
)

pytestmark = pytest.mark.filterwarnings("ignore::mpmrf.StepWarning")
LEVELS = (0.3, 0.995, 1 - 1e-6)


def check(ours, truth, rtol, levels=LEVELS, slack=0.0, deepest=1e-10):
    for level in levels:
        found = errors(ours, truth, level, rtol, slack)
        assert max(found.values()) <= 1, (level, found)
    if deepest:
        x = truth.isf(deepest)
        assert sf_error(ours, truth, x, rtol, slack) <= 1
        assert abs(ours.isf(deepest) - x) <= rtol * x + slack


def on_both(model, make, step, rtol=1e-4):
    """The total with no step, and on the lattice."""
    return model.total(make(None), rtol=rtol), model.total(make(step))


@pytest.mark.parametrize("seed", range(30))
def test_random_gamma_portfolios_match_their_closed_form(seed):
    truth, rtol = random_gamma_total(np.random.default_rng(seed)), [1e-6, 1e-4, 1e-2][seed % 3]
    check(truth.model.total(truth.severity, rtol=rtol), truth, rtol)


@pytest.mark.parametrize("seed", range(12))
def test_random_laws_samples_and_terms_match_a_much_finer_lattice(seed):
    rng, step = np.random.default_rng(seed), 2.0**-10
    d = rng.integers(1, 6)
    model = random_model(rng, d, 10 ** rng.uniform(-3, 1), rng.choice([0, 0.3]))
    makers = [random_severity(rng, step) for _ in range(d)]
    rtol = [1e-3, 1e-4][seed % 2]
    ours, truth = on_both(model, lambda own: [make(own) for make in makers], step, rtol)
    check(ours, truth, rtol, LEVELS[1:], step)


@pytest.mark.parametrize(
    ("events", "shape"), [(1e-3, 1), (1e3, 0.2), (1e5, 30), (1e6, 0.2), (1e6, 1)]
)
def test_from_rare_events_to_a_million(events, shape):
    model = random_model(np.random.default_rng(1), 3, events)
    truth = GammaTotal(model, np.array([1, 2, 1]), shape, 1e4)
    for rtol in 1e-4, 1e-6:
        check(model.total(truth.severity, rtol=rtol), truth, rtol)


@pytest.mark.parametrize("rtol", [1e-2, 1e-6])
def test_a_narrow_total_has_a_tail_everywhere(rtol):
    truth = GammaTotal(MPMRF([(0, 1)], 5e5, 0.5), np.array([1, 1]), 4, 1)
    total = truth.model.total(truth.severity, rtol=rtol)
    x = total.mean() + total.std() * np.linspace(-15, 15, 61)
    np.testing.assert_allclose(total.sf(x), [truth.sf(at) for at in x], rtol=0.1, atol=1e-11)


def test_a_far_tail_of_a_million_limited_losses_is_not_taken_for_rounding():
    model, law = MPMRF([(0, 1)], 5e5, 0), stats.lognorm(1.3)
    for limit in np.geomspace(10, 40, 8):
        total = model.total(Severity.from_distribution(law, limit=limit), rtol=1e-6)
        coarse, fine = (
            model.total(Severity.from_distribution(law, limit / n, limit=limit))
            for n in (500, 1000)
        )
        x = total.isf(1e-10)
        assert x == pytest.approx((4 * fine.isf(1e-10) - coarse.isf(1e-10)) / 3, rel=1e-6)
        assert sf_error(total, fine, x, 1e-6, slack=1e-7 * x) <= 1


@pytest.mark.parametrize(("events", "mixing"), [(1e-3, 2), (1e3, 2), (1e6, 0.3)])
def test_good_and_bad_years(events, mixing):
    model = random_model(np.random.default_rng(1), 3, events, mixing)
    truth = GammaTotal(model, np.array([1, 1, 1]), 0.5, 1e4)
    check(model.total(truth.severity, rtol=1e-6), truth, 1e-6)


@pytest.mark.parametrize("shape", [1e3, 1e5, 1e6])
def test_losses_near_a_lattice_show_their_ripples(shape):
    model = random_model(np.random.default_rng(2), 3, 60)
    truth = GammaTotal(model, np.array([1, 2, 3]), shape, 1 / shape)
    check(model.total(truth.severity), truth, 1e-4)


@pytest.mark.parametrize(
    ("tree", "lam", "alpha", "shape"),
    [
        (Tree.star(1000), 30, 1, 1),
        (Tree.star(2000), 100, 0.9, 1),
        (Tree.series(1000), 40, 1 - 1e-5, 0.5),
        (Tree.star(12), 40, 1, 3),
    ],
)
def test_sites_that_are_hit_together_show_their_ripples(tree, lam, alpha, shape):
    model = MPMRF(tree, lam, alpha)
    truth = GammaTotal(model, np.ones(len(model.lam), int), shape, 1, smooth=False)
    total = model.total(truth.severity, rtol=1e-6)
    for level in 0.9, 0.995:
        var = truth.value_at_risk(level)
        assert total.value_at_risk(level) == pytest.approx(var, rel=1e-6)
        assert total.stop_loss(var) == pytest.approx(truth.stop_loss(var), rel=1e-6)


@pytest.mark.parametrize("kinds", [3, 1300])
def test_thousands_of_vertices_that_share_severities(kinds):
    rng = np.random.default_rng(3)
    truth = GammaTotal(random_model(rng, 2500, 30), 1 + np.arange(2500) % kinds % 3, 0.7, 5.0)
    laws = [stats.gamma(0.7 * units, scale=5.0) for units in (1, 2, 3)]
    each = [Severity.from_distribution(laws[i % 3]) for i in range(kinds)]
    total = truth.model.total([each[v % kinds] for v in range(2500)], rtol=1e-6)
    check(total, truth, 1e-6, [0.995], deepest=0)


@pytest.mark.parametrize(("lam", "level"), [(1e-3, 1 - 1e-6), (0.1, 0.995)])
@pytest.mark.parametrize("limits", [(2.0, 3.0), (2.0126953125, 2.0126953125)])
def test_a_quantile_on_the_limits_to_one_in_a_million(lam, level, limits):
    model, law = MPMRF([(0, 1)], lam, 0.5), stats.lognorm([1, 1.5], scale=[1, 2])
    ours = model.total(Severity.from_distribution(law, limit=limits), rtol=1e-6)
    coarse, fine = (
        model.total(Severity.from_distribution(law, 2.0**-n, limit=limits)) for n in (11, 12)
    )
    x = sum(limits)
    assert fine.value_at_risk(level) == x
    assert ours.value_at_risk(level) == pytest.approx(x, rel=1e-8)
    for ask, rtol in [
        (lambda total: total.tail_value_at_risk(level), 1e-6),
        (lambda total: total.tvar_contributions(level), 1e-6),
        (lambda total: total.stop_loss(x), 1e-6),
        (lambda total: total.sf(x), 1e-6),
        (lambda total: total.tvar_sensitivities(level).lam, 1e-5),
    ]:  # Beside an atom, the lattice's own error is in proportion to its step.
        np.testing.assert_allclose(ask(ours), 2 * ask(fine) - ask(coarse), rtol=rtol)


@pytest.mark.parametrize(("apart", "weight"), [(2**-7, 0.5), (2**-10, 0.02), (2**-12, 0.5)])
def test_atoms_close_together_are_told_apart(apart, weight):
    model = MPMRF([(0, 1)], [0.01 * weight, 0.01], 0)
    law = stats.lognorm(1, scale=3)
    ours, truth = on_both(
        model, lambda step: Severity.from_distribution(law, step, limit=[1 + apart, 1]), 2.0**-15
    )
    for x in 1, 1 + apart:
        level = 1 - (truth.sf(x) + truth.sf(x - 2**-15)) / 2
        check(ours, truth, 1e-4, [level], deepest=0)


@pytest.mark.parametrize(("events", "count"), [(0.01, 3), (3, 300), (200, 5000)])
def test_observed_losses_match_the_lattice_that_holds_them_exactly(events, count):
    rng = np.random.default_rng(count)
    model = random_model(rng, 3, events)
    samples = np.ceil(rng.lognormal(0, 1, (3, count)) * (200 if events > 10 else 4000))
    samples[0, 0] = 9001
    ours, truth = on_both(model, lambda step: [Severity.from_sample(x, step) for x in samples], 1)
    check(ours, truth, 1e-4)


def test_a_fine_comb_is_not_hidden_by_a_heavy_atom():
    model, law = MPMRF([(0, 1)], 0.01, 0.3), stats.geom(1 / 3000)
    ours, truth = on_both(model, lambda step: Severity.from_distribution(law, step, limit=5000), 1)
    check(ours, truth, 1e-4, [0.985, 0.995], deepest=0)


@pytest.mark.parametrize(
    "law", [stats.poisson(3), stats.nbinom(2, 0.02), stats.binom(40, 0.5, 9000)]
)
def test_discrete_laws(law):
    model = MPMRF([(0, 1)], [0.3, 0.5], 0.4)
    check(*on_both(model, lambda step: Severity.from_distribution(law, step), 1), 1e-4)


def test_severities_with_and_without_a_step_stand_side_by_side():
    model, pmf = MPMRF([(0, 1)], [1, 2], 0.4), Severity([0.2, 0.5, 0, 0.3], step=0.5)
    law = stats.weibull_min(1.5)
    ours, truth = on_both(model, lambda step: [pmf, Severity.from_distribution(law, step)], 2**-11)
    assert ours.step is None
    check(ours, truth, 1e-4, slack=2**-11)


@pytest.mark.parametrize("events", [1e-3, 1, 1e3, 1e6])
@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
def test_a_pareto_tail_of_index_1_2(events, rtol):
    """Against the stable law's inversion along the cut, where the integrand does not oscillate."""
    model, law = MPMRF([(0, 1)], [events / 4, 3 * events / 4], 0), stats.lomax(1.2)
    total = model.total(law, rtol=rtol)
    for p in 1e-4, 1e-6, 1e-10:
        x = total.isf(p)
        assert lomax_sf(events, 1.2, x) == pytest.approx(p, rel=rtol)
        assert total.sf(x) == pytest.approx(p, rel=rtol)
    for level in 0.9999, 1 - 1e-6:
        var = total.value_at_risk(level)
        tvar = var + lomax_sf(events, 1.2, var, order=2) / (1 - level)
        assert total.tail_value_at_risk(level) == pytest.approx(tvar, rel=rtol)
        np.testing.assert_allclose(total.tvar_contributions(level), [tvar / 4, tvar * 3 / 4], rtol)


def lomax_sf(events, index, x, order=1):
    """P(M > x), or with order 2 the premium, by the jump of the transform on the negative axis."""

    def integrand(u):
        s = np.exp(u) / x
        n = np.arange(60)
        regular = s * np.exp(-s) * np.sum(s**n / special.factorial(n) / (index - 1 - n))
        singular = special.gamma(1 - index) * np.exp(-s) * (-s + 0j) ** index
        exponent = events * (regular - singular)
        return (
            abs(np.exp(exponent - s * x).imag)
            * np.sign(np.sin(abs(exponent.imag)))
            / s ** (order - 1)
        )

    top = min(np.log(x * 10), 4.5)
    return (
        integrate.quad(
            integrand, -160, top, points=[-20, -5, 0], epsabs=0, epsrel=1e-10, limit=200
        )[0]
        / np.pi
    )


@pytest.mark.parametrize("lam", [(1e-3, 1e-3), (1e-3, 5), (5, 1e-3), (1e-3, 1e4)])
@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
def test_scales_that_differ_by_a_million(lam, rtol):
    """The two sites are independent, so the truth is an integral over the smaller's total."""
    large, small = (
        GammaTotal(MPMRF([(0, 1)], rate / 2, 0), np.array([1, 1]), 1, scale)
        for rate, scale in zip(lam, (1e6, 1), strict=True)
    )
    total = MPMRF([(0, 1)], lam, 0).total(stats.expon(scale=[1e6, 1]), rtol=rtol)
    t, w = np.polynomial.legendre.leggauss(60)
    low, high = small.isf(1 - 1e-14), small.isf(1e-18)

    def mean_of(function, x):
        """E[f(x - Y, Y); Y <= x]"""
        top = min(high, x)
        y = low + (top - low) * (1 + t) / 2
        root = np.sqrt(lam[1] * y)
        density = lam[1] / root * special.i1e(2 * root) * np.exp(2 * root - lam[1] - y)
        density *= w * (top - low) / 2
        return np.exp(-lam[1]) * function(x, 0) + density @ [function(x - at, at) for at in y]

    for level in 0.995, 0.9995, 1 - 1e-6:
        if (x := total.value_at_risk(level)) == 0:
            assert np.exp(-sum(lam)) >= level
            continue
        low_sf, high_sf = (
            small.sf(at) + mean_of(lambda rest, _: large.sf(rest), at)
            for at in (x * (1 + rtol), x * (1 - rtol))
        )
        assert low_sf <= 1 - level <= high_sf
        share = small.stop_loss(x) + x * small.sf(x) + mean_of(lambda r, y: y * large.sf(r), x)
        assert total.tvar_contributions(level)[1] == pytest.approx(share / (1 - level), 10 * rtol)


@pytest.mark.parametrize("mixing", [0, 0.4])
@pytest.mark.parametrize("events", [0.01, 5, 1e4])
def test_sensitivities_are_differences_of_the_closed_form(events, mixing):
    model = random_model(
        np.random.default_rng(4), 3, events if not mixing else min(events, 300), mixing
    )
    units, level = np.array([1, 3, 2]), 0.999
    found = model.total(stats.gamma(0.8 * units), rtol=1e-6).tvar_sensitivities(level)

    def slope(name, i=()):
        values = []
        for sign in 1, -1:
            given = {key: np.array(getattr(model, key)) for key in ("lam", "alpha", "mixing")}
            step = 1e-4 * given[name][i]
            given[name][i] += sign * step
            moved = MPMRF(model.tree, given["lam"], given["alpha"], mixing=float(given["mixing"]))
            values.append(GammaTotal(moved, units, 0.8, 1).tail_value_at_risk(level))
        return (values[0] - values[1]) / (2 * step)

    np.testing.assert_allclose(found.lam, [slope("lam", i) for i in range(3)], rtol=1e-5)
    np.testing.assert_allclose(found.alpha, [slope("alpha", i) for i in range(2)], rtol=1e-5)
    assert found.mixing == pytest.approx(slope("mixing") if mixing else 0, rel=1e-5)
