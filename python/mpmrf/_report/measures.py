"""The figures that a report gives of any total."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from mpmrf._report.wording import Point
from mpmrf._totals.total import Total

ROUGH_RTOL = 1e-3  # Enough for a page. On an atom, the next digit takes ten times as long.


class Measures(NamedTuple):
    """The lists have a value for each level."""

    total: Total
    mean: float
    std: float
    value_at_risk: list[float]
    tail_value_at_risk: list[float]

    def capital(self) -> list[float]:
        """Each level's VaR, and then its TVaR."""
        return [*chain(*zip(self.value_at_risk, self.tail_value_at_risk, strict=True))]

    def named(self, place: int, prefix: str = "") -> dict[str, float]:
        """One level's VaR and TVaR, under their keys in JSON."""
        return {
            f"{prefix}value_at_risk": self.value_at_risk[place],
            f"{prefix}tail_value_at_risk": self.tail_value_at_risk[place],
        }

    def column(self) -> list[float]:
        return [self.mean, self.std, *self.capital()]


def point_type(total: Total) -> type[float]:
    """Of the total's quantiles."""
    return float if total.step is None else Point


def measure(total: Total, levels: Sequence[float]) -> Measures:
    kind = point_type(total)
    return Measures(
        total,
        total.mean(),
        total.std(),
        [kind(total.value_at_risk(level)) for level in levels],
        [total.tail_value_at_risk(level) for level in levels],
    )
