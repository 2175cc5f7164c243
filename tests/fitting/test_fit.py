"""Maximum likelihood."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mpmrf
from mpmrf import Tree, fit
from support.counts import gain, loglik, simulate

pytestmark = pytest.mark.filterwarnings("ignore::mpmrf.FitWarning")

EDGES = [(0, 1), (1, 2), (1, 3)]
LAM = np.array([1.5, 2.0, 1.2, 2.5])
ALPHA = np.array([0.6, 0.4, 0.5])
MODES = list(itertools.product([False, True], repeat=2))


def sample(periods, seed=0, lam=LAM, alpha=ALPHA, missing=0.0):
    rng = np.random.default_rng(seed)
    counts = simulate(EDGES, lam, alpha, periods, rng).astype(float)
    counts[rng.random(counts.shape) < missing] = np.nan
    return counts


def fit_in_mode(counts, tree, mode):
    return fit(counts, tree, common_mean=mode[0], common_alpha=mode[1])


def free(mode, lam, alpha):
    """The values of the parameters that the mode leaves free."""
    return np.r_[lam[:1] if mode[0] else lam, alpha[:1] if mode[1] else alpha]


def loglik_of_free(counts, mode):
    means = 1 if mode[0] else counts.shape[1]
    return lambda point: loglik(counts, EDGES, point[:means], point[means:])


@pytest.mark.parametrize("mode", MODES)
def test_the_estimates_are_the_peak_and_their_errors_its_curvature(mode):
    counts = sample(150)
    result = fit_in_mode(counts, EDGES, mode)
    point, value = free(mode, result.model.lam, result.model.alpha), loglik_of_free(counts, mode)
    assert result.loglik == pytest.approx(value(point), rel=1e-13)
    steps = 1e-4 * np.eye(len(point))
    slope = [(value(point + h) - value(point - h)) / 2e-4 for h in steps]
    np.testing.assert_allclose(slope, 0, atol=1e-4)
    curvature = [
        [sum(i * j * value(point + i * g + j * h) for i in (1, -1) for j in (1, -1)) for g in steps]
        for h in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(curvature) / 4e-8)))
    np.testing.assert_allclose(free(mode, result.lam_stderr, result.alpha_stderr), errors, 1e-4)
    assert result.parameters == len(point)
    assert result.aic == pytest.approx(2 * len(point) - 2 * result.loglik)
    assert result.bic == pytest.approx(np.log(150) * len(point) - 2 * result.loglik)
    plain = counts.mean() if mode[0] else counts.mean(axis=0)
    assert result.independent_loglik == pytest.approx(stats.poisson.logpmf(counts, plain).sum())


def awkward_pairs():
    """Short tables, far from Poisson, whose likelihoods peak at either bound or more than once."""
    yield np.array([[1.0, 3], [2, 2]])
    yield np.array([[19.0, 18], [18, 17], [21, 17]])
    yield np.array([[2.0, 0], [3, 1], [1, 1], [1, 1], [1, 1]])
    rng = np.random.default_rng(1)
    for _ in range(300):
        periods, scale = rng.integers(1, 12), rng.choice([0.5, 3, 20])
        storms = rng.gamma(0.7, scale, (periods, 1)) * (rng.random((periods, 2)) < 0.8)
        counts = rng.poisson(storms + rng.random(2) * scale / 4) + rng.poisson(storms[:, :1] / 2)
        yield counts.astype(float)


def test_no_alpha_on_a_fine_grid_is_likelier():
    kinds = set()
    for counts in awkward_pairs():
        result, (a, b) = fit(counts), counts.mean(axis=0)
        bound = np.sqrt(min(a, b) / max(a, b)) if a and b else 1
        gains = gain(*counts.T, a, b, np.linspace(0, bound, 200))
        [alpha] = result.model.alpha
        assert result.loglik - result.independent_loglik >= gains.max() - 1e-9
        assert result.loglik == pytest.approx(loglik(counts, [(0, 1)], [a, b], alpha), abs=1e-9)
        kind = "zero" if alpha == 0 else "bound" if alpha > bound - 1e-15 else "interior"
        assert np.isnan(result.alpha_stderr[0]) == (kind != "interior")
        kinds.add((kind, gains[1] < 0))
    assert {("zero", True), ("bound", False), ("interior", False), ("bound", True)} <= kinds


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(4))
def test_no_other_tree_is_likelier(mode, seed):
    counts = sample(25, seed)
    trees = [list(nx.from_prufer_sequence(code).edges) for code in np.ndindex(4, 4)]
    best = max(fit_in_mode(counts, tree, mode).loglik for tree in trees)
    assert fit_in_mode(counts, None, mode).loglik == pytest.approx(best, abs=1e-7)


def test_a_known_tree_is_recovered():
    rng = np.random.default_rng(2)
    edges = [(rng.integers(v), v) for v in range(1, 40)]
    lam, alpha = rng.uniform(1, 1.8, 40), rng.uniform(0.35, 0.7, 39)
    result = fit(simulate(edges, lam, alpha, 2000, rng))
    assert result.model.tree.edges == tuple(edges)
    assert (abs(result.model.alpha - alpha) < 4 * result.alpha_stderr).all()


@pytest.mark.parametrize(("mode", "missing"), [*((m, 0) for m in MODES), (MODES[0], 0.3)])
def test_standard_errors_cover_as_they_should(mode, missing):
    lam, alpha = np.full(4, 2.0) if mode[0] else LAM, np.full(3, 0.5) if mode[1] else ALPHA
    scores = []
    for seed in range(500):
        result = fit_in_mode(sample(400, seed, lam, alpha, missing), EDGES, mode)
        errors = free(mode, result.model.lam - lam, result.model.alpha - alpha)
        scores.append(errors / free(mode, result.lam_stderr, result.alpha_stderr))
    # Each tolerance is about three and a half standard errors of 500 trials.
    np.testing.assert_allclose((np.abs(scores) < 1.96).mean(axis=0), 0.95, atol=0.035)
    np.testing.assert_allclose(np.std(scores, axis=0), 1, atol=0.11)


def test_one_row_on_a_series_is_an_inar_fit():
    tree = Tree.series(300)
    [series] = simulate(tree.edges, np.full(300, 3.0), 0.6, 1, np.random.default_rng(3))
    before, after, kept = series[:-1, None], series[1:, None], np.arange(series.max() + 1)

    def loss(point):
        lam, alpha = point
        paths = stats.binom.pmf(kept, before, alpha)
        paths *= stats.poisson.pmf(after - kept, lam * (1 - alpha))
        return -stats.poisson.logpmf(series[0], lam) - np.log(paths.sum(axis=1)).sum()

    best = optimize.minimize(loss, [3, 0.5], method="Nelder-Mead", tol=1e-9)
    result = fit(series[None, :], tree, common_mean=True, common_alpha=True)
    assert [result.model.lam[0], result.model.alpha[0]] == pytest.approx(best.x, rel=1e-6)
    assert result.loglik == pytest.approx(-best.fun, rel=1e-12)
    assert result.bic == pytest.approx(2 * np.log(300) + 2 * best.fun)


def test_a_common_alpha_on_its_bound_moves_the_means():
    counts = sample(80, lam=np.array([2.0, 2.0, 0.5, 2.0]), alpha=[0.9, 0.5, 0.9])
    result, value = fit(counts, EDGES, common_alpha=True), loglik_of_free(counts, (False, True))
    # The same problem with the second edge held on its bound, where lam_2 = alpha^2 lam_1.
    best = optimize.minimize(
        lambda p: -value([p[0], p[1], p[3] ** 2 * p[1], p[2], p[3]]),
        [2, 2, 2, 0.6],
        bounds=[(1, 3)] * 3 + [(0.3, 0.9)],
        tol=1e-14,
    )
    assert result.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert result.model.alpha[0] == pytest.approx(best.x[3], abs=1e-5)
    assert result.model.lam[2] > 1.2 * counts[:, 2].mean()
    assert np.isnan(result.alpha_stderr).all()


@pytest.mark.parametrize("mode", MODES)
def test_degenerate_columns(mode):
    x = np.random.default_rng(4).poisson(3, 60)
    identical = fit_in_mode(np.column_stack([x, x, x]), None, mode)
    np.testing.assert_allclose(identical.model.alpha, 1, atol=1e-9)
    assert identical.loglik == pytest.approx(stats.poisson.logpmf(x, x.mean()).sum())
    opposed = fit_in_mode(np.column_stack([x, x.max() - x, x]), Tree.series(3), mode)
    assert opposed.model.alpha.tolist() == [0, 0]
    assert opposed.loglik == pytest.approx(opposed.independent_loglik)
    empty = fit_in_mode(np.zeros((5, 3)), None, mode)
    assert (empty.loglik, *empty.model.lam, *empty.model.alpha) == (0,) * 6
    errors = identical.alpha_stderr, opposed.alpha_stderr, empty.lam_stderr, empty.dispersion
    assert np.isnan(np.concatenate(errors)).all()
    single = fit_in_mode(x[:, None], None, mode)
    assert single.lam_stderr == pytest.approx([np.sqrt(x.mean() / 60)])
    assert single.dispersion == pytest.approx([x.var(ddof=1) / x.mean()])


def test_a_column_of_zeros_changes_nothing_else():
    counts = sample(100)
    padded = fit(np.insert(counts, 0, 0, axis=1))
    assert padded.loglik == pytest.approx(fit(counts).loglik, rel=1e-14)
    assert padded.model.tree.edges == ((0, 1), (1, 2), (2, 3), (2, 4))


@pytest.mark.parametrize("alpha", [0.05, 0.6, 0.8])
def test_counts_in_the_thousands(alpha):
    lam = np.array([3000.0, 4000.0])
    counts = simulate([(0, 1)], lam, alpha, 40, np.random.default_rng(6))
    result = fit(counts)
    around = result.model.alpha[0] + np.array([-1e-4, 0, 1e-4])
    below, at, above = gain(*counts.T, *counts.mean(axis=0), around)
    assert result.loglik - result.independent_loglik == pytest.approx(at, abs=1e-8)
    assert below < at > above


def test_ties_rows_and_threads_change_nothing():
    x = np.random.default_rng(5).poisson(2, 50)
    assert fit(np.column_stack([x] * 4)).model.tree.edges == ((0, 1), (0, 2), (0, 3))
    counts = np.random.default_rng(5).poisson(2, (50, 80))
    with mpmrf.options(threads=1):
        first = fit(counts).model
    with mpmrf.options(threads=3):
        assert fit(counts[::-1]).model == first


def test_each_pair_uses_the_rows_that_it_has():
    counts = sample(120, missing=0.2)
    result = fit(counts, EDGES)
    np.testing.assert_allclose(result.model.lam, np.nanmean(counts, axis=0), rtol=1e-15)
    value = result.loglik
    assert value == pytest.approx(loglik(counts, EDGES, result.model.lam, result.model.alpha))
    for step in 1e-4 * np.r_[np.eye(3), -np.eye(3)]:
        assert loglik(counts, EDGES, result.model.lam, result.model.alpha + step) < value
    assert result.missing == np.isnan(counts).sum()
    assert "Composite log-likelihood" in result.summary()
    assert "Composite" not in fit(sample(50)).summary()
    masked = np.ma.array(np.nan_to_num(counts).astype(int), mask=np.isnan(counts))
    for form in masked, pd.DataFrame(counts).astype("Int64"), masked.tolist():
        assert fit(form, EDGES).loglik == value


def test_columns_that_never_meet_are_independent():
    assert fit([[1, None], [3, None], [None, 2]]).model.alpha.tolist() == [0]


def test_a_data_frame_is_matched_by_label():
    frame = pd.DataFrame(sample(200), columns=list("abcd"))
    learned = fit(frame)
    assert learned.model.tree.edges == (("a", "b"), ("b", "c"), ("b", "d"))
    assert fit(frame[list("dbca")], learned.model.tree).model == learned.model
    with pytest.raises(ValueError, match="no value for vertex 'd'"):
        fit(frame[list("abc")], learned.model.tree)


@pytest.mark.parametrize("cell", [-1, 2.5, np.inf, 2e9, "3"])
def test_a_bad_cell_is_named(cell):
    with pytest.raises(TypeError if cell == "3" else ValueError, match="row 1 of vertex 'b' is"):
        fit(pd.DataFrame({"a": [1, 2], "b": [0, cell]}))


@pytest.mark.parametrize(
    ("counts", "tree", "message"),
    [
        ([1, 2, 3], None, r"shape \(3,\)"),
        ([[1, 2], [3]], None, "ragged"),
        (np.zeros((0, 3)), None, "empty"),
        ([[1, None]], None, "every count of vertex 1 is missing"),
        ([[1, 2]], Tree.star(3), "2 columns; it needs 3"),
    ],
)
def test_a_bad_table_is_refused(counts, tree, message):
    with pytest.raises(ValueError, match=message):
        fit(counts, tree)


def test_too_many_pairs_are_refused_before_the_work():
    with mpmrf.options(max_memory=10**6), pytest.raises(mpmrf.LimitError, match="give the tree"):
        fit(np.zeros((2, 1000)))


def test_a_long_fit_reports_progress_and_can_be_cancelled():
    counts, stages = np.random.default_rng(0).poisson(2, (100, 3000)), []

    def stop(stage, fraction):
        stages.append(stage)
        return stage != "comparing pairs"  # On a busy machine, earlier stages report too.

    with mpmrf.options(threads=1, progress=stop), pytest.raises(mpmrf.Cancelled):
        fit(counts)
    assert stages.index("comparing pairs") == len(stages) - 1


def test_a_result_is_immutable_and_can_be_pickled():
    result = fit(sample(50))
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.model, copy.summary()) == (result.model, result.summary())
    assert repr(copy).startswith("<Fit of 4 vertices to 50 periods")
    with pytest.raises(ValueError, match="read-only"):
        copy.lam_stderr[0] = 0
