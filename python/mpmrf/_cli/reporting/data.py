"""The figures of a report, apart from any way of showing them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mpmrf._arrays import Floats
from mpmrf._files.labels import as_text
from mpmrf._model import MPMRF
from mpmrf._severity import Severity
from mpmrf._total import Sensitivities, Total


@dataclass(frozen=True)
class Losses:
    """A severity per vertex, and where they come from, in words that state the step."""

    severities: list[Severity]
    description: str


@dataclass(frozen=True)
class Risk:
    """The tail at one level. `contributions` has one share of the TVaR per vertex."""

    level: float
    value_at_risk: float
    tail_value_at_risk: float
    independent_value_at_risk: float
    independent_tail_value_at_risk: float
    contributions: Floats
    sensitivities: Sensitivities | None  # An infinite TVaR has none.


@dataclass(frozen=True)
class Report:
    """`independent` is the total with the same margins and every alpha 0."""

    title: str
    labels: list[str]
    total: Total
    independent: Total
    risks: list[Risk]
    losses: Losses | None

    @property
    def highest(self) -> Risk:
        return max(self.risks, key=lambda risk: risk.level)


def make_report(
    title: str, model: MPMRF, levels: Sequence[float], losses: Losses | None = None
) -> Report:
    severities = None if losses is None else losses.severities
    total = model.total(severities)
    independent = MPMRF(model.tree, model.lam, 0.0).total(severities)
    risks = [_risk(total, independent, level) for level in levels]
    return Report(title, as_text(model.tree.vertices), total, independent, risks, losses)


def _risk(total: Total, independent: Total, level: float) -> Risk:
    tvar = total.tail_value_at_risk(level)
    return Risk(
        level,
        total.value_at_risk(level),
        tvar,
        independent.value_at_risk(level),
        independent.tail_value_at_risk(level),
        total.tvar_contributions(level),
        total.tvar_sensitivities(level) if math.isfinite(tvar) else None,
    )
