"""The figures of a report, apart from any way of showing them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._files.labels import as_text
from mpmrf._model import MPMRF
from mpmrf._total import Total


@dataclass(frozen=True)
class Risk:
    """The tail at one level. `contributions` has one share of the TVaR per vertex."""

    level: float
    value_at_risk: float
    tail_value_at_risk: float
    independent_value_at_risk: float
    independent_tail_value_at_risk: float
    contributions: Floats


@dataclass(frozen=True)
class Report:
    """`independent` is the total with the same margins and every alpha 0."""

    title: str
    labels: list[str]
    total: Total
    independent: Total
    risks: list[Risk]

    @property
    def highest(self) -> Risk:
        return max(self.risks, key=lambda risk: risk.level)


def make_report(title: str, model: MPMRF, levels: Sequence[float]) -> Report:
    total = model.total()
    independent = MPMRF(model.tree, model.lam, 0.0).total()
    risks = [
        Risk(
            level,
            total.value_at_risk(level),
            total.tail_value_at_risk(level),
            independent.value_at_risk(level),
            independent.tail_value_at_risk(level),
            total.tvar_contributions(level),
        )
        for level in levels
    ]
    return Report(title, as_text(model.tree.vertices), total, independent, risks)


def largest(values: Floats, count: int) -> list[int]:
    """Where the largest values are. Those that differ only by rounding keep their order."""
    with np.errstate(over="ignore"):
        places: list[int] = np.argsort(-values.astype(np.float32), kind="stable")[:count].tolist()
    return places
