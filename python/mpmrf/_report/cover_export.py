"""Reinsurance and return periods for other programs: JSON, and Oasis's EPT table."""

import math
from dataclasses import asdict

from mpmrf._base.errors import note
from mpmrf._base.text import plural
from mpmrf._report.cover import Priced, Side
from mpmrf._report.cover_tables import terms
from mpmrf._report.data import Report
from mpmrf._report.return_periods import at_levels
from mpmrf._sources.portfolio import Portfolio

_EP_TYPES = {"OEP": 1, "AEP": 3}  # Each one's TVaR has the next number.
_FULL_UNCERTAINTY = 2  # Oasis's EPCalc for the law of all outcomes, and not of mean losses.


def cover_document(report: Report) -> dict[str, object]:
    cover, found = report.cover, report.return_periods
    record = report.evidence if isinstance(report.total.model, Portfolio) else None
    sides = {name: _side(report, side) for name, side in report.sides.items() if cover}
    return {
        "layers": list(map(_layer, cover.layers)) if cover else [],
        **{name: sides.get(name) for name in ("gross", "ceded", "net")},
        "why_no_net": cover and cover.why_no_net,
        "return_periods": [
            {
                "return_period": periods,
                **{
                    side: {
                        kind.lower(): curves[kind].values[place] if kind in curves else None
                        for kind in _EP_TYPES
                    }
                    for side, curves in found.curves.items()
                },
                "observed_oep": found.observed_oep[place],
            }
            for place, periods in enumerate(found.periods)
        ],
        "unconnected": record and record.unconnected,
    }


def _layer(priced: Priced) -> dict[str, object]:
    return {
        "terms": terms(priced.layer),
        **asdict(priced.layer),
        "mean_recovery": priced.mean,
        "premium": priced.premium,
        "rate_on_line": priced.rate_on_line,
        "chance_hit": priced.hit,
        "chance_used_up": priced.used_up,
        "periods_hit": priced.periods_hit,
    }


def _side(report: Report, side: Side) -> dict[str, object]:
    measures = side.measures
    return {
        "mean": measures.mean,
        "std": measures.std,
        "mean_contributions": report.by_label(side.mean_contributions),
        "risk": [
            {
                "level": level,
                **measures.named(place),
                "contributions": report.by_label(side.contributions[level]),
            }
            for place, level in enumerate(report.request.levels)
        ],
    }


def ept_rows(report: Report) -> list[tuple[str | float, ...]]:
    """As in Oasis, the rarest is first. Notes tell what a reader could not see in the table."""
    found = report.return_periods
    rows: list[tuple[str | float, ...]] = [
        ("SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss")
    ]
    if len(found.curves) > 1:
        note("in the EPT table, SummaryId 1 is gross, 2 is ceded and 3 is net")
    if report.request.exposure == 1 and report.period not in ("year", "period"):
        note(f"the EPT table's return periods are in {plural(report.period)}; see --exposure")
    for summary, (side, curves) in enumerate(found.curves.items(), 1):
        if "OEP" not in curves:
            note(f"the EPT table has no {side} OEP, since a layer has aggregate terms")
        for kind, (law, quantiles) in curves.items():
            tvars = at_levels(law.tail_value_at_risk, found.levels)
            for number, losses in enumerate((quantiles, tvars), _EP_TYPES[kind]):
                kept = [x for x in zip(found.periods, losses, strict=True) if math.isfinite(x[1])]
                rows += [(summary, _FULL_UNCERTAINTY, number, *each) for each in reversed(kept)]
                if len(kept) < len(losses):
                    why = "infinite" if math.inf in losses else "past a limit on work or accuracy"
                    note(
                        f"the EPT table leaves out {side} losses of EPType {number} that are {why}"
                    )
    return rows
