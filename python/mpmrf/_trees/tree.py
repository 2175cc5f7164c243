"""Trees with labelled vertices, and their rooted views."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, final

import numpy as np

from mpmrf._base.arrays import Indices, as_numbers, whole_number
from mpmrf._base.containers import keyed
from mpmrf._base.errors import VertexError
from mpmrf._base.labels import Label, Labels, Source
from mpmrf._core import _native
from mpmrf._core.sampling import as_seed
from mpmrf._trees import networkx
from mpmrf._trees.edges import EdgesLike, index_edges, parent_edges

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mpmrf._core.sampling import Seed

_EDGES_IN_REPR = 6


@final
class Tree:
    """A tree whose vertices have labels. Immutable.

    Parameters
    ----------
    edges
        Pairs of hashable labels, or a ``(d - 1, 2)`` array of integers. Edges have no direction.
    vertices
        The labels, in the order that every array of the model will follow. By default ascending if
        all labels are integers, else in the order of their first appearance in `edges`.

    Examples
    --------
    >>> Tree([("Miami", "Tampa"), ("Tampa", "Mobile")]).path("Mobile", "Miami")
    ('Mobile', 'Tampa', 'Miami')
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_edges", "_labels")

    _core: _native.Tree
    _labels: Labels
    _edges: tuple[tuple[Label, Label], ...] | None

    def __init__(self, edges: EdgesLike, vertices: Iterable[Label] | None = None) -> None:
        self._labels, ends = index_edges(edges, vertices)
        self._edges = None
        try:
            self._core = _native.Tree.from_edges(len(self._labels), ends)
        except VertexError as error:
            raise self._labels.explain(error) from None

    @classmethod
    def _wrap(cls, core: _native.Tree, labels: Labels | None = None) -> Tree:
        self = cls.__new__(cls)
        self._core = core
        self._labels = Labels(range(len(core))) if labels is None else labels
        self._edges = None
        return self

    @classmethod
    def from_parents(cls, parents: ArrayLike | Mapping[Any, Any]) -> Tree:
        """The tree on ``0..d-1`` with an edge ``(parents[v], v)`` for each v; -1 marks the root.

        A mapping or a Series gives each label's parent, and the root's may also be missing.
        """
        if not hasattr(parents, "columns") and (labelled := keyed(parents)):
            return cls(*parent_edges(*labelled))
        array = as_numbers(parents, "parents", "iuf")
        if array.ndim != 1:
            raise ValueError(f"parents has shape {array.shape}; it must have one dimension")
        for v in np.flatnonzero(
            ~((array >= -1) & (array < len(array)) & (np.floor(array) == array))
        ):
            raise ValueError(
                f"the parent of vertex {v} is {array[v]}; it must be a vertex from 0 to "
                f"{len(array) - 1}, or -1 for the root"
            )
        try:
            return cls._wrap(_native.Tree.from_parents(array.astype(np.int32)))
        except VertexError as error:
            raise ValueError(str(error)) from None

    @classmethod
    def from_networkx(cls, graph: Any) -> Tree:
        """The tree with the graph's nodes and edges, in the graph's order."""
        nodes, edges = networkx.nodes_and_edges(graph)
        return cls(edges, nodes)

    def to_networkx(self) -> Any:
        """The tree as a ``networkx.Graph``."""
        graph = networkx.new_graph()
        graph.add_nodes_from((v, {}) for v in self.vertices)
        graph.add_edges_from(self.edges)
        return graph

    @classmethod
    def star(cls, d: int) -> Tree:
        """The tree on ``0..d-1`` in which every other vertex is joined to 0."""
        return cls._wrap(_native.Tree.star(whole_number(d, "d", 1)))

    @classmethod
    def series(cls, d: int) -> Tree:
        """The path ``0 - 1 - ... - d-1``."""
        return cls._wrap(_native.Tree.series(whole_number(d, "d", 1)))

    @classmethod
    def kary(cls, k: int, radius: int) -> Tree:
        """The tree in which every vertex nearer to 0 than `radius` has `k` children."""
        core = _native.Tree.kary(whole_number(k, "k", 1), whole_number(radius, "radius", 0))
        return cls._wrap(core)

    @classmethod
    def random(cls, d: int, rng: Seed = None) -> Tree:
        """A tree on ``0..d-1``, drawn uniformly from all ``d ** (d - 2)`` of them."""
        return cls._wrap(_native.Tree.random(whole_number(d, "d", 1), as_seed(rng)))

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The labels, in order."""
        return self._labels.all()

    @property
    def edges(self) -> tuple[tuple[Label, Label], ...]:
        """The pairs of labels, as given."""
        if self._edges is None:
            self._edges = self._edges_at(slice(None))
        return self._edges

    def index(self, vertex: Label) -> int:
        """The position of a vertex in `vertices`, and so in every array of the model."""
        return self._labels.index(vertex)

    def path(self, u: Label, v: Label) -> tuple[Label, ...]:
        """The vertices from `u` to `v`, both included."""
        return self._labels.take(self._core.path(self.index(u), self.index(v)))

    def subtree(self, vertices: Iterable[Label]) -> Tree:
        """A connected part, with its vertices in the order given and its edges in this tree's."""
        indices = self._labels.indices(vertices)
        try:
            return self._wrap(self._core.subtree(indices), Labels(self._labels.take(indices)))
        except VertexError as error:
            raise self._labels.explain(error) from None

    def rooted(self, root: Label | None = None) -> RootedTree:
        """The view from a root, by default the first vertex."""
        return RootedTree(self, root)

    def _edges_at(self, places: Any) -> tuple[tuple[Label, Label], ...]:
        """Those that a NumPy index picks, without making a pair for each of the others."""
        ends = self._core.edges()[places]
        return tuple(zip(self._labels.take(ends[:, 0]), self._labels.take(ends[:, 1]), strict=True))

    def __len__(self) -> int:
        return len(self._core)

    def __eq__(self, other: object) -> bool:
        """Equal trees have the same `vertices` and `edges`, in the same order."""
        if not isinstance(other, Tree):
            return NotImplemented
        same_edges = np.array_equal(self._core.edges(), other._core.edges())
        return same_edges and self.vertices == other.vertices

    def __hash__(self) -> int:
        return hash(self._core.edges().tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._labels.source, self._core.edges())

    def __repr__(self) -> str:
        if len(self) == 1:
            return f"Tree([], {list(self.vertices)})"
        first = list(self._edges_at(slice(_EDGES_IN_REPR)))
        if len(first) + 1 < len(self):
            return f"<Tree of {len(self)} vertices: {str(first)[1:-1]}, ...>"
        return f"Tree({first}, vertices={list(self.vertices)})"


def _restore(source: Source, ends: Indices) -> Tree:
    return Tree._wrap(_native.Tree.from_edges(len(source), ends.astype(np.int32)), Labels(source))


@final
class RootedTree:
    """A tree seen from a root. Made by `Tree.rooted`."""

    __module__ = "mpmrf"
    __slots__ = ("_core", "_labels", "_tree")

    def __init__(self, tree: Tree, root: Label | None = None) -> None:
        if not isinstance(tree, Tree):
            raise TypeError(f"tree must be a Tree, not {type(tree).__name__}")
        self._tree = tree
        self._labels = tree._labels
        self._core = tree._core.rooted(0 if root is None else tree.index(root))

    @property
    def tree(self) -> Tree:
        """The tree without its root."""
        return self._tree

    @property
    def root(self) -> Label:
        """The root's label."""
        return self._labels.at(int(self._core.order()[0]))

    @property
    def order(self) -> tuple[Label, ...]:
        """Every vertex, after its parent. It is the tree's own order, if that is such an order."""
        return self._labels.take(self._core.order())

    @property
    def leaves(self) -> tuple[Label, ...]:
        """The vertices with no children, in the tree's order."""
        return self._labels.take(self._core.leaves())

    def parent(self, v: Label) -> Label | None:
        """The neighbour of `v` on the way to the root; None for the root."""
        parent = self._core.parent(self._labels.index(v))
        return None if parent < 0 else self._labels.at(parent)

    def children(self, v: Label) -> tuple[Label, ...]:
        """The other neighbours of `v`, in the tree's order."""
        return self._labels.take(self._core.children(self._labels.index(v)))

    def descendants(self, v: Label) -> tuple[Label, ...]:
        """The children of `v`, then their children, and so on."""
        return self._labels.take(self._core.descendants(self._labels.index(v)))

    def reroot(self, v: Label) -> RootedTree:
        """The same tree, seen from `v`."""
        return RootedTree(self._tree, v)

    def __len__(self) -> int:
        return len(self._tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return RootedTree, (self._tree, self.root)

    def __repr__(self) -> str:
        return f"{self._tree!r}.rooted({self.root!r})"
