"""Users' `lam` and `alpha`, as arrays in the order of a tree. The core checks their values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats, as_floats, as_number
from mpmrf._base.containers import keyed
from mpmrf._base.labels import Labels
from mpmrf._trees.edges import as_pair
from mpmrf._trees.tree import Tree

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    Parameter: TypeAlias = ArrayLike | Mapping[Any, Any]


def vertex_values(labels: Labels, given: Any, name: str) -> Floats:
    """From a scalar, an array in vertex order, or a mapping or pandas Series by label."""
    if (labelled := keyed(given)) is None:
        return _in_order(given, name, len(labels), "vertex")
    places = labels.permutation(labelled[0], name)
    values = [_number(value, name, "vertex", key) for key, value in zip(*labelled, strict=True)]
    return np.array(values, np.float64)[places]


def edge_values(tree: Tree, given: Any, name: str) -> Floats:
    """From a scalar, an array in edge order, or a mapping by pair, either way round."""
    labelled = keyed(given)
    numbered = labelled and not hasattr(given, "items") and labelled[0] == [*range(len(tree) - 1)]
    if labelled is None or numbered:
        return _in_order(given, name, len(tree) - 1, "edge")
    places = {pair: e for e, (u, v) in enumerate(tree.edges) for pair in ((u, v), (v, u))}
    values: dict[int, float] = {}
    for key, item in zip(*labelled, strict=True):
        if not isinstance(key, tuple | frozenset):
            raise TypeError(
                f"{name} has the key {key!r}; its keys must be pairs of labels "
                "(or pass a plain array, in the order of the edges)"
            )
        edge = as_pair(key)
        if edge not in places:
            raise ValueError(f"{name}: unknown edge {edge!r}: it is not one of the tree's edges")
        value = _number(item, name, "edge", edge)
        if values.get(places[edge], value) != value and places[edge] in values:
            raise ValueError(
                f"{name} of edge {edge!r} is given twice, as {values[places[edge]]} and {value}"
            )
        values[places[edge]] = value
    for e, edge in enumerate(tree.edges):
        if e not in values:
            raise ValueError(f"{name} has no value for edge {edge!r}; every edge needs one")
    return np.array([values[e] for e in range(len(values))], np.float64)


def _number(value: Any, name: str, kind: str, key: object) -> float:
    return value if type(value) is float else as_number(value, f"{name} of {kind} {key!r}")


def _in_order(given: Any, name: str, count: int, each: str) -> Floats:
    values = as_floats(given, name)
    if values.ndim == 0:
        return values.repeat(count)
    if values.ndim > 1:
        raise ValueError(
            f"{name} has shape {values.shape}; it needs shape ({count},), one value per {each}"
        )
    return values
