"""The Markov random field."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, final

from mpmrf import _networkx
from mpmrf._arrays import Floats
from mpmrf._core import _native
from mpmrf._edges import EdgesLike
from mpmrf._errors import VertexError
from mpmrf._parameters import edge_values, vertex_values
from mpmrf._total import Total
from mpmrf._tree import Tree

if TYPE_CHECKING:
    from mpmrf._parameters import Parameter


@final
class MPMRF:
    """A Poisson count at each vertex of a tree, dependent along its edges. Immutable.

    Arrays have the vertices on their last axis, in the order of ``tree.vertices``.

    Parameters
    ----------
    tree
        A `Tree`, or its edges.
    lam
        The mean of each vertex, finite and at least 0: a scalar, an array in vertex order, or a
        mapping or pandas Series by label.
    alpha
        The correlation of the two ends of each edge: a scalar, an array in edge order, or a mapping
        by pair, either way round. It lies between 0 and ``sqrt(smaller mean / larger mean)``.

    Examples
    --------
    >>> model = MPMRF([("Miami", "Tampa"), ("Tampa", "Mobile")], lam=0.3, alpha=0.6)
    >>> model.lam
    array([0.3, 0.3, 0.3])
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_tree")

    _core: _native.Model
    _tree: Tree

    def __init__(self, tree: Tree | EdgesLike, lam: Parameter, alpha: Parameter) -> None:
        self._tree = tree = tree if isinstance(tree, Tree) else Tree(tree)
        means, correlations = vertex_values(tree, lam, "lam"), edge_values(tree, alpha, "alpha")
        try:
            self._core = _native.Model.create(tree._core, means, correlations)
        except VertexError as error:
            raise tree._labels.explain(error) from None

    @classmethod
    def from_networkx(
        cls, graph: Any, lam: str | Parameter = "lam", alpha: str | Parameter = "alpha"
    ) -> MPMRF:
        """The model on a NetworkX tree. `lam` and `alpha` are attribute names, or values."""
        tree = Tree.from_networkx(graph)
        return cls(
            tree,
            _networkx.node_attribute(graph, lam) if isinstance(lam, str) else lam,
            _networkx.edge_attribute(graph, alpha) if isinstance(alpha, str) else alpha,
        )

    def to_networkx(self) -> Any:
        """A ``networkx.Graph`` with ``"lam"`` on its nodes and ``"alpha"`` on its edges."""
        graph = self._tree.to_networkx()
        for vertex, lam in zip(self._tree.vertices, self.lam.tolist(), strict=True):
            graph.nodes[vertex]["lam"] = lam
        for edge, alpha in zip(self._tree.edges, self.alpha.tolist(), strict=True):
            graph.edges[edge]["alpha"] = alpha
        return graph

    @property
    def tree(self) -> Tree:
        """The tree, which fixes the order of the vertices and of the edges."""
        return self._tree

    @property
    def lam(self) -> Floats:
        """The mean of each vertex. Read-only."""
        return self._core.lam()

    @property
    def alpha(self) -> Floats:
        """The correlation of the ends of each edge. Read-only."""
        return self._core.alpha()

    def mean(self) -> Floats:
        """The mean of each vertex."""
        return self.lam.copy()

    def var(self) -> Floats:
        """The variance of each vertex, which equals its mean."""
        return self.lam.copy()

    def total(self) -> Total:
        """The sum over all vertices. Keep it: it remembers what its queries have computed."""
        return Total(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file (``.json``) or a model table (``.csv``, ``.tsv`` or ``.xlsx``).

        `mpmrf.load` gives an equal model from a model file. From a table it gives the same law,
        with the labels as text. If saving fails, an old file of that name is left whole.
        """
        from mpmrf._files.models import write_model  # That module imports this one.

        write_model(self, Path(path))

    def __eq__(self, other: object) -> bool:
        """Equal models have equal trees and parameters; `supermodular_order` compares laws."""
        if not isinstance(other, MPMRF):
            return NotImplemented
        return self._tree == other._tree and self._bits() == other._bits()

    def __hash__(self) -> int:
        return hash((self._tree, self._bits()))

    def _bits(self) -> bytes:
        return self.lam.tobytes() + self.alpha.tobytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return MPMRF, (self._tree, self.lam, self.alpha)

    def __repr__(self) -> str:
        if len(self._tree) == 1:
            return f"<MPMRF on 1 vertex, lam {_span(self.lam)}>"
        return (
            f"<MPMRF on {len(self._tree)} vertices, "
            f"lam {_span(self.lam)}, alpha {_span(self.alpha)}>"
        )


def _span(values: Floats) -> str:
    low, high = values.min(), values.max()
    return f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"
