"""Parameters of the models that the tests share, as plain arrays."""

from typing import NamedTuple

import numpy as np


class Parameters(NamedTuple):
    """The arguments of `MPMRF`, and of `Exact`, on the vertices 0..d-1."""

    edges: np.ndarray
    lam: np.ndarray
    alpha: np.ndarray

    @classmethod
    def from_parents(cls, parents, lam, alpha):
        """Vertex i + 1 hangs from parents[i]."""
        d = len(parents) + 1
        edges = np.column_stack([parents, np.arange(1, d)]).astype(np.int64)
        return cls(edges, np.full(d, lam, float), np.full(d - 1, alpha, float))

    def largest_alpha(self):
        ends = self.lam[self.edges]
        low, high = ends.min(axis=1), ends.max(axis=1)
        return np.sqrt(low) / np.sqrt(np.where(high > 0, high, 1))


def paper(lam=1.0, alpha=0.7):
    """The 50-vertex example of Côté, Cossette and Marceau (2024); its vertex v is v - 1 here."""
    parents = np.repeat([1, 2, 9, 16, 23, 30], [1, 7, 7, 7, 7, 20]) - 1
    return Parameters.from_parents(parents, lam, alpha)


def random_model(seed, d, lam=(0.1, 3.0), strength=(0.0, 1.0)):
    """Log-uniform means, and each alpha a uniform fraction of its bound, on a shuffled tree."""
    rng = np.random.default_rng(seed)
    child = np.arange(1, d)
    reach = rng.choice([2, 5, d])  # A short reach makes a deep tree.
    parents = rng.integers(np.maximum(child - reach, 0), child)
    edges = rng.permutation(d)[np.column_stack([parents, child])]
    edges = rng.permuted(rng.permutation(edges), axis=1)
    model = Parameters(edges, np.exp(rng.uniform(*np.log(lam), d)), np.zeros(d - 1))
    return model._replace(alpha=model.largest_alpha() * rng.uniform(*strength, d - 1))


def compound_poisson(rates):
    """Independent comonotone groups: clusters of each size arrive at the rate `rates[size]`."""
    sizes = list(rates)
    alpha = np.ones(sum(sizes) - 1)
    alpha[np.cumsum(sizes)[:-1] - 1] = 0
    lam = np.repeat(list(rates.values()), sizes)
    return Parameters.from_parents(np.arange(len(alpha)), lam, alpha)
