"""Where to draw a tree's vertices.

A tree is given as `parents`, in which vertex 0 is the root and each vertex comes after its parent.
A place is a complex number.
"""

import cmath
import math

import numpy as np

from mpmrf._base.arrays import Complexes, Floats, Indices

_MOST_RELAXED = 150
_RELAXATIONS = 200
_ELBOW_ROOM = 0.8
_EDGE_STIFFNESS = 12  # It keeps a hub's leaves on one ring, where none hides another's edge.
_FAN = 1.1 * math.pi  # The angle that a vertex's branches share.
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_THIN = 6  # A drawing that is this many times as long as it is wide gets wound up.


def subtree_sizes(parents: Indices) -> list[int]:
    sizes = [1] * len(parents)
    for v, parent in reversed(list(enumerate(parents.tolist()))[1:]):
        sizes[parent] += sizes[v]
    return sizes


def layout(parents: Indices) -> Complexes:
    """Places with their long side along the real axis. It looks best from a central root."""
    places = _branches(parents)
    if 2 < len(parents) <= _MOST_RELAXED:
        places = _separated(_relaxed(places, parents), parents)
    places = places - places.mean()
    places *= np.exp(-0.5j * np.angle(np.sum(places**2)))
    pitch = np.ptp(places.imag) + 2
    return _wound(places, pitch) if np.ptp(places.real) > _THIN * pitch else places


def _branches(parents: Indices) -> Complexes:
    """Grow the tree outwards: large branches go on ahead, and leaves gather round their parent."""
    sizes = subtree_sizes(parents)
    children: list[list[int]] = [[] for _ in sizes]
    for v, parent in enumerate(parents.tolist()[1:], 1):
        children[parent].append(v)
    places, headings = [0j] * len(sizes), [0.0] * len(sizes)
    for v, below in enumerate(children):
        leaves = [child for child in below if sizes[child] == 1]
        for rank, leaf in enumerate(leaves):
            angle = headings[v] + (-1) ** v * (1 + rank * _GOLDEN_ANGLE)
            places[leaf] = places[v] + cmath.rect(math.sqrt(1 + rank / 2), angle)

        ranked = sorted((child for child in below if sizes[child] > 1), key=sizes.__getitem__)
        branches = (ranked[::2] + ranked[1::2][::-1])[:: (-1) ** v]  # The largest in the middle.
        weight = sum(sizes[child] for child in branches)
        # The trunk goes on through the largest branch, and both ways from the root. Branches stand
        # off far enough to make room for whatever leaves the trunk here.
        aside = sizes[v] - sum(sizes[child] for child in ranked[-1 if v else -2 :])
        fan = _FAN if v else 2 * math.pi
        angle = headings[v] - fan / 2
        for child in branches:
            share = fan * sizes[child] / weight
            headings[child] = angle + share / 2
            angle += share
            length = math.sqrt(min(sizes[child] * len(branches), aside))
            places[child] = places[v] + cmath.rect(length, headings[child])
    return np.array(places)


def _distances(parents: Indices) -> Floats:
    """Along the tree, with longer edges at a vertex that has many."""
    degrees = np.bincount(parents[1:], minlength=len(parents)) + (parents >= 0)
    radii = np.maximum(degrees / 10, np.sqrt(degrees) / 3)
    distances = np.zeros((len(parents), len(parents)))
    for v, parent in enumerate(parents.tolist()[1:], 1):
        distances[v, :v] = distances[:v, v] = distances[parent, :v] + radii[v] + radii[parent]
    return distances


def _relaxed(places: Complexes, parents: Indices) -> Complexes:
    """Stress majorisation (Gansner, Koren and North 2004): match the distances, near ones first."""
    distances = _distances(parents)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    ends = np.arange(1, len(parents)), parents[1:]
    weights[ends] = weights[ends[::-1]] = _EDGE_STIFFNESS * weights[ends]
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_RELAXATIONS):
        gaps = places[:, None] - places
        pulls = (weights * distances * gaps / np.maximum(np.abs(gaps), 1e-9)).sum(axis=1)
        places = (solve * pulls).sum(axis=1)
    return places


def _separated(places: Complexes, parents: Indices) -> Complexes:
    """Push crowded vertices apart, while the edges keep their lengths."""
    ends = np.arange(1, len(parents)), parents[1:]
    lengths = np.zeros((len(parents), len(parents)))
    lengths[ends] = lengths[ends[::-1]] = np.abs(places[ends[0]] - places[ends[1]])
    for _ in range(_RELAXATIONS):
        gaps = places[:, None] - places
        sizes = np.maximum(np.abs(gaps), 1e-9)
        wanted = np.where(lengths > 0, lengths, np.maximum(sizes, _ELBOW_ROOM))
        forces = np.count_nonzero(wanted != sizes, axis=1)
        places = places + (gaps * (wanted / sizes - 1)).sum(axis=1) / forces
    return places


def _wound(places: Complexes, pitch: float) -> Complexes:
    """Lay the real axis along a spiral whose turns are `pitch` apart."""
    along = places.real - places.real.min()
    angles = np.sqrt(4 * np.pi * along / pitch + (1.5 * np.pi) ** 2)
    wound: Complexes = (pitch * angles / (2 * np.pi) + places.imag) * np.exp(1j * angles)
    return wound
