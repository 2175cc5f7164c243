"""The figures of a report, apart from any way of showing them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._cli.reporting.measures import Measures, measure
from mpmrf._cli.reporting.observed import Comparison, compare
from mpmrf._evidence import Evidence
from mpmrf._files.labels import as_text
from mpmrf._files.reading import Reading
from mpmrf._model import MPMRF
from mpmrf._severity import Severity
from mpmrf._total import Sensitivities, Total


@dataclass(frozen=True)
class Losses:
    """The sites' severities, and where they come from, in words."""

    severities: Severity | list[Severity]
    description: str
    largest: float | None = None  # If they all are observed losses.


@dataclass(frozen=True)
class Request:
    """What the user asked for. `source` names the model, and `exposure` multiplies its means."""

    source: str
    levels: Sequence[float]
    title: str | None = None
    unit: str | None = None
    period: str | None = None
    exposure: float = 1.0
    readings: Sequence[Reading] = ()  # Of the tables that the model and the losses came from.


@dataclass(frozen=True)
class Report:
    """Lists by level follow `request.levels`, and arrays by site follow `labels`.

    `independent` has the same means, every alpha 0 and no mixing factor. `unmixed` lacks only the
    factor, and is None if the model has none.
    """

    request: Request
    losses: Losses | None
    evidence: Evidence | None
    labels: list[str]
    mean_counts: Floats
    mean_contributions: Floats
    model: Measures
    independent: Measures
    unmixed: Measures | None
    contributions: list[Floats]
    sensitivities: list[Sensitivities | None]  # An infinite TVaR has none.
    comparison: Comparison | None

    @property
    def total(self) -> Total:
        return self.model.total

    @property
    def in_money(self) -> bool:
        return self.losses is not None

    @property
    def title(self) -> str:
        return self.request.title or self.request.source

    @property
    def period(self) -> str:
        return self.request.period or (self.evidence and self.evidence.period) or "period"

    @property
    def highest(self) -> int:
        """The place of the highest level."""
        return int(np.argmax(self.request.levels))

    @property
    def level(self) -> float:
        return max(self.request.levels)


def make_report(request: Request, fitted: MPMRF, losses: Losses | None = None) -> Report:
    model = fitted if request.exposure == 1 else fitted.scaled(request.exposure)
    severities, levels = None if losses is None else losses.severities, request.levels

    def without_factor(alpha: Floats | float) -> Measures:
        return measure(MPMRF(model.tree, model.lam, alpha).total(severities), levels)

    total, evidence = model.total(severities), fitted._evidence
    measures = measure(total, levels)
    return Report(
        request=request,
        losses=losses,
        evidence=evidence,
        labels=as_text(model.tree.vertices),
        mean_counts=model.lam,
        mean_contributions=total.mean_contributions(),
        model=measures,
        independent=without_factor(0.0),
        unmixed=without_factor(model.alpha) if model.mixing else None,
        contributions=[total.tvar_contributions(level) for level in levels],
        sensitivities=[
            total.tvar_sensitivities(level) if math.isfinite(tvar) else None
            for level, tvar in zip(levels, measures.tail_value_at_risk, strict=True)
        ],
        comparison=compare(
            evidence, fitted, levels, None if losses or model is not fitted else total
        ),
    )
