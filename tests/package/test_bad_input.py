"""Every message names the vertex or edge by its label, the value and the rule."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mpmrf import MPMRF, LimitError, Tree, options

TREE = Tree([("a", "b"), ("b", "c")])
TRIANGLE = [("a", "b"), ("b", "c"), ("c", "a")]
RING = [(v, (v + 1) % 100) for v in range(100)]


def raises(error, message):
    return pytest.raises(error, match=re.escape(message))


@pytest.mark.parametrize(
    ("edges", "vertices", "message"),
    [
        (TRIANGLE, None, "edge ('c', 'a') closes the cycle 'c' - 'a' - 'b' - 'c'"),
        (TRIANGLE, list("xabc"), "edge ('c', 'a') closes the cycle 'c' - 'a' - 'b' - 'c'"),
        ([("x", "b"), ("y", "z"), *TRIANGLE], None, "the cycle 'c' - 'a' - 'b' - 'c'"),
        (RING, None, "the cycle 99 - 0 - 1 - 2 - 3 - 4 - 5 - 6 - ... - 99"),
        (np.array([[0, 1], [1, 3], [3, 0]]), None, "edge (3, 0) closes the cycle 3 - 0 - 1 - 3"),
        ([("a", "b"), ("b", "b")], None, "edge ('b', 'b') is a self-loop"),
        ([("{}", "{0}"), ("{0}", "{}")], None, "edge ('{0}', '{}') is repeated"),
        (np.array([[10, 20], [10, 20]]), None, "edge (10, 20) is repeated"),
        ([("a", "b"), ("c", "d")], None, "vertex 'c' is not connected to vertex 'a'"),
        ([("a", "b")], list("abc"), "vertex 'c' is not connected to vertex 'a'"),
        ([("a", "b")], list("ac"), "unknown vertex 'b'"),
        (np.array([[1, 257]]), np.array([1, 2], np.uint8), "unknown vertex 257"),
        (np.array([[0, -1]]), range(2), "unknown vertex -1"),
        ([("a", "b")], list("aba"), "vertex 'a' is repeated"),
        ([(1, 2)], np.array([2, 1, 2]), "vertex 2 is repeated"),
        ([("a", "b", 0.5)], None, "the edge ('a', 'b', 0.5) has 3 ends"),
        (np.zeros((2, 3), int), None, "edges has shape (2, 3)"),
        ([("a", None)], None, "a label is None"),
        ([("a", np.nan)], None, "a label is nan"),
        ([], None, "a tree needs at least one vertex"),
        ([], [], "a tree needs at least one vertex"),
    ],
)
def test_edges_that_are_no_tree(edges, vertices, message):
    with raises(ValueError, message) as caught:
        Tree(edges, vertices)
    assert caught.type is ValueError


@pytest.mark.parametrize(
    ("lam", "alpha", "message"),
    [
        ([1, -2, 1], 0, "lam of vertex 'b' is -2; a mean must be finite and at least 0"),
        ([1, 1, np.nan], 0, "lam of vertex 'c' is nan"),
        (np.inf, 0, "lam of vertex 'a' is inf"),
        (10**400, 0, "lam of vertex 'a' is inf"),
        (np.ma.array([1, 1, 1], mask=[0, 1, 0]), 0, "lam of vertex 'b' is nan"),
        ([1, 1], 0, "lam has length 2; it needs 3, one value per vertex"),
        (np.ones((3, 1)), 0, "lam has shape (3, 1); it needs shape (3,)"),
        ({"a": 1, "b": 1}, 0, "lam has no value for vertex 'c'"),
        ({"a": 1, "b": 1, "c": 1, "d": 1}, 0, "lam: unknown vertex 'd'"),
        (pd.Series([1, 1, 1]), 0, "lam: unknown vertex 0"),
        (pd.Series(1, list("abcb")), 0, "lam: vertex 'b' is repeated"),
        (1, [0.5], "alpha has length 1; it needs 2, one value per edge"),
        (1, [0, 1.5], "alpha of edge ('b', 'c') is 1.5; it must be between 0 and 1"),
        (1, -0.1, "alpha of edge ('a', 'b') is -0.1"),
        (1, np.nan, "alpha of edge ('a', 'b') is nan"),
        (1, {("a", "b"): 0, ("b", "c"): np.nan}, "alpha of edge ('b', 'c') is nan"),
        ([1, 1, 4], 0.6, "('b', 'c') is 0.6; with the means 1 and 4 it must be between 0 and 0.5"),
        ([1, 1, 4], 0.500000000001, "is 0.500000000001"),
        (1, {("a", "b"): 0}, "alpha has no value for edge ('b', 'c')"),
        (1, {("a", "c"): 0}, "alpha: unknown edge ('a', 'c')"),
        (1, {("a", "b"): 0, ("b", "a"): 1}, "edge ('b', 'a') is given twice, as 0.0 and 1.0"),
    ],
)
def test_parameters_out_of_their_domain(lam, alpha, message):
    with raises(ValueError, message) as caught:
        MPMRF(TREE, lam, alpha)
    assert caught.type is ValueError


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TREE.path("a", "z"), "unknown vertex 'z'"),
        (lambda: Tree.star(3).rooted(-1), "unknown vertex -1"),
        (lambda: TREE.subtree(["a", "c"]), "the path from 'a' to 'c' goes through 'b'"),
        (lambda: TREE.subtree(["a", "a"]), "vertex 'a' is repeated"),
        (lambda: TREE.subtree([]), "a tree needs at least one vertex"),
        (lambda: Tree.star(0), "d is 0; it must be at least 1"),
        (lambda: Tree.from_parents([-1, 0, -1]), "vertices 0 and 2 both have the parent -1"),
        (lambda: Tree.from_parents([1, 0]), "no vertex has the parent -1"),
        (lambda: Tree.from_parents([-1, 2**32]), "the parent of vertex 1 is 4294967296"),
        (lambda: Tree.from_parents([-1, 0.5]), "the parent of vertex 1 is 0.5"),
        (lambda: Tree.from_parents([-1, 2, 3, 1]), "closes the cycle"),
        (lambda: MPMRF.from_networkx(nx.path_graph(2)), "vertex 0 has no attribute 'lam'"),
        (lambda: MPMRF.from_networkx(nx.path_graph(2), 1), "edge (0, 1) has no attribute 'alpha'"),
        (lambda: options(threads=0).__enter__(), "threads is 0; it must be at least 1"),
    ],
)
def test_other_bad_values(call, message):
    with raises(ValueError, message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Tree(["ab", "bc"]), "an edge is 'ab'; it must be a pair of labels"),
        (lambda: Tree(3), "edges is 3"),
        (lambda: Tree([(["a"], "b")]), "the label ['a'] is not hashable"),
        (lambda: Tree([("a", "b")], "ab"), "vertices is 'ab'; it must be a sequence of labels"),
        (lambda: Tree.series(2.5), "d is 2.5; it must be an integer"),
        (lambda: Tree.from_networkx([(0, 1)]), "graph must be a NetworkX graph, not list"),
        (lambda: MPMRF(TREE, "1", 0), "lam is text; it must be real numbers"),
        (lambda: MPMRF(TREE, 1j, 0), "lam is of type complex128"),
        (lambda: MPMRF(TREE, None, 0), "a value of lam is None"),
        (lambda: MPMRF(TREE, {"a": 1, "b": "2", "c": 1}, 0), "lam of vertex 'b' is '2'"),
        (lambda: MPMRF(TREE, 1, pd.Series([0.1, 0.2])), "its keys must be pairs of labels"),
        (lambda: options(progress=True).__enter__(), "progress must be callable"),
    ],
)
def test_bad_types(call, message):
    with raises(TypeError, message):
        call()


@pytest.mark.parametrize("call", [lambda: Tree.star(2**31), lambda: Tree.kary(10, 10**18)])
def test_too_many_vertices(call):
    with raises(LimitError, "at most 2147483647 vertices"):
        call()
