"""The figures that a report gives of any total."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from mpmrf._base.arrays import Floats
from mpmrf._report.tables import Column, capital_names, names
from mpmrf._report.wording import Point
from mpmrf._totals.total import Total

ROUGH_RTOL = 1e-3  # Enough for a page. On an atom, the next digit takes ten times as long.


class Measures(NamedTuple):
    """The figures of one total. The VaR and the TVaR are by level."""

    total: Any  # A `Total`, or an `Estimate` whose figures here are `Sampled`.
    mean: float
    std: float
    value_at_risk: dict[float, float]
    tail_value_at_risk: dict[float, float]

    def at(self, level: float, prefix: str = "") -> dict[str, float]:
        """The VaR and the TVaR, under their keys in JSON."""
        return {
            f"{prefix}value_at_risk": self.value_at_risk[level],
            f"{prefix}tail_value_at_risk": self.tail_value_at_risk[level],
        }

    def capital(self) -> list[float]:
        """Each level's VaR, and then its TVaR."""
        return [value for level in self.value_at_risk for value in self.at(level).values()]

    def column(self) -> list[float]:
        return [self.mean, self.std, *self.capital()]

    def names(self) -> Column:
        """The names of the values in `column`."""
        return Column(["Mean", "Standard deviation", *capital_names([*self.value_at_risk])], names)


class Side(NamedTuple):
    """The gross, the ceded or the net. `contributions` are to the TVaR, by level.

    The arrays of a sampled side hold `Sampled` objects.
    """

    measures: Measures
    mean_contributions: Floats
    contributions: dict[float, Floats]

    @property
    def has_shares(self) -> bool:
        """An infinite TVaR has none."""
        return all(map(math.isfinite, self.measures.tail_value_at_risk.values()))


def measure(total: Total, levels: Sequence[float]) -> Measures:
    kind = point_type(total)
    return Measures(
        total,
        total.mean(),
        total.std(),
        {level: kind(total.value_at_risk(level)) for level in levels},
        {level: total.tail_value_at_risk(level) for level in levels},
    )


def make_side(total: Total, levels: Sequence[float]) -> Side:
    measures = measure(total, levels)
    shares = {level: total.tvar_contributions(level) for level in levels}
    return Side(measures, total.mean_contributions(), shares)


def point_type(total: Total) -> type[float]:
    """The type for the total's quantiles, which says how they are written."""
    return float if total.step is None else Point


def return_period(level: float) -> float:
    """Without the digits that come from the level's rounding."""
    digits = min(9, 15 + math.floor(math.log10(1 - level)))
    return float(f"{1 / (1 - level):.{max(digits, 1)}g}")
