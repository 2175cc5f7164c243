"""The ways to give a model its parameters."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mpmrf import MPMRF, Tree

TREE = Tree([("b", "a"), ("b", "c")])


@pytest.mark.parametrize(
    "lam",
    [
        [2, 1, 3],
        np.array([2, 1, 3], np.float32),
        np.array([3, 1, 2], ">i4")[::-1],
        [Decimal(2), Fraction(1), 3],
        {"a": 1, "c": 3, "b": 2},
        pd.Series([1, 3, 2], index=["a", "c", "b"]),
    ],
)
def test_means_by_position_or_by_label(lam):
    model = MPMRF(TREE, lam, 0.5)
    assert model.lam.tolist() == model.mean().tolist() == model.var().tolist() == [2, 1, 3]


def test_a_series_is_matched_by_label_even_when_the_labels_are_integers():
    assert MPMRF(Tree.series(3), pd.Series([1, 2, 3], [2, 0, 1]), 0).lam.tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    "alpha",
    [
        [0.1, 0.2],
        {("c", "b"): 0.2, ("b", "a"): 0.1},
        {("c", "b"): 0.2, ("b", "c"): 0.2, frozenset("ab"): 0.1},
        pd.Series({("c", "b"): 0.2, ("a", "b"): 0.1}),
    ],
)
def test_alpha_by_position_or_by_pair(alpha):
    assert MPMRF(TREE.edges, 1, alpha).alpha.tolist() == [0.1, 0.2]


def test_the_edges_of_the_domain_are_accepted_and_kept_as_given():
    on_bound = 0.5 * (1 + 5e-13)
    assert MPMRF(TREE, [4, 1, 0], [on_bound, 1]).alpha.tolist() == [on_bound, 1]
    assert MPMRF(Tree([], ["a"]), 0, []).alpha.shape == (0,)


def test_a_model_is_immutable():
    lam = np.ones(3)
    model = MPMRF(TREE, lam, 0.5)
    lam[0] = model.mean()[0] = 7
    assert model.lam[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        model.alpha[0] = 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        model.lam.flags.writeable = True
    with pytest.raises(AttributeError):
        model.lam = lam


def test_the_parameters_outlive_their_model():
    kept = [MPMRF(Tree.star(1000), float(i), 0.5).lam for i in range(20)]
    assert [lam.sum() for lam in kept] == [1000 * i for i in range(20)]


def test_copies_are_equal_and_other_models_are_not():
    model = MPMRF(TREE, [1 / 3, 0.2, 0.3], [0.1, 1 / 7])
    for other in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert other == model
        assert hash(other) == hash(model)
    assert model != MPMRF(TREE, model.lam, 0.1)
    assert repr(model) == "<MPMRF on 3 vertices, lam 0.2 to 0.333333, alpha 0.1 to 0.142857>"


def test_networkx_in_and_out():
    graph = nx.Graph([("b", "a", {"rho": 0.1}), ("b", "c", {"rho": 0.0})])
    nx.set_node_attributes(graph, {"a": 1, "b": 2, "c": 3}, "lam")
    model = MPMRF.from_networkx(graph, alpha="rho")
    assert model == MPMRF(TREE, [2, 1, 3], [0.1, 0])
    assert MPMRF.from_networkx(model.to_networkx()) == model
    assert MPMRF.from_networkx(graph, 1.5, 0.25) == MPMRF(TREE, 1.5, 0.25)
