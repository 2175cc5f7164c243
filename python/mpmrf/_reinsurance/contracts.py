"""Layers of reinsurance, and the distortions that price a total."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NoReturn, final

from mpmrf._base.arrays import FloatOrArray, as_floats, as_number, at_each
from mpmrf._core import _native
from mpmrf._reinsurance.scope import Places, as_labels, as_sites

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mpmrf._base.labels import Label

_NUMBERS = (
    "limit",
    "attachment",
    "share",
    "aggregate_deductible",
    "premium",
    "commission",
    "franchise",
)


@final
@dataclass(frozen=True, repr=False)
class Layer:
    """A contract on each occurrence: one event, with its losses at all the sites that it hits.

    An occurrence of size y gives ``min(max(y - attachment, 0), limit)``. The period's sum of these,
    less the aggregate deductible, is capped at the aggregate limit and multiplied by the share.

    The terms apply in this order: the shares of `sites`, the `franchise`, the attachment and the
    limit, `occurrence_limit`, the aggregate terms, and `share`.
    """

    __module__ = "mpmrf"

    limit: float
    """It may be infinite, as for a quota share or a stop-loss cover."""
    attachment: float = 0
    share: float = field(default=1, kw_only=True)
    reinstatements: Sequence[float] | None = field(default=None, kw_only=True)
    """The premium of each, as a part of the first premium. None is unlimited and free."""
    aggregate_deductible: float = field(default=0, kw_only=True)
    aggregate_limit: float | None = field(default=None, kw_only=True)
    """Reinstatements set it to `limit` times their number plus 1."""
    name: str | None = field(default=None, kw_only=True)
    premium: float = field(default=0, kw_only=True)
    """The quoted first premium, for the layer's `share`."""
    commission: float = field(default=0, kw_only=True)
    """The part of the first premium that comes back."""
    sites: Iterable[Label] | Mapping[Label, float] | None = field(default=None, kw_only=True)
    """Those that it covers, by default all. A mapping gives the share of each one's losses."""
    perils: Iterable[Label] | None = field(default=None, kw_only=True)
    """Those that it covers, by default all."""
    per_site: bool = field(default=False, kw_only=True)
    """Whether the limit and the attachment apply to each site's loss in an occurrence."""
    occurrence_limit: float | None = field(default=None, kw_only=True)
    """The most that one occurrence gives."""
    franchise: float = field(default=0, kw_only=True)
    """An occurrence whose covered loss is at most this gives nothing."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str | None):
            raise TypeError(f"name is {self.name!r}; it must be text")
        if self.per_site not in (False, True):
            raise TypeError(f"per_site is {self.per_site!r}; it must be True or False")
        terms: dict[str, Any] = {name: as_number(getattr(self, name), name) for name in _NUMBERS}
        terms["per_site"] = bool(self.per_site)
        terms["sites"] = None if self.sites is None else as_sites(self.sites)
        terms["perils"] = None if self.perils is None else as_labels(self.perils, "peril")
        if self.occurrence_limit is not None:
            most = as_number(self.occurrence_limit, "occurrence_limit")
            terms["occurrence_limit"] = None if most == math.inf else most
        if self.reinstatements is not None:
            premiums = as_floats(self.reinstatements, "reinstatements")
            if premiums.ndim != 1:
                raise TypeError(
                    f"reinstatements is {self.reinstatements!r}; it must list the premium of each, "
                    "such as [1.0, 1.0] for two at 100%, or [] for none"
                )
            terms["reinstatements"] = tuple(premiums.tolist())
        if self.aggregate_limit is not None:
            terms["aggregate_limit"] = as_number(self.aggregate_limit, "aggregate_limit")
        self.__dict__.update(terms)
        cover = self._core().aggregate_limit()
        self.__dict__["aggregate_limit"] = None if math.isinf(cover) else cover

    def _core(self, places: Places | None = None) -> _native.Layer:
        places = places or Places()
        sites = None if self.sites is None else places.shares(self.sites)
        perils = None
        if self.perils is not None:
            perils = sorted(index for peril in self.perils for index in places.perils(peril))
        return _native.Layer(self, sites, perils)

    def __repr__(self) -> str:
        implied = "aggregate_limit" if self.reinstatements is not None else ""
        terms = "".join(
            f", {term.name}={getattr(self, term.name)!r}"
            for term in fields(self)[1:]
            if getattr(self, term.name) != term.default and term.name != implied
        )
        return f"Layer({self.limit!r}{terms})"


def core_of_layer(layer: object) -> _native.Layer:
    if isinstance(layer, Layer):
        return layer._core()
    hint = "; write *layers to pass several" if isinstance(layer, list | tuple) else ""
    raise TypeError(f"a layer must be a Layer, not {type(layer).__name__}{hint}")


@final
class Distortion:
    """A concave function g from [0, 1] onto itself. A total's price is the integral of g(sf)."""

    __module__ = "mpmrf"
    __slots__ = ("_core", "_name", "_parameter")
    _core: _native.Distortion
    _name: str
    _parameter: float

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError("make a Distortion with Distortion.ph, .wang, .dual or .tvar")

    @classmethod
    def _of(cls, name: str, parameter: float) -> Distortion:
        self = cls.__new__(cls)
        self._core = _native.Distortion(name, parameter)
        self._name, self._parameter = name, parameter
        return self

    @classmethod
    def ph(cls, a: float) -> Distortion:
        """The proportional hazard transform ``s ** a``, for ``0 < a <= 1``."""
        return cls._of("ph", as_number(a, "a"))

    @classmethod
    def wang(cls, shift: float) -> Distortion:
        """``Phi(Phi^-1(s) + shift)``, for a shift of at least 0."""
        return cls._of("wang", as_number(shift, "shift"))

    @classmethod
    def dual(cls, b: float) -> Distortion:
        """The dual power transform ``1 - (1 - s) ** b``, for ``b >= 1``."""
        return cls._of("dual", as_number(b, "b"))

    @classmethod
    def tvar(cls, level: float) -> Distortion:
        """``min(1, s / (1 - level))``, whose price is the TVaR."""
        return cls._of("tvar", as_number(level, "level"))

    def __call__(self, s: ArrayLike) -> FloatOrArray:
        """g(s)."""
        return at_each(self._core.at, s, "s")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distortion) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr(Distortion, self._name), (self._parameter,)

    def __repr__(self) -> str:
        return f"Distortion.{self._name}({self._parameter!r})"


def core_of_distortion(distortion: object) -> _native.Distortion:
    if isinstance(distortion, Distortion):
        return distortion._core
    kind = type(distortion).__name__
    raise TypeError(f"distortion must be a Distortion, such as Distortion.ph(0.7), not {kind}")
