"""The law of an amount by period, as sampled periods show it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, final

import numpy as np

from mpmrf._base.arrays import FloatOrArray, Floats, at_each, at_points
from mpmrf._base.frames import shares_frame
from mpmrf._reinsurance.contracts import Distortion, core_of_distortion

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import ArrayLike

    from mpmrf._base.labels import Labels
    from mpmrf._core import _native

    Recipe = tuple[Callable[..., Any], tuple[Any, ...]]  # A call that makes a value again.


class StandardErrors(NamedTuple):
    """How far the figures of an `Estimate` would scatter from seed to seed.

    Those of the VaR and the TVaR also allow for a jump to an atom nearby.
    """

    value_at_risk: FloatOrArray
    tail_value_at_risk: FloatOrArray
    mean: FloatOrArray


@final
class Estimate:
    """A total as sampled periods show it. Its methods mean what those of `Total` do.

    A level that too few of the periods reach raises `LimitError`.
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_labels", "_recipe")
    _core: _native.Estimate
    _labels: Labels
    _recipe: Recipe

    def __init__(self, *arguments: NoReturn) -> None:
        raise TypeError("an Estimate comes from Total.reinsure or Total.given")

    @classmethod
    def _of(cls, core: _native.Estimate, labels: Labels, recipe: Recipe) -> Estimate:
        self = cls.__new__(cls)
        self._core, self._labels, self._recipe = core, labels, recipe
        return self

    @property
    def size(self) -> int:
        """The number of periods."""
        return self._core.size()

    def mean(self) -> float:
        """The mean of a period."""
        return self._core.mean()

    def std(self) -> float:
        """The standard deviation of a period."""
        return self._core.std()

    def sf(self, x: ArrayLike) -> FloatOrArray:
        """The probability of more than `x`."""
        return at_points(self._core.sf, x, "x")

    def value_at_risk(self, level: ArrayLike) -> FloatOrArray:
        """The quantile at a level in [0, 1)."""
        return at_each(self._core.value_at_risk, level, "level")

    def tail_value_at_risk(self, level: ArrayLike) -> FloatOrArray:
        """The mean of the value at risk above a level in [0, 1)."""
        return at_each(self._core.tail_value_at_risk, level, "level")

    def standard_error(self, level: ArrayLike) -> StandardErrors:
        """Those of the `value_at_risk` and `tail_value_at_risk` at a level, and of the `mean`."""
        errors = np.asarray(at_each(self._core.standard_error, level, "level", (3,)))
        return StandardErrors(
            *(errors.tolist() if errors.ndim == 1 else np.moveaxis(errors, -1, 0))
        )

    def price(self, distortion: Distortion) -> float:
        """The integral of ``distortion(sf(x))`` over x."""
        return self._core.price(core_of_distortion(distortion))

    def mean_contributions(self) -> Floats:
        """Each site's part of the mean. It draws the periods again."""
        return self._core.mean_contributions()

    def tvar_contributions(self, level: ArrayLike) -> Floats:
        """Euler's share of the TVaR for every site. It draws the tail's periods again."""
        shape = (len(self._labels),)
        shares: Floats = at_each(self._core.tvar_contributions, level, "level", shape)
        return shares

    def to_frame(self, level: ArrayLike) -> Any:
        """A pandas DataFrame by site, as `Total.to_frame` gives."""
        return shares_frame(self, self._labels, level)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe

    def __repr__(self) -> str:
        return f"<Estimate from {self.size:,} periods, mean {self.mean():.6g}>"
