"""One tree that stands for a portfolio's many in a picture."""

from collections import defaultdict

import numpy as np

from mpmrf._sources.model import MPMRF
from mpmrf._sources.source import Source
from mpmrf._trees.tree import Tree


def outline(source: Source) -> MPMRF:
    """A lone part's tree as it is. For several parts, the edges that pass the most events on.

    An alpha is then the part of the counts' correlation that comes by that edge directly.
    """
    if source._tables:
        raise ValueError("a table of events has no tree, which this picture needs")
    models = list(source._models.values())
    if len(models) == 1:
        return MPMRF(models[0].tree, models[0].lam, models[0].alpha, mixing=source.mixing)
    lam, sites = source._mean_counts(), source._labels.all()
    shared: dict[tuple[int, int], float] = defaultdict(float)
    for model in models:
        places, ends = source._labels.indices(model.tree.vertices), model.tree._core.edges()
        masses = model.alpha * np.sqrt(model.lam[ends]).prod(axis=1)
        for (u, v), mass in zip(np.sort(places[ends]).tolist(), masses.tolist(), strict=True):
            shared[u, v] += mass
    strongest = sorted(shared, key=shared.__getitem__, reverse=True)
    edges = _spanning(len(sites), [*strongest, *((0, v) for v in range(len(sites)))])
    alpha = [
        min(shared[u, v], lam[u], lam[v]) / np.sqrt(lam[[u, v]]).prod() if shared[u, v] else 0.0
        for u, v in edges
    ]
    tree = Tree([(sites[u], sites[v]) for u, v in edges], sites)
    return MPMRF(tree, lam, alpha, mixing=source.mixing)


def _spanning(size: int, edges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Those that close no circle with earlier ones."""
    leaders, kept = list(range(size)), []

    def leader(v: int) -> int:
        while leaders[v] != v:
            leaders[v] = leaders[leaders[v]]
            v = leaders[v]
        return v

    for u, v in edges:
        if leader(u) != leader(v):
            leaders[leader(u)] = leader(v)
            kept.append((u, v))
    return kept
