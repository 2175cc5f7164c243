"""Maximum likelihood with a mixing factor, with exposures, and with both."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mpmrf
from mpmrf import Tree, fit
from support.counts import mixed_loglik, simulate_exposed

pytestmark = pytest.mark.filterwarnings("ignore::mpmrf.FitWarning")

EDGES = [(0, 1), (1, 2), (1, 3)]
LAM = np.array([1.5, 2.0, 1.2, 2.5])
ALPHA = np.array([0.6, 0.4, 0.5])


def sample(periods, mixing, seed=0, exposure=1.0, lam=LAM, alpha=ALPHA, edges=EDGES):
    rng = np.random.default_rng(seed)
    factors = rng.gamma(mixing**-2, mixing**2, periods) if mixing else np.ones(periods)
    return simulate_exposed(edges, lam, alpha, factors * exposure, rng).astype(float)


def loglik_of(result, counts, exposure=1.0):
    model = result.model
    return mixed_loglik(counts, model.tree.edges, model.lam, model.alpha, model.mixing, exposure)


def assert_peak(value, point, errors):
    """The `point` is the peak of `value`, and the `errors` come from its curvature."""
    steps = np.diag(errors / 100)
    slope = [(value(point + h / 10) - value(point - h / 10)) * 500 for h in steps]
    np.testing.assert_allclose(slope, 0, atol=1e-3)  # For a move of one standard error.
    curvature = np.zeros(steps.shape)
    for a, b in itertools.combinations_with_replacement(range(len(point)), 2):
        signs = itertools.product((1, -1), repeat=2)
        corners = (i * j * value(point + i * steps[a] + j * steps[b]) for i, j in signs)
        curvature[a, b] = curvature[b, a] = sum(corners) / 4e-4
    np.testing.assert_allclose(np.diag(np.linalg.inv(-curvature)), 1, 1e-3)


@pytest.mark.parametrize("common_mean", [False, True])
@pytest.mark.parametrize("common_alpha", [False, True])
@pytest.mark.parametrize(("mixing", "exposed"), [(0.7, False), (0.4, True), (0, True)])
def test_the_estimates_are_the_peak_and_their_errors_its_curvature(
    common_mean, common_alpha, mixing, exposed
):
    exposure = np.geomspace(0.1, 2, 100) if exposed else np.ones(100)
    counts = sample(100, mixing, exposure=exposure)
    result = fit(
        counts,
        EDGES,
        common_mean=common_mean,
        common_alpha=common_alpha,
        mixing=mixing > 0,
        exposure=exposure if exposed else None,
    )
    means, alphas, model = 1 if common_mean else 4, 1 if common_alpha else 3, result.model
    size = means + alphas + (mixing > 0)
    point = np.r_[model.lam[:means], model.alpha[:alphas], model.mixing][:size]
    errors = np.r_[result.lam_stderr[:means], result.alpha_stderr[:alphas], result.mixing_stderr]

    def value(x):
        lam, alpha, rest = np.split(x, [means, means + alphas])
        return mixed_loglik(counts, EDGES, lam, alpha, rest.sum(), exposure)

    assert result.loglik == pytest.approx(value(point), rel=1e-12)
    assert_peak(value, point, errors[:size])
    assert result.parameters == size
    assert result.aic == pytest.approx(2 * size - 2 * result.loglik)
    plain = (counts.mean() if common_mean else counts.mean(axis=0)) / exposure.mean()
    independent = stats.poisson.logpmf(counts, exposure[:, None] * plain).sum()
    assert result.independent_loglik == pytest.approx(independent)


@pytest.mark.parametrize(("mean", "mixing"), [(0.3, 3), (5, 0.3), (1e4, 0.01), (3e4, 1)])
def test_one_column_is_negative_binomial(mean, mixing):
    counts = sample(200, mixing, lam=[mean], alpha=[], edges=[])
    result = fit(counts, mixing=True)

    def value(x):
        return stats.nbinom.logpmf(counts, x[1] ** -2, 1 / (1 + x[1] ** 2 * x[0])).sum()

    point = np.r_[result.model.lam, result.model.mixing]
    assert point[0] == pytest.approx(counts.mean(), rel=1e-9)
    assert result.loglik == pytest.approx(value(point), rel=1e-9)
    assert_peak(value, point, np.r_[result.lam_stderr, result.mixing_stderr])


def test_large_counts():
    counts = sample(40, 0.2, lam=LAM * 25)
    result = fit(counts, EDGES, mixing=True)
    assert result.loglik == pytest.approx(loglik_of(result, counts), rel=1e-12)
    point = np.r_[result.model.lam, result.model.alpha, result.model.mixing]
    errors = np.r_[result.lam_stderr, result.alpha_stderr, result.mixing_stderr]
    assert_peak(lambda x: mixed_loglik(counts, EDGES, x[:4], x[4:7], x[7]), point, errors)


def test_huge_counts_know_their_means_only_as_well_as_the_factors_average():
    result = fit(sample(12, 0.8, lam=[1e8, 1e8], alpha=0.99, edges=[(0, 1)]), mixing=True)
    model = result.model
    np.testing.assert_allclose(result.lam_stderr, model.lam * model.mixing / np.sqrt(12), 1e-3)


def test_errors_hold_the_other_parameters_on_their_bounds():
    counts = sample(80, 0.8, 3, lam=[2, 1, 1.5, 0], alpha=[1, 0, 0], edges=[(0, 1), (1, 2), (2, 3)])
    counts[:, 2] = np.maximum(counts[:, 2] - counts[:, 1] + 1, 0) * (counts[:, 0] > 0)
    result = fit(counts, Tree.series(4), mixing=True)
    lam, alpha = result.model.lam, result.model.alpha
    np.testing.assert_allclose(alpha, [np.sqrt(lam[1] / lam[0]), 0, 0], rtol=1e-15)
    assert np.isnan([*result.alpha_stderr, result.lam_stderr[3]]).all()

    def value(x):
        return mixed_loglik(counts[:, :3], [(0, 1)], x[:3], 1, x[3])

    point = np.r_[lam[:3], result.model.mixing]
    assert result.loglik == pytest.approx(value(point), rel=1e-12)
    assert_peak(value, point, np.r_[result.lam_stderr[:3], result.mixing_stderr])


@pytest.mark.parametrize("common_alpha", [False, True])
def test_copies_of_a_column_say_no_more_than_it_does(common_alpha):
    column = sample(60, 0.6)[:, :1]
    one = fit(column, mixing=True)
    three = fit(np.tile(column, 3), mixing=True, common_alpha=common_alpha)
    for value in (
        lambda f: f.loglik,
        lambda f: f.model.mixing,
        lambda f: f.mixing_stderr,
        lambda f: f.lam_stderr[-1],
    ):
        assert value(three) == pytest.approx(value(one), rel=1e-5)


@pytest.mark.parametrize("exposed", [False, True])
def test_estimates_scatter_about_the_truth_by_their_standard_errors(exposed):
    exposure = np.linspace(0.3, 2, 150) if exposed else np.ones(150)
    scores = []
    for seed in range(100):
        counts = sample(150, 0.5, seed, exposure)
        result = fit(counts, EDGES, mixing=True, exposure=exposure if exposed else None)
        model = result.model
        misses = np.r_[model.mixing - 0.5, model.lam - LAM, model.alpha - ALPHA]
        scores.append(misses / np.r_[result.mixing_stderr, result.lam_stderr, result.alpha_stderr])
    np.testing.assert_allclose(np.mean(scores, axis=0), 0, atol=0.35)
    np.testing.assert_allclose(np.std(scores, axis=0), 1, atol=0.25)


def test_the_tree_is_found_under_a_factor_that_misleads_the_unmixed_fit():
    truth = Tree.series(12)
    counts = sample(400, 1, lam=np.resize([6, 1, 1], 12), alpha=0.35, edges=truth.edges)
    result = fit(counts, mixing=True)
    assert fit(counts).model.tree != truth
    assert result.model.tree == truth
    assert abs(result.model.mixing - 1) < 3 * result.mixing_stderr


@pytest.mark.parametrize("seed", range(3))
def test_no_other_tree_is_likelier(seed):
    counts = sample(60, 0.6, seed)
    pairs = itertools.combinations(range(4), 2)
    trees = [t for t in itertools.combinations(pairs, 3) if len(set(np.ravel(t))) == 4]
    best = max(fit(counts, Tree(list(t), range(4)), mixing=True).loglik for t in trees)
    assert fit(counts, mixing=True).loglik == pytest.approx(best, abs=1e-6)


def test_a_general_optimiser_finds_no_likelier_model_of_short_and_wild_tables():
    rng = np.random.default_rng(1)
    for _ in range(12):
        scales = rng.gamma(0.7, rng.choice([1, 4]), (rng.integers(3, 12), 1))
        counts = rng.poisson(scales * rng.random(2) + 0.5) + rng.poisson(scales) + 0.0
        result, lam = fit(counts, mixing=True), counts.mean(0)
        bound = np.sqrt(lam.min() / lam.max())
        assert result.loglik == pytest.approx(loglik_of(result, counts), rel=1e-10)
        other = optimize.minimize(
            lambda x, counts=counts, lam=lam: -mixed_loglik(counts, [(0, 1)], lam, *x),
            [bound / 2, 0.5],
            bounds=[(0, bound * 0.999), (0.01, 10)],
        )
        assert result.loglik >= -other.fun - 1e-7


def test_auto_keeps_the_factor_if_it_lowers_the_aic():
    kept = []
    for seed in range(12):
        counts = sample(60, 0.25, seed)
        plain, mixed, auto = (fit(counts, mixing=mixing) for mixing in (False, True, "auto"))
        best = min(plain, mixed, key=lambda result: result.aic)
        assert (auto.model, auto.aic, auto.parameters) == (best.model, best.aic, best.parameters)
        assert mixed.loglik >= mixed.unmixed_loglik == plain.loglik == plain.unmixed_loglik
        assert ("would not lower the AIC" in auto.summary()) == (best is plain)
        kept.append(best is mixed)
    assert any(kept)
    assert not all(kept)


@pytest.mark.parametrize("counts", [np.zeros((5, 2)), [[2, 3], [3, 2], [2, 2], [3, 3]], [[1], [0]]])
def test_counts_that_vary_little_have_no_mixing(counts):
    plain, result = fit(counts), fit(counts, mixing=True)
    assert (result.model, result.loglik) == (plain.model, plain.loglik)
    assert np.isnan(result.mixing_stderr)
    assert result.parameters == plain.parameters + 1
    assert "likeliest mixing is 0" in result.summary()


@pytest.mark.parametrize("mixing", [False, True])
def test_the_unit_of_exposure_only_scales_the_means(mixing):
    counts = sample(80, 0.5)
    plain, other = fit(counts, mixing=mixing), fit(counts, mixing=mixing, exposure=[1e9] * 80)
    assert other.loglik == pytest.approx(plain.loglik, rel=1e-11)
    assert other.warnings == plain.warnings
    np.testing.assert_allclose(other.model.lam * 1e9, plain.model.lam)
    np.testing.assert_allclose(other.lam_stderr * 1e9, plain.lam_stderr, 1e-5)
    np.testing.assert_allclose(other.model.alpha, plain.model.alpha, 1e-5)
    np.testing.assert_allclose(other.dispersion, plain.dispersion)


def test_exposures_are_matched_to_rows_by_label():
    exposure = pd.Series(np.linspace(1, 3, 30), range(1990, 2020))
    frame = pd.DataFrame(sample(30, 0, exposure=exposure.to_numpy()), exposure.index)
    model = fit(frame.to_numpy(), exposure=exposure.to_numpy()).model
    np.testing.assert_allclose(model.lam, frame.sum() / exposure.sum())
    for given in exposure, exposure[::-1], {2020: 4, **exposure.to_dict()}:
        assert fit(frame, exposure=given).model == model
    with pytest.raises(ValueError, match="no value for period 1990"):
        fit(frame, exposure=exposure[1:])
    with pytest.raises(ValueError, match="two values for period 1990"):
        fit(frame, exposure=pd.concat([exposure, exposure]))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"mixing": 0.4}, TypeError, "mixing is 0.4; it must be False, True or 'auto'"),
        ({"mixing": "yes"}, ValueError, "mixing is 'yes'"),
        ({"exposure": []}, ValueError, r"shape \(0,\); it needs shape \(2,\)"),
        ({"exposure": 2}, ValueError, "one value per period"),
        ({"exposure": [1, 0]}, ValueError, "exposure in row 1 is 0; it must be positive"),
        ({"exposure": [np.nan, 1]}, ValueError, "exposure in row 0 is"),
        ({"exposure": [1, np.inf]}, ValueError, "exposure in row 1 is"),
        ({"exposure": {0: 1, 1: 1}}, TypeError, "rows of counts have no labels"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        fit([[1, 2], [3, 0]], **options)


def test_one_period_has_no_mixing():
    with pytest.raises(ValueError, match="mixing needs at least two periods"):
        fit([[1, 9, 0]], mixing=True)
    assert fit([[1, 9, 0]], mixing="auto").model.mixing == 0


def test_the_result_is_summarised_and_pickled():
    result = fit(sample(80, 0.5), mixing=True, exposure=np.linspace(1, 1.2, 80))
    summary = result.summary()
    figures = result.model.mixing, result.mixing_stderr, result.loglik - result.unmixed_loglik
    assert "(all) {:.4f} {:.4f} {:.4f}".format(*figures) in " ".join(summary.split())
    assert "per unit of exposure" in summary
    assert pickle.loads(pickle.dumps(result)).summary() == summary


@pytest.mark.parametrize("common", [{}, {"common_mean": True}, {"common_alpha": True}])
@pytest.mark.parametrize("mixing", [False, True])
def test_missing_values_give_a_composite_likelihood(mixing, common):
    exposure = np.linspace(0.5, 2, 400)
    counts = sample(400, 0.6 * mixing, exposure=exposure, lam=np.full(4, 1.5), alpha=0.5)
    whole = fit(counts, mixing=mixing, exposure=exposure, **common).model
    counts[np.random.default_rng(1).random(counts.shape) < 0.1] = np.nan
    counts[0] = np.nan
    result = fit(counts, mixing=mixing, exposure=exposure, **common)
    model = result.model
    assert model.tree == Tree(EDGES)
    assert result.loglik == pytest.approx(loglik_of(result, counts, exposure), rel=1e-12)
    assert (abs(model.lam - whole.lam) < 1.5 * result.lam_stderr).all()
    assert (abs(model.alpha - whole.alpha) < 1.5 * result.alpha_stderr).all()
    assert not mixing or abs(model.mixing - whole.mixing) < 1.5 * result.mixing_stderr


def test_the_likelihood_is_that_of_the_joint_pmf():
    exposure = np.linspace(0.5, 2, 40)
    counts = sample(40, 1.5, exposure=exposure, lam=LAM * 300)
    result = fit(counts, mixing=True, exposure=exposure)
    rows = (result.model.scaled(e).logpmf(row) for e, row in zip(exposure, counts, strict=True))
    assert result.loglik == pytest.approx(sum(rows), rel=1e-10)


def test_the_number_of_threads_changes_nothing():
    counts = sample(400, 0.5, lam=np.ones(40), alpha=0.4, edges=Tree.series(40).edges)
    results = []
    for threads in 1, 3:
        with mpmrf.options(threads=threads):
            results.append(pickle.dumps(fit(counts, mixing=True)))
    assert results[0] == results[1]


def test_errors_that_need_too_much_memory_are_refused():
    with mpmrf.options(max_memory=10**6), pytest.raises(mpmrf.LimitError, match="fit with mixing"):
        fit(np.ones((3, 500)), Tree.series(500), mixing=True)
