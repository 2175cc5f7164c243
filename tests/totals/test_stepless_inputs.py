"""Every way to give losses with no step, and every member of their total."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import mpmrf
from mpmrf import MPMRF, Severity

SITES = ["Miami", "Tampa", "Mobile"]
MODEL = MPMRF([("Miami", "Tampa"), ("Tampa", "Mobile")], [1, 2, 1.5], [0.5, 0.3])
SHAPES, SCALES = np.array([0.8, 1.0, 1.4]), np.array([100.0, 50, 20])
LAWS = [stats.lognorm(shape, scale=scale) for shape, scale in zip(SHAPES, SCALES, strict=True)]


def by_label(values):
    return dict(reversed([*zip(SITES, values, strict=True)]))


@pytest.mark.parametrize(
    "given",
    [
        lambda: LAWS,
        lambda: by_label(LAWS),
        lambda: pd.Series(by_label(LAWS)),
        lambda: [Severity.from_distribution(LAWS[0]), *LAWS[1:]],
        lambda: stats.lognorm(pd.Series(by_label(SHAPES)), scale=pd.Series(by_label(SCALES))),
        lambda: stats.exp(stats.Normal(mu=np.log(SCALES), sigma=SHAPES)),
        lambda: pickle.loads(
            pickle.dumps(Severity.from_distribution(stats.lognorm(SHAPES, 0, SCALES)))
        ),
    ],
)
def test_lists_mappings_and_arrays_are_the_same_losses(given):
    expected = MODEL.total(stats.lognorm(SHAPES, scale=SCALES)).tvar_contributions(0.99)
    np.testing.assert_allclose(MODEL.total(given()).tvar_contributions(0.99), expected, rtol=1e-7)


def test_terms_go_by_label_and_a_total_survives_a_pickle():
    deductibles, limits = [10, 0, 5], [400, np.inf, 90]
    severity = Severity.from_distribution(
        LAWS[0], deductible=by_label(deductibles), limit=by_label(limits)
    )
    total = pickle.loads(pickle.dumps(MODEL.total(severity, rtol=1e-6)))
    means = [
        integrate.quad(LAWS[0].sf, a, a + b)[0] for a, b in zip(deductibles, limits, strict=True)
    ]
    np.testing.assert_allclose(total.mean_contributions(), MODEL.lam * means, rtol=1e-8)
    assert total.isf(1e-4) == MODEL.total(severity, rtol=1e-6).isf(1e-4)


class OnlyCdf(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - (1 + x) ** -2.5


def test_a_tail_known_only_by_its_cdf_gives_a_mean_but_no_guess_at_the_variance():
    severity, twin = Severity.from_distribution(OnlyCdf(a=0)()), stats.lomax(2.5)
    np.testing.assert_allclose(severity.sf(twin.isf([0.5, 1e-6])), [0.5, 1e-6], rtol=1e-7)
    assert severity.mean() == pytest.approx(twin.mean(), rel=1e-8)
    assert np.isnan(severity.var())


@pytest.mark.parametrize(
    "law",
    [
        stats.lognorm(3, scale=1e-9),
        stats.lognorm(0.01, scale=1e12),
        stats.gamma(0.05),
        stats.weibull_min(0.3),
        stats.pareto(2.5, scale=7),
        stats.genpareto(-0.7),
        stats.burr12(2, 1.5),
        stats.fisk(3),
        stats.invgauss(2),
        stats.beta(0.5, 0.5),
        stats.triang(0.3, 1, 2),
        stats.laplace(2),
        stats.t(4, 1),
        stats.truncnorm(-1, 2, 5),
    ],
)
def test_a_severity_follows_its_law(law):
    severity = Severity.from_distribution(law)
    low, high = law.support()
    x = law.isf([0.7, 0.5, 0.1, 1e-3, 1e-6])
    x = x[x < high * (1 - 1e-10)]  # No curve is resolved more finely than that.
    np.testing.assert_allclose(severity.sf(x), law.sf(x), rtol=1e-7, atol=1e-9 * (high < np.inf))
    if low >= 0:
        mean, square = law.mean(), law.var() + law.mean() ** 2
    else:
        mean, square = (
            law.expect(lambda y, n=n: y**n, lb=0, epsabs=1e-12, epsrel=1e-12) for n in (1, 2)
        )
    assert severity.mean() == pytest.approx(mean, rel=1e-8, abs=0)
    assert severity.var() + severity.mean() ** 2 == pytest.approx(square, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "law",
    [
        stats.genpareto([-0.7, 0, 0.4], [1, 0, -0.1], 2),
        stats.truncnorm([-1, 0, 1], 2, loc=[5, 1, 0]),
        stats.beta([1, 2, 3], [2], scale=[1e-3, 1, 1e3]),
        stats.norm([1, 2, 0], 3),
    ],
)
def test_an_array_of_laws_keeps_the_support_of_each(law):
    ends = zip(np.maximum(law.support()[0], 0), law.support()[1], strict=True)
    means = [
        low + integrate.quad(lambda x, v=v: law.sf(x)[v], low, high, epsabs=0, epsrel=1e-9)[0]
        for v, (low, high) in enumerate(ends)
    ]
    np.testing.assert_allclose(Severity.from_distribution(law).mean(), means, rtol=1e-8)


def test_generating_functions_match_those_of_gamma_losses():
    total = MODEL.total(stats.gamma(SHAPES, scale=0.5))
    for t in 0.0, 0.3, 1.5, np.exp(2j), 0.5 - 0.5j:
        marks = (1 - 0.5 * np.log(t)) ** -SHAPES if t else np.zeros(3)
        assert total.pgf(t) == pytest.approx(MODEL.pgf(marks), rel=1e-8)
    expected = np.log(MODEL.pgf((1 - 0.5 * 0.8) ** -SHAPES)) / 0.8
    assert total.entropic(0.8) == pytest.approx(expected, rel=1e-8)
    assert total.entropic(2.5) == MODEL.total(LAWS).entropic(1e-3) == np.inf


def test_samples_follow_the_total():
    observed = Severity.from_sample([30, 80.5, 700])
    total = MODEL.total(
        [Severity.from_distribution(LAWS[0], deductible=50, limit=200), LAWS[1], observed]
    )
    draws = total.rvs(40_000, 1)
    x = total.ppf([0.1, 0.5, 0.9, 0.99])
    p = total.cdf(x)
    assert np.all(abs(np.mean(draws[:, None] <= x, axis=0) - p) < 4 * np.sqrt(p * (1 - p) / 4e4))


def test_no_bit_depends_on_the_threads_or_on_earlier_questions():
    rng = np.random.default_rng(0)
    model = MPMRF(
        mpmrf.Tree.from_parents(np.r_[-1, rng.integers(0, np.arange(1, 1500))]), 0.01, 0.5
    )
    law = stats.lomax(rng.uniform(1.5, 3, 1500), scale=rng.lognormal(0, 1, 1500))
    answers = []
    for threads in 1, 3:
        with mpmrf.options(threads=threads):
            total = model.total(Severity.from_distribution(law, limit=500))
            total.sf(np.arange(threads) * 40.0)
            answers.append(total.tvar_contributions(0.995))
    np.testing.assert_array_equal(*answers)


def test_a_cancelled_question_can_be_asked_again():
    losses = np.random.default_rng(0).lognormal(0, 1, 3000)
    total = MPMRF([(0, 1)], 0.002, 0.5).total(Severity.from_sample(losses), rtol=1e-5)
    with mpmrf.options(progress=lambda *_: False), pytest.raises(mpmrf.Cancelled):
        total.value_at_risk(1 - 1e-5)
    assert total.sf(0.0) == pytest.approx(-np.expm1(-0.003))


def test_what_needs_a_lattice_says_so():
    total = MODEL.total(LAWS)
    assert total.step is None
    for name in "pmf", "logpmf", "expected_allocations", "conditional_means":
        with pytest.raises(ValueError, match="step"):
            getattr(total, name)(100)


def test_an_infinite_mean_leaves_the_quantiles():
    total = MPMRF([(0, 1)], 1e-3, 0).total(stats.lomax([0.8, 3]))
    assert total.mean() == total.tail_value_at_risk(0.9999) == total.stop_loss(5) == np.inf
    assert total.isf(1e-9) == pytest.approx(stats.lomax(0.8).isf(1e-6), rel=1e-4)


def test_losses_that_are_never_paid():
    total = MODEL.total(Severity.from_distribution(stats.uniform(), deductible=2))
    assert (total.sf(0), total.value_at_risk(0.999), total.stop_loss(1)) == (0, 0, 0)
    assert not total.tvar_contributions(0.999).any()
