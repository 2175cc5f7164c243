"""The largest occurrence of a period."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, final

from mpmrf._base.arrays import FloatOrArray, at_each
from mpmrf._core import _native

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mpmrf._totals.total import Total


@final
class Largest:
    """The largest occurrence of a period, or 0 if there is none. Made by `Total.largest`."""

    __module__ = "mpmrf"
    __slots__ = ("_core", "_total")

    def __init__(self, total: Total) -> None:
        if not isinstance(getattr(total, "_core", None), _native.Total):
            raise TypeError(f"total must be a Total, not {type(total).__name__}")
        self._total = total
        self._core = _native.Largest(total._core)

    def cdf(self, x: ArrayLike) -> FloatOrArray:
        """The probability that no occurrence exceeds `x`."""
        return at_each(self._core.cdf, x, "x")

    def sf(self, x: ArrayLike) -> FloatOrArray:
        """The probability that one does: the OEP curve."""
        return at_each(self._core.sf, x, "x")

    def ppf(self, q: ArrayLike) -> FloatOrArray:
        """The smallest amount with ``cdf >= q``."""
        return at_each(self._core.ppf, q, "q")

    def isf(self, q: ArrayLike) -> FloatOrArray:
        """The smallest amount with ``sf <= q``; for 1 / 200, the 1-in-200 occurrence."""
        return at_each(self._core.isf, q, "q")

    def value_at_risk(self, level: ArrayLike) -> FloatOrArray:
        """The quantile at a level in [0, 1)."""
        return at_each(self._core.value_at_risk, level, "level")

    def tail_value_at_risk(self, level: ArrayLike) -> FloatOrArray:
        """The mean of the value at risk above a level in [0, 1)."""
        return at_each(self._core.tail_value_at_risk, level, "level")

    def __reduce__(self) -> tuple[Any, ...]:
        return Largest, (self._total,)

    def __repr__(self) -> str:
        return f"<Largest occurrence, above 0 with probability {self.sf(0):.6g}>"


def laws_by_curve(total: Total) -> dict[str, Total | Largest]:
    """The laws behind the OEP and the AEP. Under aggregate terms there is only the second."""
    try:
        return {"OEP": total.largest, "AEP": total}
    except ValueError:
        return {"AEP": total}
