"""The weighted adjacency matrix, and the law of a part."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import mpmrf
from mpmrf import MPMRF, Tree
from support.joint_laws import SMALL, grid, joint_pmf, random_model


def test_the_matrix_in_and_out_and_from_every_root():
    model = random_model(9, 1)
    expected = np.eye(9)
    for (u, v), alpha in zip(model.tree.edges, model.alpha, strict=True):
        expected[u, v] = expected[v, u] = alpha
    assert_array_equal(model.adjacency(), expected)
    for root in range(9):
        order = list(model.tree.rooted(root).order)
        matrix = model.adjacency(root)
        assert_array_equal(matrix, expected[np.ix_(order, order)])
        assert np.count_nonzero(np.tril(matrix, -1), 1).tolist() == [0] + [1] * 8
        again = MPMRF.from_adjacency(matrix, model.lam[order], vertices=order)
        assert_allclose(again.cov(range(9)), model.cov(), rtol=1e-14)


def test_an_alpha_of_0_keeps_its_meaning():
    model = SMALL["alpha 0 and 1"]
    again = MPMRF.from_adjacency(model.adjacency(), 0.7)
    assert_allclose(again.pmf(grid(4, 4)), joint_pmf(model, 4), rtol=1e-12)
    assert MPMRF.from_adjacency(np.eye(3), 2) == MPMRF(Tree.star(3), 2, 0)


def test_frames_are_matched_by_label_and_sparse_matrices_are_read():
    model = MPMRF([("a", "b"), ("b", "c")], [1, 2, 3], [0.1, 0.2])
    frame = pd.DataFrame(model.adjacency(), list("abc"), list("abc"))
    assert MPMRF.from_adjacency(frame[["c", "a", "b"]], {"c": 3, "b": 2, "a": 1}) == model
    assert MPMRF.from_adjacency(sparse.csr_array(frame), [1, 2, 3], vertices=list("abc")) == model


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.5], [0.4, 1]], "0.5 at ('a', 'b') and 0.4 at ('b', 'a'); it must be symmetric"),
        ([[1, 0], [0.4, 1]], "0.4 at ('b', 'a') and 0 at ('a', 'b'); it must be symmetric"),
        ([[1, 0.5], [0.5, 0]], "0 at ('b', 'b'); the diagonal must be 1"),
        ([[1, -0.5], [-0.5, 1]], "-0.5 at ('a', 'b'); it must be between 0 and 1"),
        ([[1, np.nan], [np.nan, 1]], "nan at ('a', 'b')"),
        ([[1, 2], [2, 1]], "alpha of edge ('a', 'b') is 2"),
        (np.ones((4, 4)), "edge ('b', 'c') closes the cycle"),
        (np.ones((2, 3)), "A has shape (2, 3); it must be square"),
        (np.ones((0, 0)), "a tree needs at least one vertex"),
    ],
)
def test_a_bad_matrix(matrix, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        MPMRF.from_adjacency(matrix, 1, vertices=list("abcd")[: len(matrix)])


def test_a_matrix_that_does_not_fit():
    with pytest.raises(mpmrf.LimitError, match="the adjacency matrix needs"):
        MPMRF(Tree.star(10**6), 1, 0.5).adjacency()


def test_a_submodel_has_the_marginal_law():
    model = SMALL["unequal means"]
    part = model.submodel(["d", "b", "c"])
    assert part.tree.vertices == ("d", "b", "c")
    marginal = np.einsum("bacd->dbc", joint_pmf(model, 20))
    assert_allclose(part.pmf(grid(3, 5)), marginal[:5, :5, :5], rtol=1e-11)
    with pytest.raises(ValueError, match="the path from 'a' to 'c' goes through 'b'"):
        model.submodel(["a", "c"])
