"""The total of counts, against the joint law that it sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mpmrf
from support.joint_laws import SMALL, assert_fits, grid, random_model, reordered, tally


@pytest.mark.parametrize("name", SMALL)
def test_enumerating_the_joint_pmf_gives_the_total_and_its_allocations_for_every_root(name):
    vertices, n = SMALL[name].tree.vertices, 12
    x = grid(len(vertices), n).reshape(-1, len(vertices))
    at_total = x.sum(1) == np.arange(n)[:, None]
    for root in range(len(vertices)):
        model = reordered(SMALL[name], vertices[root:] + vertices[:root])
        chances, total = at_total * model.pmf(x), model.total()
        assert_allclose(total.pmf(range(n)), chances.sum(1), rtol=1e-10)
        assert_allclose(total.expected_allocations(range(n)), chances @ x, rtol=1e-10)


def test_eta_gives_the_generating_function_of_the_allocations():
    model, t = SMALL["unequal means"], 0.6
    total = model.total()
    series = t ** np.arange(60) @ total.expected_allocations(range(60))
    etas = [model.eta([t] * 4, v, root=v) for v in model.tree.vertices]
    assert_allclose(model.lam * etas * total.pgf(t), series, rtol=1e-12)


def test_samples_of_the_total_follow_its_pmf():
    total = random_model(20, 0).total()
    assert_fits(tally(total.rvs(300_000, 1)[:, None], 100), total.pmf(range(100)))


@pytest.mark.parametrize("scale", [0, 1, 1e12])
def test_samples_of_the_total_are_the_sums_of_the_rows(scale):
    small = random_model(20, 0)
    model = mpmrf.MPMRF(small.tree, scale * small.lam, small.alpha)
    sample = model.total().rvs((50, 100), 2, start=7)
    assert sample.dtype == np.int64
    assert_array_equal(sample, model.rvs((50, 100), 2, start=7).sum(-1))
    assert model.total().rvs(random_state=2, start=7) == sample[0, 0]


def test_a_sample_of_the_total_past_the_limits():
    with pytest.raises(mpmrf.LimitError, match="draw it in parts"):
        random_model(2, 0).total().rvs((10**12, 10**12))
    with pytest.raises(mpmrf.LimitError, match="the mean total is"):
        random_model(100, 0, 1e14).total().rvs()
