"""Users' edges, as labels and pairs of indices."""

from collections.abc import Iterable
from itertools import chain
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Indices
from mpmrf._base.labels import (
    Label,
    Labels,
    as_objects,
    is_integer_array,
    is_missing,
    label_array,
    plain,
)

EdgesLike: TypeAlias = Iterable[Iterable[Label]] | NDArray[Any]


def as_pair(edge: Any) -> tuple[Label, Label]:
    if isinstance(edge, str | bytes) or not isinstance(edge, Iterable):
        raise TypeError(f"an edge is {edge!r}; it must be a pair of labels")
    ends = tuple(edge)
    if len(ends) != 2:
        raise ValueError(f"the edge {ends!r} has {len(ends)} ends; it must be a pair of labels")
    return plain(ends[0]), plain(ends[1])


def index_edges(edges: EdgesLike, vertices: Iterable[Label] | None) -> tuple[Labels, Indices]:
    """The vertices in their order, and the edges as a (d - 1, 2) array of indices."""
    ends = _ends(edges)
    if vertices is not None:
        labels = Labels.checked(vertices)
    elif len(ends) == 0:
        raise ValueError("a tree needs at least one vertex; with no edges, give it in `vertices`")
    elif isinstance(ends, np.ndarray):
        return _number_integers(ends)
    else:
        seen = dict.fromkeys(ends)
        labels = Labels(tuple(sorted(seen) if all(type(v) is int for v in seen) else seen))
    if len(labels) == 0:
        raise ValueError("vertices is empty; a tree needs at least one vertex")
    return labels, labels.indices(ends).reshape(-1, 2)


def parent_edges(keys: list[Label], parents: list[Any]) -> tuple[list[Any], list[Label]]:
    """The edges and the vertices, from each vertex's parent. The root's is missing, or -1."""
    vertices = list(Labels.checked(keys).all())
    none = [is_missing(parent) or (parent == -1 and -1 not in vertices) for parent in parents]
    if sum(none) != 1:
        raise ValueError(
            f"parents has {sum(none)} roots; one vertex must have the parent -1, or a missing one"
        )
    known = {v: v for v in vertices}  # A column with a gap holds integers as floats.
    if not any(isinstance(v, Real) for v in vertices):
        known = dict(enumerate(vertices)) | known  # Names leave numbers free to be positions.
    pairs = zip(parents, vertices, none, strict=True)
    edges = [(known.get(parent, parent), v) for parent, v, root in pairs if not root]
    if all(type(v) is int for v in vertices):
        return sorted(edges, key=lambda edge: edge[1]), sorted(vertices)
    return edges, vertices


def _ends(edges: Any) -> NDArray[np.integer[Any]] | list[Label]:
    """Both ends of the first edge, then of the second, and so on."""
    if hasattr(edges, "__array__"):
        edges = label_array(edges)
        if edges.size > 0 and (edges.ndim != 2 or edges.shape[1] != 2) and edges.dtype != object:
            raise ValueError(f"edges has shape {edges.shape}; it must have shape (d - 1, 2)")
        if is_integer_array(edges):
            return edges.reshape(-1)
        edges = as_objects(edges)
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise TypeError(f"edges is {edges!r}; it must be a sequence of pairs of labels")
    return list(chain.from_iterable(map(as_pair, edges)))


def _number_integers(ends: NDArray[np.integer[Any]]) -> tuple[Labels, Indices]:
    size = len(ends) // 2 + 1
    # As unsigned, a negative label is huge. If a label below `size` is missing, the edges hold a
    # cycle, and the core says so.
    if ends.astype(np.uint64).max() < size:
        return Labels(range(size)), ends.astype(np.int32).reshape(-1, 2)
    labels, indices = np.unique(ends, return_inverse=True)
    return Labels(labels), indices.astype(np.int32).reshape(-1, 2)
