"""Trees: their labels, their shapes and their rooted views, against NetworkX."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mpmrf import Tree


def shuffled_graph(d, seed):
    rng = np.random.default_rng(seed)
    names = [f"v{i}" for i in rng.permutation(d)]
    edges = [(names[rng.integers(v)], names[v]) for v in range(1, d)]
    return nx.Graph([edges[e][:: rng.choice([1, -1])] for e in rng.permutation(d - 1)])


@pytest.mark.parametrize(
    ("edges", "vertices", "order"),
    [
        ([("b", "a"), ("c", "a")], None, ("b", "a", "c")),
        ([(7, -2), (3, 7)], None, (-2, 3, 7)),
        ([(np.int64(7), 10**30), (3, 7)], None, (3, 7, 10**30)),
        ([(2, "a"), (1, 2)], None, (2, "a", 1)),
        ([((0, 1), (0, 0))], None, ((0, 1), (0, 0))),
        (np.array([[2, 1], [0, 1]]), None, (0, 1, 2)),
        (np.array([[2, 1], [0, 1]], np.uint8, order="F"), None, (0, 1, 2)),
        (np.array([[7, -2], [3, 7]], ">i2"), None, (-2, 3, 7)),
        (np.array([[2**32, 1], [0, 1]]), None, (0, 1, 2**32)),
        (np.array([[7, 2], [3, 7]]), np.array([3, 7, 2]), (3, 7, 2)),
        (np.array([[7, 2], [3, 7]]), [7, 2, 3], (7, 2, 3)),
        (np.array([[1, 2], [0, 1]]), range(2, -1, -1), (2, 1, 0)),
        (np.array([["b", "a"]]), None, ("b", "a")),
        ([], ["a"], ("a",)),
        (np.empty((0, 2), int), [5], (5,)),
    ],
)
def test_vertices_are_ordered_by_the_rule_and_edges_stay_as_given(edges, vertices, order):
    tree = Tree(edges, vertices)
    assert tree.vertices == order
    assert [type(v) for v in tree.vertices] == [type(v) for v in order]
    assert tree.edges == tuple(map(tuple, edges))
    assert len(tree) == len(order)
    assert [tree.index(v) for v in order] == list(range(len(order)))
    assert pickle.loads(pickle.dumps(tree)) == tree


def test_edges_may_be_a_data_frame_or_a_generator():
    expected = Tree([("a", "b"), ("b", "c")])
    assert Tree(pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]})) == expected
    assert Tree(zip("ab", "bc", strict=True)) == expected
    assert hash(Tree(expected.edges)) == hash(expected)
    assert Tree([("a", "b"), ("b", "d")]) != expected


def test_a_tree_does_not_follow_later_changes_to_its_arrays():
    edges, vertices = np.array([[5, 6]]), np.array([6, 5])
    tree = Tree(edges, vertices)
    edges[:] = vertices[:] = 0
    assert (tree.edges, tree.vertices) == (((5, 6),), (6, 5))


def test_named_shapes():
    assert Tree.star(4).edges == ((0, 1), (0, 2), (0, 3))
    assert Tree.series(4).edges == ((0, 1), (1, 2), (2, 3))
    assert Tree.kary(3, 4).edges == tuple(nx.balanced_tree(3, 4).edges)
    assert Tree.kary(1, 3) == Tree.series(4)
    assert Tree.kary(5, 0) == Tree.star(1) == Tree.series(1) == Tree([], [0])
    assert Tree.from_parents([2, 2, -1, 0]).edges == ((2, 0), (2, 1), (0, 3))


@pytest.mark.parametrize("seed", range(5))
def test_every_rooting_and_path_agrees_with_networkx(seed):
    graph = shuffled_graph(14, seed)
    tree = Tree.from_networkx(graph)
    assert tree.vertices == tuple(graph)
    assert nx.utils.graphs_equal(tree.to_networkx(), graph)
    assert tree.rooted().root == tree.vertices[0]
    for root in graph:
        rooted, arrows = tree.rooted().reroot(root), nx.bfs_tree(graph, root)
        assert rooted.root == rooted.order[0] == root
        assert sorted(rooted.order) == sorted(graph)
        assert all(rooted.order.index(u) < rooted.order.index(v) for u, v in arrows.edges)
        assert rooted.leaves == tuple(v for v in graph if arrows.out_degree(v) == 0)
        assert pickle.loads(pickle.dumps(rooted)).order == rooted.order
        for v in graph:
            assert rooted.parent(v) == next(arrows.predecessors(v), None)
            assert rooted.children(v) == tuple(w for w in graph if arrows.has_edge(v, w))
            assert sorted(rooted.descendants(v)) == sorted(nx.descendants(arrows, v))
            assert list(tree.path(root, v)) == nx.shortest_path(graph, root, v)


def test_a_subtree_has_the_vertices_as_asked_and_the_edges_as_they_were():
    part = Tree([("a", "b"), ("d", "b"), ("b", "c"), ("d", "e")]).subtree(["c", "b", "d"])
    assert part.vertices == ("c", "b", "d")
    assert part.edges == (("d", "b"), ("b", "c"))


def test_a_long_series_needs_no_recursion():
    d = 300_000
    tree = Tree(np.column_stack([np.arange(d - 1), np.arange(1, d)]))
    assert tree.rooted(d - 1).order == tuple(range(d - 1, -1, -1))
    assert len(tree.path(d - 1, 1)) == len(tree.rooted().descendants(0)) == d - 1


def test_repr_rebuilds_a_small_tree_and_stays_short_for_a_large_one():
    for tree in (Tree([("b", "a")], ["a", "b"]), Tree([], ["a"])):
        assert eval(repr(tree)) == tree
    assert repr(Tree.star(10**5)).startswith("<Tree of 100000 vertices: (0, 1), (0, 2), ")
    assert len(repr(Tree.star(10**5).rooted(3))) < 100


@pytest.mark.parametrize("label", [int, lambda v: 3 * v, str], ids=["range", "array", "tuple"])
def test_long_lists_of_labels_are_whole_and_in_order(label):
    labels = tuple(map(label, range(2**17 + 5)))
    tree = Tree(np.array([labels[:-1], labels[1:]]).T)
    assert tree.vertices == labels
    assert tree.path(labels[-1], labels[0]) == labels[::-1]
