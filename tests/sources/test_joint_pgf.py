"""The joint pgf and eta, against enumeration and the paper's recursion written out."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpmrf import MPMRF, Tree
from support.joint_laws import FORK, SMALL, grid, joint_pmf, reordered


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_the_pgf_is_the_expected_product_for_every_root(name, imaginary):
    model, rng = SMALL[name], np.random.default_rng(0)
    d, vertices = len(model.tree), model.tree.vertices
    t = rng.uniform(-0.9, 0.9, (3, 2, d)) + imaginary * rng.uniform(-0.4, 0.4, (3, 2, d))
    x, law = grid(d, 18).reshape(-1, d), joint_pmf(model, 18).ravel()
    expected = np.prod(t[..., None, :] ** x, -1) @ law
    for root in range(d):
        values = reordered(model, vertices[root:] + vertices[:root]).pgf(np.roll(t, -root, -1))
        assert values.dtype == t.dtype
        assert_allclose(values, expected, rtol=1e-12)


@pytest.mark.parametrize("t", [(0.3, -0.8, 2.0, 0.5), (0.3j, 1 - 1j, 0, 0.5)])
def test_eta_follows_the_root(t):
    model = MPMRF(FORK, 1.5, [0.2, 0.5, 0.9])
    b, a, c, d = t
    below_b = b * (0.5 + 0.5 * c) * (0.1 + 0.9 * d)
    assert model.eta(t, "a") == a
    assert model.eta(t, "b") == pytest.approx(below_b * (0.8 + 0.2 * a), rel=1e-14)
    assert model.eta(t, "b", root="a") == pytest.approx(below_b, rel=1e-14)
    assert model.eta(t, "a", root="a") == pytest.approx(a * (0.8 + 0.2 * below_b), rel=1e-14)
    assert type(model.eta(t, "a")) is type(b)


def test_eta_thins_by_the_shared_mass_over_the_parents_mean():
    assert MPMRF([(0, 1)], [4, 1], 0.25).eta([1, 0], 0) == 1 - 0.5 / 4


def test_a_large_mean_costs_no_digits_near_1():
    gap, lam = 2.0**-40, 1e12
    expected = math.exp(lam * (-2 * gap + 0.3 * gap**2))
    assert MPMRF([(0, 1)], lam, 0.3).pgf([1 - gap] * 2) == pytest.approx(expected, rel=1e-14)


def test_extreme_points():
    star = MPMRF(Tree.star(3), 1, 1)
    assert star.pgf([[1, 0, 1e30], [1, 1e30, 0]]).tolist() == [math.exp(-1)] * 2
    assert MPMRF(Tree.series(3000), 1, 0.9).pgf(np.full(3000, 2.0)) == math.inf
    assert math.isnan(SMALL["a mean of 0"].pgf([1, np.nan, 1, 1]))


@pytest.mark.parametrize("x", [1e4, 1e12, 1e20, 1e200, 3e15j])
def test_a_huge_point_times_a_tiny_one_keeps_its_digits(x):
    model = MPMRF(Tree.series(3), 1, 1)
    assert model.pgf([1, x, 0.7 / x]) == pytest.approx(np.exp(-0.3), rel=1e-14)
    assert model.eta([2, x, 0.7 / x], 0) == pytest.approx(1.4, rel=1e-14)


@pytest.mark.parametrize("x", [1e200, -1e-200, 1e250j, 1e-300 + 1e-300j])
@pytest.mark.parametrize("tree", [Tree.series(7), Tree.star(7)], ids=["series", "star"])
def test_a_product_may_leave_the_range_of_doubles_and_return(tree, x):
    t = [0.7, 1 / x, 1 / x, 1 / x, x, x, x]
    assert MPMRF(tree, 1, 1).eta(t, 0) == pytest.approx(0.7, rel=1e-14)
    assert MPMRF(tree, 1, 1).pgf(t) == pytest.approx(np.exp(-0.3), rel=1e-14)


def test_thinning_applies_to_a_product_out_of_range():
    model = MPMRF(Tree.series(4), 1, [1, 0.5, 1])
    assert model.eta([1e-200, 1e-200, 1e200, 1e200], 0) == pytest.approx(0.5, rel=1e-14)
    assert model.eta([3, 1, 1e-200, 1e-200], 0) == 1.5
    assert model.eta([0, 1, 1e200, 1e200], 0) == 0


def test_an_infinite_point_beside_one_near_1_gives_infinity():
    model = MPMRF(Tree.series(2), 1, 0.5)
    assert (model.pgf([[np.inf, 1], [1, np.inf], [np.inf, 0.9]]) == np.inf).all()
