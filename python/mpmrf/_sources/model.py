"""The Markov random field."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, final

import numpy as np

from mpmrf._base.arrays import FloatOrArray, Floats, as_number, shaped
from mpmrf._base.display import Block, Table, largest
from mpmrf._base.errors import VertexError, gathered, tell
from mpmrf._base.labels import Label, Labels
from mpmrf._base.text import counted, extent, figure
from mpmrf._core import _native, sampling
from mpmrf._sources import points
from mpmrf._sources.given import Given
from mpmrf._sources.source import Source
from mpmrf._totals.total import Sensitivities, Total
from mpmrf._trees import networkx
from mpmrf._trees.adjacency import labelled_matrix
from mpmrf._trees.edges import EdgesLike
from mpmrf._trees.parameters import edge_values, vertex_values
from mpmrf._trees.tree import Tree

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

    from mpmrf._base.evidence import Evidence
    from mpmrf._core.sampling import Seed, Size
    from mpmrf._losses.by_vertex import Severities
    from mpmrf._trees.parameters import Parameter


@final
class MPMRF(Source):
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
    mixing
        Good and bad years: each period multiplies every `lam` by one gamma factor of mean 1, and
        this is its coefficient of variation. The counts are then negative binomial, and `alpha` is
        their correlation given the factor. 0 is the paper's model.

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

    def __init__(
        self, tree: Tree | EdgesLike, lam: Parameter, alpha: Parameter, *, mixing: float = 0.0
    ) -> None:
        self._tree = tree = tree if isinstance(tree, Tree) else Tree(tree)
        self._evidence, self._labels = None, tree._labels
        means = vertex_values(tree._labels, lam, "lam")
        correlations = edge_values(tree, alpha, "alpha")
        try:
            unmixed = _native.Model.create(tree._core, means, correlations)
        except VertexError as error:
            raise tree._labels.explain(error) from None
        self._core = _mixed(unmixed, mixing)

    @classmethod
    def _wrap(cls, core: _native.Model, labels: Labels) -> MPMRF:
        self = cls.__new__(cls)
        self._core = core
        self._evidence, self._labels = None, labels
        self._tree = Tree._wrap(core.tree(), labels)
        return self

    def _with_evidence(self, evidence: Evidence | None) -> MPMRF:
        """For a model that nobody else holds yet."""
        self._evidence = evidence
        return self

    @classmethod
    def from_adjacency(
        cls,
        A: ArrayLike,
        lam: Parameter,
        *,
        vertices: Iterable[Label] | None = None,
        mixing: float = 0.0,
    ) -> MPMRF:
        """The model of a weighted adjacency matrix: symmetric, with a unit diagonal, in any order.

        The labels are `vertices`, else a DataFrame's index, else ``0..d-1``. Parts that no positive
        entry connects are independent: each is joined to the first vertex with an `alpha` of 0.
        """
        labels, matrix = labelled_matrix(A, vertices)
        means = vertex_values(labels, lam, "lam")
        try:
            unmixed = _native.Model.from_adjacency(matrix.reshape(-1), means)
        except VertexError as error:
            raise labels.explain(error) from None
        return cls._wrap(_mixed(unmixed, mixing), labels)

    def adjacency(self, root: Label | None = None) -> Floats:
        """The weighted adjacency matrix, in vertex order or in ``tree.rooted(root).order``.

        It holds `alpha` alone, and warns if that leaves out a `mixing`.
        """
        if self.mixing:
            message = f"the matrix leaves out the factor; give from_adjacency mixing={self.mixing}"
            tell(UserWarning(message))
        values = self._core.adjacency(-1 if root is None else self._tree.index(root))
        return values.reshape(len(self._tree), -1)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        lam: str | Parameter = "lam",
        alpha: str | Parameter = "alpha",
        *,
        mixing: float | None = None,
    ) -> MPMRF:
        """The model on a NetworkX tree. `lam` and `alpha` are attribute names, or values.

        `mixing` is by default the graph's own attribute of that name, or else 0.
        """
        tree = Tree.from_networkx(graph)
        return cls(
            tree,
            networkx.node_attribute(graph, lam) if isinstance(lam, str) else lam,
            networkx.edge_attribute(graph, alpha) if isinstance(alpha, str) else alpha,
            mixing=networkx.graph_mixing(graph) if mixing is None else mixing,
        )

    def to_networkx(self) -> Any:
        """A ``networkx.Graph`` with ``"lam"`` on its nodes and ``"alpha"`` on its edges.

        A `mixing` above 0 is the attribute ``graph.graph["mixing"]``.
        """
        graph = self._tree.to_networkx()
        if self.mixing:
            graph.graph["mixing"] = self.mixing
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

    @property
    def mixing(self) -> float:
        """The coefficient of variation of the factor that all the means of a period share."""
        return self._core.mixing()

    def scaled(self, factor: float) -> MPMRF:
        """The model with every `lam` times `factor`: a longer period, or a busier climate.

        `alpha` and `mixing` stay, so the longer period still has one draw of the shared factor.
        """
        labels = self._labels
        try:
            return self._wrap(self._core.scaled(self._factors(factor).item()), labels)
        except VertexError as error:
            raise labels.explain(error) from None

    def mean(self) -> Floats:
        """The mean of each vertex."""
        return self.lam.copy()

    def var(self) -> Floats:
        """The variance of each vertex, ``lam + (mixing * lam)**2``."""
        return self._core.var().copy()

    def cov(self, vertices: Iterable[Label] | None = None) -> Floats:
        """The covariance matrix, or the block of some vertices, which never builds the whole."""
        return self._core.cov(self._labels.indices(vertices), False)

    def corr(self, vertices: Iterable[Label] | None = None) -> Floats:
        """The correlation matrix, or a block of it. NaN for a vertex whose mean is 0."""
        return self._core.cov(self._labels.indices(vertices), True)

    def pmf(self, x: ArrayLike) -> FloatOrArray:
        """P(N = x), for `x` as in `logpmf`."""
        logarithms = np.asarray(self.logpmf(x))
        with np.errstate(under="ignore"):
            return shaped(np.exp(logarithms), logarithms.shape)

    def logpmf(self, x: ArrayLike) -> FloatOrArray:
        """log P(N = x), for `x` of shape ``(..., d)``, or a DataFrame or Series by label.

        A negative or fractional count has probability 0, and a NaN gives NaN.
        """
        core = self._core
        return points.at_counts(core.integer_logpmf, core.logpmf, self._labels, x)

    def pgf(self, t: ArrayLike) -> FloatOrArray:
        """E[prod of t_v^N_v], for real or complex `t` of shape ``(..., d)``."""
        return points.at_numbers(self._core.pgf, self._core.complex_pgf, self._labels, t)

    def eta(self, t: ArrayLike, vertex: Label, root: Label | None = None) -> FloatOrArray:
        """The pgf of one event at `vertex` and of its copies at the descendants of `vertex`.

        The tree is seen from `root`, by default the first vertex. `t` is as in `pgf`.
        """
        ends = self._tree.index(vertex), 0 if root is None else self._tree.index(root)
        return points.at_numbers(
            lambda points: self._core.eta(points, *ends),
            lambda parts: self._core.complex_eta(parts, *ends),
            self._labels,
            t,
        )

    def reach(self, vertex: Label) -> Floats:
        """The pmf of the number of vertices that an event at `vertex` hits, from 0 to all of them.

        The vertex itself counts. `mixing` has no effect on it.
        """
        return _native.reach(self._core, self._tree.index(vertex))

    def given(self, counts: Mapping[Any, Any]) -> Given:
        """The law of all the counts, given those in a mapping or a pandas Series by label."""
        return Given(self, counts)

    def rvs(
        self,
        size: Size = None,
        rng: Seed = None,
        *,
        start: int = 0,
        dtype: DTypeLike = np.int64,
        random_state: Seed = None,
    ) -> NDArray[Any]:
        """Exact samples, of shape ``(*size, d)``.

        Parameters
        ----------
        rng
            A seed or a NumPy ``Generator``; `random_state` is another name for it. With an integer
            seed, row ``i`` depends only on the model, the seed and ``start + i``.
        start
            The number of the first row, to draw a long sample in parts.
        dtype
            An integer or floating type. A count that it cannot hold exactly raises `ValueError`.
        """
        seed = sampling.as_seed(rng, random_state)
        return sampling.rows(self._core, self._labels, size, seed, start, dtype)

    def submodel(self, vertices: Iterable[Label]) -> MPMRF:
        """The law of a connected part, with its vertices in the order given."""
        labels = self._labels
        indices = labels.indices(vertices)
        try:
            return self._wrap(self._core.submodel(indices), Labels(labels.take(indices)))
        except VertexError as error:
            raise labels.explain(error) from None

    def total(self, severity: Severities | None = None, *, rtol: float = 1e-4) -> Total:
        """The sum over all vertices. Keep it: it remembers what its queries have computed.

        It counts events, unless each has a loss: `severity` is a `Severity` or a SciPy
        distribution, for all vertices or with arrays for parameters; or a sequence of them in
        vertex order, or a mapping by label. `rtol` is the relative error where there is no step.
        """
        return Total(self, severity, rtol=rtol)

    @property
    def _models(self) -> Mapping[Hashable, MPMRF]:
        return {None: self}

    @property
    def _has_losses(self) -> bool:
        return False

    def _unmixed(self, *, linked: bool) -> MPMRF:
        return MPMRF(self._tree, self.lam, self.alpha if linked else 0.0)

    def _by_part(self, whole: Sensitivities) -> Mapping[Hashable, Sensitivities]:
        return {None: whole}

    def _rows(self, size: Size, seed: int, start: int, dtype: DTypeLike | None) -> NDArray[Any]:
        return self.rvs(size, seed, start=start, dtype=np.int64 if dtype is None else dtype)

    def _mean_counts(self) -> Floats:
        return self.lam

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file (``.json``) or a model table (``.csv``, ``.tsv`` or ``.xlsx``).

        `mpmrf.load` gives an equal model from a model file. From a table it gives the same law,
        with the labels as text. If saving fails, an old file of that name is left whole. A fitted
        model keeps its fit's warnings and the observed totals, for ``mpmrf report``.
        """
        # These imports are too slow for those who never save.
        from pathlib import Path

        from mpmrf._storage.paths import write_record
        from mpmrf._storage.records import ModelRecord

        lam, alpha = self.lam.tolist(), self.alpha.tolist()
        record = ModelRecord(self._tree, lam, alpha, self.mixing, evidence=self._evidence)
        with gathered() as found:
            write_record(record, Path(path))
        tell(*found)

    def __eq__(self, other: object) -> bool:
        """Equal models have equal trees and parameters; `supermodular_order` compares laws."""
        if not isinstance(other, MPMRF):
            return NotImplemented
        return self._tree == other._tree and self._bits() == other._bits()

    def __hash__(self) -> int:
        return hash((self._tree, self._bits()))

    def _bits(self) -> bytes:
        return self.lam.tobytes() + self.alpha.tobytes() + np.float64(self.mixing).tobytes()

    def __reduce__(self) -> tuple[Any, ...]:
        build = partial(MPMRF, mixing=self.mixing) if self.mixing else MPMRF
        state = self._evidence and (None, {"_evidence": self._evidence})
        return build, (self._tree, self.lam, self.alpha), state

    def _overview(self) -> Iterator[Block]:
        lam, alpha = self.lam, self.alpha
        yield f"MPMRF on {counted(len(lam), 'vertex', 'vertices')}."
        means = [(self._labels.at(v), figure(lam[v])) for v in np.sort(largest(lam))]
        yield Table([("Vertex", "lam"), *means], len(lam))
        if alpha.size:
            strongest = largest(alpha)
            edges = (f"{u} - {v}" for u, v in self._tree._edges_at(strongest))
            links = zip(edges, map(figure, alpha[strongest]), strict=True)
            yield Table([("Edge", "alpha"), *links], len(alpha))

    def __repr__(self) -> str:
        vertices = counted(len(self._tree), "vertex", "vertices")
        alpha = f", alpha {extent(self.alpha)}" if self.alpha.size else ""
        mixing = f", mixing {self.mixing:.6g}" if self.mixing else ""
        return f"<MPMRF on {vertices}, lam {extent(self.lam)}{alpha}{mixing}>"


def _mixed(core: _native.Model, mixing: float) -> _native.Model:
    return core.mixed(mixing_value(mixing))


def mixing_value(mixing: float) -> float:
    if isinstance(mixing, bool | np.bool_):  # As `fit` takes it, which here would mean 1.
        raise TypeError(f"mixing is {mixing}; a model needs its value, such as 0.4")
    return as_number(mixing, "mixing")
