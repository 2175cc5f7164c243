"""A SciPy distribution, old or new style, as the survival function that the core calls.

Where SciPy has no formula for a tail, its own is slow, or is 1 - cdf and so loses its digits. We
then add up the density instead.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats, Indices, as_floats

if TYPE_CHECKING:
    from mpmrf._losses.density import Function

# The best that a law's sf rests on.
Formula: TypeAlias = Literal["sf", "cdf", "density"]

_OCTAVES = 2.0 ** np.r_[-8:64, 64:1000:16]
_DIP = 1e-7  # Up to this far below 0, a probability is a numerical integral's error.


class Survival:
    """P(X > x), and the upper `end` of the support. Its `ends` may be given, to save time."""

    end: float

    def __init__(self, dist: Any, ends: tuple[float, float] | None = None) -> None:
        if not callable(getattr(dist, "sf", getattr(dist, "ccdf", None))):
            raise TypeError(
                f"dist is a {type(dist).__name__}; it must be a distribution, with sf or ccdf"
            )
        if getattr(dist, "numargs", 0):
            raise TypeError(f"dist lacks its parameters; call it, as {dist.name}({dist.shapes})")
        self._dist = dist
        self._start, self.end = ends or _support(dist)
        self._function: Function | None = None

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):  # The core looks far into the tail.
            if self._function is None:
                self._function = _function(self._dist, self._start, self.end)
            sf = as_floats(self._function(x), "the survival function")
        if sf.shape != x.shape:
            raise ValueError("dist must be one distribution, not an array of them")
        dips = sf.size > 0 and sf.flat[sf.argmin()] < 0
        return np.where(sf > -_DIP, np.maximum(sf, 0), sf) if dips else sf

    def __getstate__(self) -> dict[str, Any]:
        return {"_dist": self._dist}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Survival.__init__(self, state["_dist"])


def has_own_sf(family: Any) -> bool:
    """Whether an old-style continuous family has a formula for its tail."""
    base = next(kind for kind in type(family).__mro__ if kind.__name__ == "rv_continuous")
    return _old_formula(family, base) == "sf"


def by_rows(dist: Any, count: int) -> Callable[[Indices, Floats], Floats] | None:
    """The sf of an array of old-style laws with a formula, in which each row of points has its law.

    SciPy's checks would take longer than most formulas. None if the law's `sf` is not SciPy's.
    """
    family = dist.dist
    base = next(kind for kind in type(family).__mro__ if kind.__name__ == "rv_continuous")
    if _overrides(family, base, "sf"):
        return None
    shapes, loc, scale = family._parse_args(*dist.args, **dist.kwds)
    shapes = [np.asarray(shape) for shape in shapes]
    start, end = family._get_support(*shapes)
    middle = np.clip(0, start + (half := np.minimum((end - start) / 2, 1)), end - half)
    arrays = [np.broadcast_to(a, count) for a in (loc, scale, start, end, middle, *shapes)]

    def sf(laws: Indices, x: Floats) -> Floats:
        loc, scale, start, end, middle, *shapes = (a[laws, None] for a in arrays)
        z = (x - loc) / scale
        below, above = z <= start, z >= end
        np.copyto(z, middle, where=below | above)
        values = family._sf(z.reshape(-1), *(shape.repeat(x.shape[1]) for shape in shapes))
        result = np.array(as_floats(values, "the survival function")).reshape(x.shape)
        result[below], result[above] = 1, 0
        return result

    return sf


def cancels(sf: Function, density: Function, ends: tuple[float, float]) -> bool:
    """Whether the sf of one such law gives out, as that of `fisk` does."""
    with np.errstate(all="ignore"):
        return _gives_out(_Law(sf, density, "sf", *ends), density)


class _Law(NamedTuple):
    sf: Function
    density: Function | None
    formula: Formula
    start: float
    end: float


def _support(dist: Any) -> tuple[float, float]:
    """The ends of one distribution, as far as it tells."""
    ends = np.asarray(dist.support() if hasattr(dist, "support") else (), np.float64)
    start, end = ends.tolist() if ends.shape == (2,) else (-math.inf, math.inf)
    return start, end


def _function(dist: Any, start: float, end: float) -> Function:
    family = getattr(dist, "dist", dist)
    kinds = {kind.__name__: kind for kind in type(family).__mro__}
    sf: Function = dist.sf if hasattr(dist, "sf") else dist.ccdf
    if math.isnan(start) or hasattr(family, "xk"):  # Bad parameters, or a list of atoms.
        return sf
    if "Mixture" in kinds and hasattr(dist, "components"):
        parts = [Survival(part) for part in dist.components]
        return lambda x: np.tensordot(dist.weights, [part(x) for part in parts], 1)

    base = kinds.get("rv_continuous", kinds.get("rv_discrete"))
    formula = _new_formula(dist) if base is None else _old_formula(family, base)
    if kinds.keys() & {"rv_discrete", "DiscreteDistribution"}:
        if np.ndim(dist.support()[0]) > 0:
            return lambda x: sf(dist.median() + np.floor(x - dist.median()))
        return _discrete(_Law(sf, dist.pmf, formula, start, end), dist)
    if base is not None and not _overrides(family, base, "sf") and _is_plain(dist, family):
        return _by_standard_form(dist, family, formula, _overrides(family, base, "_pdf", "_logpdf"))
    single = not hasattr(dist, "support") or np.ndim(dist.support()[0]) == 0
    if not single and formula == "density":  # SciPy would integrate anew for every point.
        raise ValueError(
            "dist is an array of laws with no formula for the tail; pass a list of laws"
        )
    return _continuous(
        _Law(sf, getattr(dist, "pdf", None) if single else None, formula, start, end)
    )


def _overrides(family: Any, base: type, *names: str) -> bool:
    methods = ((getattr(family, name), getattr(base, name)) for name in names)
    return any(getattr(own, "__func__", None) is not general for own, general in methods)


def _is_plain(dist: Any, family: Any) -> bool:
    return dist is family or type(dist).sf.__qualname__ == "rv_frozen.sf"


def _old_formula(family: Any, base: type) -> Formula:
    # Some laws' own sf is one numerical integral for each point.
    calls = getattr(getattr(family._sf, "__code__", None), "co_names", ())
    integrates = any("integrate" in name or name == "quad" for name in calls)
    if _overrides(family, base, "sf", "_sf"):
        return "cdf" if integrates else "sf"
    return "cdf" if _overrides(family, base, "_cdf") else "density"


def _new_formula(dist: Any) -> Formula:
    def has(name: str) -> bool:
        try:
            getattr(dist, name)(np.ones(1), method="formula")
        except NotImplementedError:
            return False
        return True

    if not type(dist).__module__.startswith("scipy.") or hasattr(dist, "sf") or has("ccdf"):
        return "sf"
    return "cdf" if has("cdf") else "density"


def _by_standard_form(dist: Any, family: Any, formula: Formula, has_density: bool) -> Function:
    """Of an old-style continuous law, whose location and scale may be arrays."""
    shapes, loc, scale = family._parse_args(*getattr(dist, "args", ()), **getattr(dist, "kwds", {}))
    loc, scale = np.asarray(loc), np.asarray(scale)
    arrays = [np.array(shape)[None] for shape in shapes]
    if any(a.ndim > 1 for a in arrays) or not (family._argcheck(*arrays) & (scale > 0)).all():
        return dist.sf  # type: ignore[no-any-return]
    start, end = (np.asarray(each, np.float64).item() for each in family._get_support(*shapes))

    def own(z: Floats) -> Any:
        return family._sf(z, *[array.repeat(len(z)) for array in arrays])

    def sf(z: Floats) -> Any:
        if formula != "sf" or z.size == 0 or math.isnan(least := z.flat[z.argmin()]):
            return family.sf(z, *shapes)
        # SciPy's checks take several times as long as most formulas.
        if z.ndim == 1 and least > start and z[z.argmax()] < end:
            return own(z)
        result, inside = (z <= start).astype(np.float64), (z > start) & (z < end)
        if (points := z[inside]).size:
            result[inside] = own(points)
        return result

    def pdf(z: Floats) -> Any:
        try:
            return family.pdf(z, *shapes)
        except (TypeError, ValueError):  # SciPy's own sf needs a density only of numbers.
            return np.array([_or_zero(family._pdf, at, *shapes) for at in z])

    standard = _continuous(_Law(sf, pdf if has_density else None, formula, start, end))
    return lambda x: standard((x - loc) / scale)


def _or_zero(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (OverflowError, ZeroDivisionError):
        return 0.0


def _gives_out(law: _Law, density: Function) -> bool:
    """Whether `sf` stops falling, or reaches 0, where the density shows that the tail goes on."""
    origin = law.start if math.isfinite(law.start) else 0
    sf = np.asarray(law.sf(origin + _OCTAVES))
    stuck = ~(sf[1:] > 0) | ((sf[1:] >= sf[:-1]) & (sf[:-1] < 1e-9))
    if sf.shape != _OCTAVES.shape or not stuck.any() or sf[stuck.argmax()] < 1e-30:
        return False
    offset = _OCTAVES[1:][stuck][:1]
    return bool(offset * density(origin + offset) > 1e-250)


def _continuous(law: _Law) -> Function:
    if law.density is None or (law.formula != "density" and law.end < math.inf):
        return law.sf
    try:
        if law.formula == "sf" and not _gives_out(law, law.density):
            return law.sf
        from mpmrf._losses.density import IntegratedDensity

        table = IntegratedDensity(law.density, law.start, law.end)
        if abs(table.mass - 1) > 1e-10:
            table = IntegratedDensity(law.density, law.start, law.end, per_octave=128)
    except NotImplementedError:  # It has no density after all.
        return law.sf
    if law.formula == "density":
        return _normalised(table, table.mass, "density")
    if abs(table.mass - 1) <= 1e-10:
        points = table.quantiles([0.9, 0.5, 0.1, 1e-3])
        if np.allclose(table(points), law.sf(points), rtol=0, atol=1e-6):
            return table
    return law.sf


def _discrete(law: _Law, dist: Any) -> Function:
    """Between its atoms, the sf of a law on the integers may be interpolated, or NaN."""
    atom = law.start if math.isfinite(law.start) else float(dist.median())
    sf = law.sf
    if law.formula == "density" and law.density is not None and math.isfinite(law.start):
        from mpmrf._losses.density import SummedPmf

        table = SummedPmf(law.density, law.start, law.end)
        sf = _normalised(table, table.mass, "pmf")
    return lambda x: sf(atom + np.floor(x - atom))


def _normalised(table: Function, mass: float, name: str) -> Function:
    if not abs(mass - 1) <= 1e-7:
        raise ValueError(
            f"dist has no formula for its tail, and its {name} adds up to {mass:.9g}, not to 1; "
            "if that is right and has a pole or a very narrow peak, give dist a formula for its sf"
        )
    return lambda x: table(x) / mass
