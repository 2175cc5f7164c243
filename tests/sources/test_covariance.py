"""Covariances, against enumeration and against products along paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mpmrf
from mpmrf import MPMRF, Tree
from support.joint_laws import SMALL, grid, joint_pmf, path_product_matrix, random_model


@pytest.mark.parametrize("name", SMALL)
def test_cov_is_that_of_the_joint_pmf(name):
    model = SMALL[name]
    x = grid(len(model.tree), 20).reshape(-1, len(model.tree)) - model.lam
    assert_allclose(model.cov(), x.T * joint_pmf(model, 20).ravel() @ x, atol=1e-13)


@pytest.mark.parametrize("d", [2, 3, 4, 9, 33, 90])
def test_corr_is_the_product_along_the_path_and_blocks_agree(d):
    model = random_model(d, d)
    corr = path_product_matrix(model)
    cov = corr * np.sqrt(np.outer(model.lam, model.lam))
    assert_allclose(model.corr(), corr, rtol=1e-14)
    assert_allclose(model.cov(), cov, rtol=1e-14)
    assert_array_equal(model.cov(), model.cov().T)
    assert_array_equal(model.cov().diagonal(), model.lam)
    assert_array_equal(model.corr().diagonal(), 1)
    for size in (0, 1, 2, 5, 12):
        some = np.random.default_rng(size).integers(d, size=size)
        assert_allclose(model.cov(some), cov[np.ix_(some, some)], rtol=1e-14)


def test_a_long_series_decays_to_0_whatever_the_threads():
    model, places = MPMRF(Tree.series(2500), 1, 0.7), np.arange(2500)
    with mpmrf.options(threads=3), np.errstate(under="ignore"):
        corr = model.corr()
        assert_allclose(corr, (0.7**places)[abs(places[:, None] - places)], 1e-12, atol=3e-308)
    assert corr[0, -1] == 0


def test_a_constant_has_no_correlation_and_passes_none_on():
    corr = SMALL["a mean of 0"].corr()
    assert np.isnan(corr[1]).all()
    assert np.isnan(corr[:, 1]).all()
    assert corr[0, 2] == 0


def test_a_million_vertices_have_blocks_but_no_matrix():
    d = 10**6
    model = MPMRF(Tree.series(d), 2, 1 - 2.0**-20)
    far = 2 * (1 - 2.0**-20) ** (d - 8)
    assert_allclose(model.cov([d - 1, 7]), [[2, far], [far, 2]], rtol=1e-10)
    with pytest.raises(mpmrf.LimitError, match=r"needs 7\.3 TiB .* to get their block"):
        model.cov()
    with mpmrf.options(max_memory=10**4), pytest.raises(mpmrf.LimitError, match="block"):
        model.corr(range(100))
