"""Distributions and samples with their terms, one or one for each vertex, as the core's severities.

`SOURCES` names each way to make them. A pickle keeps that name and the arguments.
"""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mpmrf._base.arrays import Floats, Indices, as_floats, as_plain
from mpmrf._base.containers import keyed
from mpmrf._base.labels import Labels
from mpmrf._core import _native
from mpmrf._losses.survival import Survival, by_rows, cancels, has_own_sf

_MOST_ATOMS = 2**20


def is_distribution(given: object) -> bool:
    return callable(getattr(given, "sf", getattr(given, "ccdf", None)))


def parameters(dist: Any) -> list[Any] | None:
    """The arguments that an old-style SciPy law was frozen with. None for any other law."""
    if type(dist).__name__ not in ("rv_continuous_frozen", "rv_discrete_frozen", "rv_frozen"):
        return None
    return [*dist.args, *dist.kwds.values()]


def with_parameters(dist: Any, values: list[Any]) -> tuple[list[Any], dict[str, Any]]:
    """`values`, in the places of `parameters(dist)`."""
    count = len(dist.args)
    return values[:count], dict(zip(dist.kwds, values[count:], strict=True))


def shape_of(dist: Any) -> tuple[int, ...]:
    """That of the array of laws which `dist` is."""
    if (given := parameters(dist)) is not None:
        return np.broadcast_shapes(*map(np.shape, given))
    has_support = hasattr(dist, "support") and not getattr(dist, "numargs", 0)
    return np.shape(dist.support()[0]) if has_support else ()


def labelled(law: Any, _step: Any, deductible: Any, limit: Any, *_rest: Any) -> list[Any]:
    """The keys of each parameter or term that goes by label."""
    found = map(keyed, [*(parameters(law) or ()), deductible, limit])
    return [pair[0] for pair in found if pair]


def fixed_orders(law: Any) -> list[Any]:
    """The keys of each parameter of a new-style law that has labels. It cannot be made anew."""
    found = map(keyed, getattr(law, "_original_parameters", {}).values())
    return [pair[0] for pair in found if pair]


def in_order_of(labels: Labels | None, law: Any, step: Any, *rest: Any) -> tuple[Any, ...]:
    """The arguments, with what goes by label as arrays: in that order, or in the first one's."""
    if not (keys := labelled(law, step, *rest)):
        return law, step, *rest
    order = Labels.checked(keys[0]) if labels is None else labels

    def ordered(value: Any, name: str) -> Any:
        pair = keyed(value)
        return np.array(pair[1])[order.permutation(pair[0], name)] if pair else value

    if given := parameters(law):
        args, kwds = with_parameters(law, [ordered(value, "dist") for value in given])
        law = law.dist(*args, **kwds)
    return law, step, ordered(rest[0], "deductible"), ordered(rest[1], "limit"), *rest[2:]


class _Member:
    """One of an array of laws that cannot be taken apart."""

    def __init__(self, whole: Survival, index: int, ends: tuple[Floats, Floats]) -> None:
        self._whole, self._index, self._ends = whole, index, ends

    def support(self) -> tuple[float, float]:
        return self._ends[0][self._index], self._ends[1][self._index]

    def sf(self, x: Floats) -> Floats:
        points = np.repeat(x[..., None], len(self._ends[0]), axis=-1)
        return self._whole(points)[..., self._index]


class _Laws:
    """So many laws, from an array of them or from one for all."""

    def __init__(self, dist: Any, count: int) -> None:
        self.dist, self.count, self.single = dist, count, not shape_of(dist)
        self.whole = Survival(dist)
        ends = dist.support() if hasattr(dist, "support") else (0, math.inf)
        self.ends = _each(ends[0], count), _each(ends[1], count)
        if np.isnan(self.ends[0]).any():
            which = "" if self.single else f" for vertex number {np.isnan(self.ends[0]).argmax()}"
            raise ValueError(f"dist has parameters that are not valid{which}")
        given = None if self.single else parameters(dist)
        self.arrays = None if given is None else [np.asarray(value) for value in given]

    def member(self, i: int) -> Any:
        if self.single:
            return self.dist
        if self.is_discrete() and (given := getattr(self.dist, "_original_parameters", None)):
            own = {name: np.broadcast_to(value, self.count)[i] for name, value in given.items()}
            return type(self.dist)(**own)
        if self.arrays is None:
            return _Member(self.whole, i, self.ends)
        member = copy.copy(self.dist)  # To freeze a law anew takes longer than to discretise it.
        values = [a.flat[i % a.size] for a in self.arrays]
        member.args, member.kwds = with_parameters(self.dist, values)
        return member

    def ends_of(self, i: int) -> tuple[float, float]:
        return float(self.ends[0][i]), float(self.ends[1][i])

    def is_discrete(self) -> bool:
        family = getattr(self.dist, "dist", self.dist)
        kinds = {kind.__name__ for kind in type(family).__mro__}
        return bool(kinds & {"rv_discrete", "DiscreteDistribution"})

    def has_formula(self) -> bool:
        """Whether `sf` is sound and quick for all at once."""
        return self.arrays is None or (
            has_own_sf(self.dist.dist)
            and not cancels(self._first_sf, self.member(0).pdf, self.ends_of(0))
        )

    def _first_sf(self, x: Floats) -> Floats:
        return self.sf(np.zeros(1, np.int32), x[None]).reshape(-1)

    @functools.cached_property
    def _by_rows(self) -> Callable[[Indices, Floats], Floats] | None:
        return by_rows(self.dist, self.count)

    def sf(self, laws: Indices, x: Floats) -> Floats:
        """Row i of `x` is for the law `laws[i]`."""
        if self.single:
            return self.whole(x.reshape(-1))
        if self.arrays is None:  # Each law must have a column, with its rows one below the other.
            order = np.argsort(laws, kind="stable")
            rank = np.empty(len(laws), int)
            rank[order] = np.arange(len(laws)) - np.searchsorted(laws[order], laws[order])
            points = np.ones((rank.max() + 1, x.shape[1], self.count))
            points[rank, :, laws] = x
            return as_plain(self.whole(points)[rank, :, laws], np.float64)
        with np.errstate(all="ignore"):  # The core looks far into the tail.
            if self._by_rows:
                return self._by_rows(laws, x)
            values = [a if a.size == 1 else a[laws, None] for a in self.arrays]
            args, kwds = with_parameters(self.dist, values)
            return as_floats(self.dist.dist.sf(x, *args, **kwds), "the survival function")


def _each(values: Any, count: int) -> Floats:
    return np.array(np.broadcast_to(values, count), np.float64)


def _atoms(dist: Any, deductible: float, limit: float) -> _native.Severity:
    """A discrete law with no step, as a sample with weights."""
    survival, family = Survival(dist), getattr(dist, "dist", dist)
    if hasattr(family, "xk"):
        points = family.xk + (dist.support()[0] - family.xk[0])
    else:
        median = float(dist.median())
        first = max(float(dist.support()[0]), median - math.ceil(max(median - deductible, 0)))
        reach = first + 2.0 ** np.arange(4, math.log2(_MOST_ATOMS) + 1)
        enough = (reach >= deductible + limit) | (survival(reach) < 1e-18)
        if not enough.any():
            raise ValueError("dist has too many atoms to be taken with no step; give a step")
        points = np.arange(first, reach[enough.argmax()] + 1)
    above = survival(points.astype(np.float64))
    masses = np.maximum(-np.diff(np.r_[1, above[:-1], 0]), 0)
    return _native.Severity.from_sample(np.maximum(points, 0.0), None, deductible, limit, 0, masses)


def _one_by_one(
    make: Callable[[int], _native.Severity], deductibles: Floats, limits: Floats, alike: bool
) -> _native.Severity:
    """If the laws are `alike`, the vertices with the same terms share a severity."""
    made: dict[Any, _native.Severity] = {}
    keys = list(
        zip(deductibles.tolist(), limits.tolist(), strict=True) if alike else range(len(limits))
    )
    for i, key in enumerate(keys):
        if key not in made:
            made[key] = make(i)
    return _native.Severity.joined([made[key] for key in keys])


def on_lattice(survival: Survival, step: float, deductible: float, limit: float) -> float:
    """The limit, lowered to just past the end of the law."""
    room = survival.end - deductible
    return min(limit, room + step) if room > 0 else limit


def _distributions(
    dist: Any, step: float | None, deductible: Any, limit: Any, method: int
) -> _native.Severity:
    count = math.prod(np.broadcast_shapes(shape_of(dist), np.shape(deductible), np.shape(limit)))
    laws = _Laws(dist, count)
    deductibles, limits = _each(deductible, count), _each(limit, count)
    if step is None and not laws.is_discrete() and laws.has_formula():
        return _native.Severity.stepless(laws.sf, deductibles, limits, *laws.ends)

    def make(i: int) -> _native.Severity:
        if step is None and laws.is_discrete():
            return _atoms(laws.member(i), deductibles[i], limits[i])
        if step is None:
            return _distributions(laws.member(i), None, deductibles[i], limits[i], method)
        survival = laws.whole if laws.single else Survival(laws.member(i), laws.ends_of(i))
        most = on_lattice(survival, step, deductibles[i], limits[i])
        return _native.Severity.from_distribution(survival, step, deductibles[i], most, method)

    return _one_by_one(make, deductibles, limits, laws.single)


def _samples(losses: Floats, step: float | None, deductible: Any, limit: Any, *rest: Any) -> Any:
    count = math.prod(np.broadcast_shapes(np.shape(deductible), np.shape(limit)))
    deductibles, limits = _each(deductible, count), _each(limit, count)

    def make(i: int) -> _native.Severity:
        return _native.Severity.from_sample(losses, step, deductibles[i], limits[i], *rest)

    return _one_by_one(make, deductibles, limits, alike=True)


SOURCES: dict[str, Callable[..., _native.Severity]] = {
    "from_pmf": _native.Severity.from_pmf,
    "from_distribution": _native.Severity.from_distribution,
    "from_sample": _native.Severity.from_sample,
    "distributions": _distributions,
    "samples": _samples,
}
