"""The law of a model's counts, given those at some vertices."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, final

import numpy as np

from mpmrf._base.arrays import FloatOrArray, Floats, as_number, at_points, whole_number
from mpmrf._base.containers import keyed
from mpmrf._base.errors import VertexError
from mpmrf._base.labels import Label
from mpmrf._base.text import counted
from mpmrf._core import _native, sampling
from mpmrf._losses.by_vertex import Severities, core_of, in_vertex_order
from mpmrf._reinsurance.estimate import Estimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

    from mpmrf._core.sampling import Seed, Size
    from mpmrf._sources.model import MPMRF


@final
class Given:
    """The law of all of a model's counts, given some. Made by `MPMRF.given`. Immutable.

    It is exact. With `mixing`, the given counts also tell how bad the period is everywhere.

    Examples
    --------
    >>> from mpmrf import MPMRF
    >>> model = MPMRF([("Miami", "Tampa"), ("Tampa", "Mobile")], lam=1.0, alpha=0.5)
    >>> model.given({"Miami": 5}).mean()
    array([5., 3., 2.])
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_counts", "_model")

    def __init__(self, model: MPMRF, counts: Mapping[Any, Any]) -> None:
        if not isinstance(getattr(model, "_core", None), _native.Model):
            raise TypeError(f"model must be an MPMRF, not {type(model).__name__}")
        if (labelled := keyed(counts)) is None:
            raise TypeError(f"counts is {counts!r}; it must map vertices to their counts")
        labels = model._labels
        vertices = labels.indices(labelled[0])
        values = [_count(*item) for item in zip(*labelled, strict=True)]
        try:
            self._core = _native.Given(model._core, vertices, np.array(values, np.int64))
        except VertexError as error:
            raise labels.explain(error) from None
        self._model, self._counts = model, dict(zip(labels.take(vertices), values, strict=True))

    @property
    def model(self) -> MPMRF:
        """The model before anything is given."""
        return self._model

    @property
    def counts(self) -> Mapping[Label, int]:
        """The given counts, by vertex."""
        return MappingProxyType(self._counts)

    @property
    def probability(self) -> float:
        """The probability that a period has exactly the given counts."""
        return math.exp(self.log_probability)

    @property
    def log_probability(self) -> float:
        """Its logarithm, which is finite even where the probability underflows."""
        return self._core.log_probability()

    def mean(self) -> Floats:
        """The mean of each vertex, in the order of ``tree.vertices``."""
        return self._core.mean()

    def pmf(self, vertex: Label, k: ArrayLike) -> FloatOrArray:
        """The probability that `vertex` has the count `k`, a scalar or an array of any shape."""
        return at_points(partial(self._core.pmf, self._model._labels.index(vertex)), k, "k")

    def rvs(
        self,
        size: Size = None,
        rng: Seed = None,
        *,
        start: int = 0,
        dtype: DTypeLike = np.int64,
        random_state: Seed = None,
    ) -> NDArray[Any]:
        """Exact samples, with arguments as in `MPMRF.rvs`."""
        seed = sampling.as_seed(rng, random_state)
        return sampling.rows(self._core, self._model._labels, size, seed, start, dtype)

    def total(
        self, severity: Severities | None = None, *, size: int | None = None, rng: Seed = 0
    ) -> Estimate:
        """The total count or loss, from sampled periods. `severity` is as in `MPMRF.total`.

        By default it draws 200,000 periods, or as few as 4,000 of a large model. The mean is exact.
        """
        labels, seed = self._model._labels, sampling.as_seed(rng)
        losses = None if severity is None else in_vertex_order(labels, severity)
        size = None if size is None else whole_number(size, "size", 100)
        recipe = partial(Given.total, size=size, rng=seed), (self, losses)
        return Estimate._of(self._core.total(core_of(losses), size, seed), labels, recipe)

    def __reduce__(self) -> tuple[Any, ...]:
        return Given, (self._model, self._counts)

    def __repr__(self) -> str:
        given = counted(len(self._counts), "count")
        vertices = counted(len(self._model.tree), "vertex", "vertices")
        return f"<Given {given} on {vertices}, of probability {self.probability:.6g}>"


def _count(vertex: Label, value: Any) -> int:
    name = f"the count of vertex {vertex!r}"
    count = as_number(value, name)
    if not (count.is_integer() and 0 <= count <= 1e15):
        raise ValueError(f"{name} is {value}; it must be a whole number from 0 to 1e15")
    return int(count)
