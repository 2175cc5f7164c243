"""The figures that a report gives of any total."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from mpmrf._cli.reporting.wording import Point
from mpmrf._total import Total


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

    def column(self) -> list[float]:
        return [self.mean, self.std, *self.capital()]


def measure(total: Total, levels: Sequence[float]) -> Measures:
    kind = float if total.step is None else Point
    return Measures(
        total,
        total.mean(),
        total.std(),
        [kind(total.value_at_risk(level)) for level in levels],
        [total.tail_value_at_risk(level) for level in levels],
    )
