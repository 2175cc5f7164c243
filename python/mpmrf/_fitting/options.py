"""Users' `mixing` and `exposure`, as the core takes them. It checks the exposures' values."""

from typing import Any, Literal, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats, as_floats

Mixing: TypeAlias = bool | Literal["auto"]


def checked_mixing(mixing: object) -> Mixing:
    if isinstance(mixing, bool | np.bool_):
        return bool(mixing)
    if isinstance(mixing, str) and mixing == "auto":
        return "auto"
    kind = ValueError if isinstance(mixing, str) else TypeError
    raise kind(f"mixing is {mixing!r}; it must be False, True or 'auto', as fit finds its value")


def by_period(exposure: Any, counts: Any) -> Any:
    """A mapping or a Series in the order of a DataFrame's rows. Anything else is by position."""
    if not hasattr(exposure, "items") or np.ndim(exposure) > 1:
        return exposure
    if not (hasattr(counts, "columns") and hasattr(counts, "index")):
        if hasattr(exposure, "index"):
            return exposure
        raise TypeError("exposure is a mapping, but the rows of counts have no labels; give a list")
    periods, pairs = list(counts.index), list(exposure.items())
    if [period for period, _ in pairs] == periods:
        return [value for _, value in pairs]
    values: dict[Any, Any] = {}
    for period, value in pairs:
        if period in values:
            raise ValueError(f"exposure has two values for period {period!r}")
        values[period] = value
    for period in periods:
        if period not in values:
            raise ValueError(f"exposure has no value for period {period!r}; every row needs one")
    return [values[period] for period in periods]


def exposure_values(exposure: Any, periods: int) -> Floats:
    """Empty for None."""
    if exposure is None:
        return np.empty(0)
    values = as_floats(exposure, "exposure")
    if values.shape != (periods,):
        raise ValueError(
            f"exposure has shape {values.shape}; it needs shape ({periods},), one value per period"
        )
    return values
