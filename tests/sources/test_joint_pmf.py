"""The joint pmf, against the bivariate Poisson law, and in high precision at large counts."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Tree
from support.joint_laws import SMALL, grid, joint_pmf, random_model, reordered

MODEL = SMALL["unequal means"]


@pytest.mark.parametrize("name", SMALL)
def test_every_root_gives_the_law_of_the_pairs_with_poisson_margins(name):
    model, n = SMALL[name], 18
    d, vertices = len(model.tree), model.tree.vertices
    expected = joint_pmf(model, n)
    for root in range(d):
        turned = reordered(model, vertices[root:] + vertices[:root])
        law = turned.pmf(np.roll(grid(d, n), -root, -1))
        assert_allclose(law, expected, rtol=1e-11)
        assert law.sum() == pytest.approx(1, abs=1e-14)
        margin = np.moveaxis(law, root, 0).reshape(n, -1).sum(1)
        assert_allclose(margin, stats.poisson.pmf(range(n), model.lam[root]), atol=1e-14)


@mpmath.workdps(60)
def precise_pair(lam_u, lam_v, alpha, i, j):
    """log P(N_u = i, N_v = j), summed over the common count, with no term left out that matters."""
    shared = alpha * mpmath.sqrt(mpmath.mpf(lam_u) * lam_v)
    own_u, own_v = lam_u - shared, lam_v - shared
    odds = shared / (own_u * own_v)
    low, high = 0, min(i, j)
    while low < high:
        k = (low + high) // 2
        low, high = (k + 1, high) if (i - k) * (j - k) * odds > k + 1 else (low, k)
    parts = [(low, shared), (i - low, own_u), (j - low, own_v)]
    peak = sum(k * mpmath.log(mean) - mean - mpmath.loggamma(k + 1) for k, mean in parts)
    reach = 12 * math.isqrt(min(k for k, _ in parts)) + 100
    up = np.arange(low, min(i, j, low + reach), dtype=np.longdouble)
    down = np.arange(low, max(0, low - reach), -1, dtype=np.longdouble)
    others = np.cumprod((i - up) * (j - up) * float(odds) / (up + 1)).sum()
    others += np.cumprod(down / ((i - down + 1) * (j - down + 1) * float(odds))).sum()
    return float(peak + mpmath.log1p(float(others)))


@pytest.mark.parametrize("lam", [1e-9, 0.3, 30, 900, 5e3, 8e3, 1e5, 1e7, 1e9])
@pytest.mark.parametrize("share", [1e-12, 1e-3, 0.5, 0.999, 1 - 1e-9])
@pytest.mark.parametrize("ratio", [1, 0.25])
def test_logpmf_keeps_its_digits_from_0_to_a_billion(lam, share, ratio):
    means, alpha = [lam, lam * ratio], share * math.sqrt(ratio)
    near = [[max(0, round(m + z * math.sqrt(m))) for z in (-4, 0, 3)] for m in means]
    points = [(i, j) for i in near[0] for j in near[1]]
    points += [(0, 0), (1, 1), (31, 32), (0, 10**9), (10**9, 3), (10**9, 10**9)]
    with np.errstate(under="ignore"):
        expected = [precise_pair(*means, alpha, i, j) for i, j in points]
    assert_allclose(MPMRF([(0, 1)], means, alpha).logpmf(points), expected, rtol=1e-11)
    assert_allclose(MPMRF([(0, 1)], means[::-1], alpha).logpmf(np.flip(points, 1)), expected, 1e-11)


@pytest.mark.parametrize("alpha", [0.7, 1 - 1e-12])
def test_a_million_vertices_lose_no_digits(alpha):
    d, lam = 10**6, 2.5
    with mpmath.workdps(40):
        lost = 1 - mpmath.mpf(alpha)
        step = mpmath.log(alpha + lost * lam * lost) - lam * lost
        expected = float(mpmath.log(lam) - lam + (d - 1) * step)
    value = MPMRF(Tree.series(d), lam, alpha).logpmf(np.ones(d, np.int8))
    assert value == pytest.approx(expected, rel=1e-12)


def test_on_the_bound_the_smaller_count_is_part_of_the_larger():
    model = MPMRF([(0, 1)], [1e8, 4e8], 0.5)
    assert model.logpmf([10**8 + 1, 10**8]) == -np.inf
    parts = MPMRF([(0, 1)], [1e8, 3e8], 0).logpmf([10**8, 3 * 10**8 + 5])
    assert model.logpmf([10**8, 4 * 10**8 + 5]) == pytest.approx(parts, rel=1e-14)
    assert parts == pytest.approx(-math.log(2 * math.pi * math.sqrt(3) * 1e8), rel=1e-8)


@pytest.mark.parametrize("count", [2.0**53, 2**63 - 1, 2**64 - 1, 1e100, 1e300])
def test_absurd_counts_are_still_answered(count):
    value = MPMRF([(0, 1)], 2, 0.5).logpmf([count, count])
    assert value == pytest.approx(-count * (math.log(count) - 1), rel=1e-7)


def test_points_off_the_support():
    model = MPMRF(Tree.series(3), 1, 0.5)
    for bad, expected in [(-1, 0), (0.5, 0), (np.inf, 0), (-np.inf, 0), (np.nan, np.nan)]:
        assert_array_equal(model.pmf(np.where(np.eye(3), bad, 1).repeat(40, 0)), expected)
    assert_array_equal(model.pmf(np.full((50, 3), np.iinfo(np.int64).min)), 0)
    assert math.isnan(model.logpmf([-1, np.nan, 0]))
    assert MPMRF(Tree.series(2), 0, 1).pmf([[0, 0], [0, 1]]).tolist() == [1, 0]


@pytest.mark.parametrize("dtype", ["u1", "i2", ">i4", "i8", "u8", "f2", "f4", "f8", "g", "O", "?"])
def test_any_type_order_and_shape(dtype):
    x = grid(4, 2)
    expected = joint_pmf(MODEL, 2)
    assert_allclose(MODEL.pmf(x.astype(dtype)), expected, rtol=1e-13)
    assert_allclose(MODEL.pmf(np.asfortranarray(x, dtype)[::-1]), expected[::-1], rtol=1e-13)
    assert MODEL.pmf(np.empty((3, 0, 4), dtype)).shape == (3, 0)
    assert type(MODEL.pmf(np.zeros(4, dtype))) is float


def test_columns_are_matched_by_label():
    point = {"d": 0, "c": 1, "b": 2, "a": 3}
    expected = MODEL.logpmf([point[v] for v in MODEL.tree.vertices])
    assert MODEL.logpmf(point) == MODEL.logpmf(pd.Series(point)) == expected
    frame = pd.DataFrame([point, point], dtype="Int64")
    frame.loc[1, "c"] = pd.NA
    assert_array_equal(MODEL.logpmf(frame), [expected, np.nan])
    with pytest.raises(ValueError, match="x has no value for vertex 'c'"):
        MODEL.logpmf(frame.drop(columns="c"))


@pytest.mark.parametrize("scale", [1, 60])
def test_no_bit_depends_on_the_other_rows_the_tables_or_the_threads(scale):
    model = random_model(1100 // scale, 0, scale)
    x = model.rvs(8000, 0)
    together = model.logpmf(x)
    assert_array_equal([model.logpmf(row) for row in x[:20]], together[:20])
    assert_array_equal(model.logpmf(x.astype(np.float32)), together)
    with mpmrf.options(threads=3, max_memory=120_000):
        assert_array_equal(model.logpmf(x[:300]), together[:300])


def test_bad_points_and_limits():
    with pytest.raises(ValueError, match=r"x has shape \(4, 3\); it needs shape \(..., 4\)"):
        MODEL.pmf(np.zeros((4, 3)))
    with pytest.raises(TypeError, match="x is text"):
        MODEL.pmf(["1"] * 4)
    with pytest.raises(mpmrf.LimitError, match="the largest lam is 1e\\+16"):
        MPMRF([(0, 1)], 1e16, 0.5).logpmf([0, 0])
