"""The benchmark trees, as (d - 1, 2) arrays of (parent, child) with child i + 1 in row i."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Edges = NDArray[np.int64]
Floats = NDArray[np.float64]


def from_parents(parents: ArrayLike) -> Edges:
    """Join each vertex i + 1 to ``parents[i]``."""
    return np.column_stack([parents, np.arange(1, np.size(parents) + 1)]).astype(np.int64)


def series(d: int) -> Edges:
    """Join each vertex to the one before."""
    return from_parents(np.arange(d - 1))


def star(d: int) -> Edges:
    """Join each vertex to the first."""
    return from_parents(np.zeros(d - 1, int))


def binary(d: int) -> Edges:
    """Give each vertex two children, level by level."""
    return from_parents(np.arange(d - 1) // 2)


def recursive(d: int, seed: int = 0) -> Edges:
    """Join each vertex to a uniformly chosen earlier one."""
    return from_parents(np.random.default_rng(seed).integers(0, np.arange(1, d)))


def broom(d: int) -> Edges:
    """End a series of half the vertices in a star of the rest."""
    return from_parents(np.minimum(np.arange(d - 1), d // 2))


def caterpillar(d: int, legs: int = 9) -> Edges:
    """Give each vertex of a series some leaves."""
    child = np.arange(1, d)
    spine = child - child % (legs + 1)
    return from_parents(np.where(spine == child, child - legs - 1, spine))


def hubs(d: int, count: int = 8) -> Edges:
    """Join the centres of a few equal stars in a series."""
    return caterpillar(d, legs=d // count - 1)


def paper() -> Edges:
    """Build the paper's 50-vertex tree; its vertex v is v - 1 here."""
    parent = {2: 1, 9: 2, 16: 9, 23: 16, 30: 23}
    for hub, last in [(2, 8), (9, 15), (16, 22), (23, 29), (30, 50)]:
        parent.update(dict.fromkeys(range(hub + 1, last + 1), hub))
    return from_parents([parent[v] - 1 for v in range(2, 51)])


def random_alpha(edges: Edges, seed: int = 1) -> Floats:
    """Draw the benchmarks' usual correlations, uniform from 0.2 to 0.8."""
    return np.random.default_rng(seed).uniform(0.2, 0.8, len(edges))
