"""The figures of a report, apart from any way of showing them."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.evidence import Evidence
from mpmrf._files.labels import as_text
from mpmrf._losses.severity import Severity
from mpmrf._report.cover import Cover, Side, make_cover
from mpmrf._report.measures import ROUGH_RTOL, Measures, measure
from mpmrf._report.observed import Comparison, compare
from mpmrf._report.request import Request
from mpmrf._report.return_periods import ReturnPeriods, by_return_period
from mpmrf._sources.model import MPMRF
from mpmrf._sources.portfolio import Portfolio
from mpmrf._totals.total import Sensitivities, Total

Source: TypeAlias = MPMRF | Portfolio
ByPart: TypeAlias = dict[Hashable, Sensitivities]


@dataclass(frozen=True)
class Losses:
    """The sites' severities, and where they come from, in words."""

    severities: Severity | list[Severity]
    description: str
    largest: float | None = None  # If they all are observed losses.


@dataclass(frozen=True)
class Report:
    """Lists by level follow `request.levels`, and arrays by site follow `labels`.

    `independent` has the same means, every alpha 0 and no mixing factor. `unmixed` lacks only the
    factor, and is None if the model has none. All but `cover` and `return_periods` is gross.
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
    sensitivities: list[ByPart | None]  # An infinite TVaR has none.
    comparison: Comparison | None
    cover: Cover | None
    return_periods: ReturnPeriods

    @property
    def total(self) -> Total:
        return self.model.total

    @property
    def sides(self) -> dict[str, Side]:
        """The gross, and then the ceded and the net if there are such."""
        shares = dict(zip(self.request.levels, self.contributions, strict=True))
        gross = Side(self.model, self.mean_contributions, shares)
        return {"gross": gross, **(self.cover.sides if self.cover else {})}

    @property
    def gross(self) -> str:
        """The word to put before a gross figure's name, if the report has others."""
        return "gross " if self.cover else ""

    @property
    def in_money(self) -> bool:
        if isinstance(self.total.model, MPMRF):
            return self.losses is not None
        # Only counted events are fitted with a step.
        return not (self.evidence and self.total.step)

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

    def by_label(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.labels, values.tolist(), strict=True))


def make_report(request: Request, fitted: Source, losses: Losses | None = None) -> Report:
    source = fitted if request.exposure == 1 else fitted.scaled(request.exposure)
    levels = request.levels

    def total_of(each: Source) -> Total:
        if isinstance(each, MPMRF):
            return each.total(losses and losses.severities, rtol=request.rtol)
        return each.total(rtol=request.rtol)

    total = total_of(source)
    as_fitted = total if source is fitted and losses is None else None
    comparison = compare(fitted, levels, as_fitted)
    record = fitted._evidence if comparison and comparison.like_total else None
    cover = make_cover(total, request, record) if request.layers else None
    others = {name: side.measures for name, side in cover.sides.items()} if cover else {}
    measures = measure(total, levels)
    return Report(
        request=request,
        losses=losses,
        evidence=fitted._evidence,
        labels=as_text(total._labels.all()),
        mean_counts=_mean_counts(source),
        mean_contributions=total.mean_contributions(),
        model=measures,
        independent=measure(total_of(_unmixed(source, linked=False)), levels),
        unmixed=measure(total_of(_unmixed(source, linked=True)), levels) if source.mixing else None,
        contributions=[total.tvar_contributions(level) for level in levels],
        sensitivities=[
            _by_part(total.tvar_sensitivities(level)) if math.isfinite(tvar) else None
            for level, tvar in zip(levels, measures.tail_value_at_risk, strict=True)
        ],
        comparison=comparison,
        cover=cover,
        return_periods=by_return_period(
            {"gross": measures, **others},
            levels,
            record.largest_events if record else (),
            None if request.full_curves or request.rtol >= ROUGH_RTOL else ROUGH_RTOL,
        ),
    )


def parts(source: Source) -> dict[Hashable, MPMRF]:
    """A lone model is one part, whose name is None."""
    if isinstance(source, MPMRF):
        return {None: source}
    return {name: part.model for name, part in source.parts.items()}


def _mean_counts(source: Source) -> Floats:
    if isinstance(source, MPMRF):
        return source.lam
    counts = np.zeros(len(source.sites))
    for model in parts(source).values():
        counts[source._labels.indices(model.tree.vertices)] += model.lam
    return counts


def _by_part(found: Sensitivities | Mapping[Hashable, Sensitivities]) -> ByPart:
    return {None: found} if isinstance(found, Sensitivities) else dict(found)


def _unmixed(source: Source, linked: bool) -> Source:
    def plain(model: MPMRF) -> MPMRF:
        return MPMRF(model.tree, model.lam, model.alpha if linked else 0.0)

    if isinstance(source, MPMRF):
        return plain(source)
    return Portfolio({name: (plain(model), own) for name, (model, own) in source.parts.items()})
