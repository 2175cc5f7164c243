"""A report for other programs: JSON, and a table with a row per vertex."""

from collections.abc import Iterator

from mpmrf._files.labels import as_text
from mpmrf._report import cautions
from mpmrf._report.cover_export import cover_document
from mpmrf._report.data import ByPart, Report, parts
from mpmrf._report.observed import Comparison
from mpmrf._report.return_periods import return_period
from mpmrf._report.tables import interval_at
from mpmrf._sources.model import MPMRF
from mpmrf._totals.total import Sensitivities


def report_document(report: Report) -> dict[str, object]:
    request = report.request
    return {
        "title": report.title,
        "unit": request.unit,
        "period": report.period,
        "exposure": request.exposure,
        "warnings": cautions.warnings(report),
        "caveats": cautions.caveats(report),
        "vertices": len(report.labels),
        "losses": report.losses and report.losses.description,
        "reading": [reading.document() for reading in request.readings],
        "step": report.total.step,
        "rtol": request.rtol,
        "mixing": report.total.model.mixing,
        "mean": report.model.mean,
        "std": report.model.std,
        "independent_std": report.independent.std,
        "mean_contributions": report.by_label(report.mean_contributions),
        "risk": [_risk(report, place) for place in range(len(request.levels))],
        "observed": report.comparison and _observed(report, report.comparison),
        **cover_document(report),
    }


def _risk(report: Report, place: int) -> dict[str, object]:
    level, sensitivities = report.request.levels[place], report.sensitivities[place]
    interval = interval_at(report, level)
    return {
        "level": level,
        "return_period": return_period(level),
        **report.model.named(place),
        **report.independent.named(place, "independent_"),
        **(report.unmixed or report.model).named(place, "unmixed_"),
        "value_at_risk_interval": interval and list(interval.value_at_risk),
        "tail_value_at_risk_interval": interval and list(interval.tail_value_at_risk),
        "contributions": report.by_label(report.contributions[place]),
        "sensitivities": sensitivities and _derivatives(report, sensitivities),
    }


def _derivatives(report: Report, sensitivities: ByPart) -> dict[str, object]:
    source, mixing = report.total.model, next(iter(sensitivities.values())).mixing
    each = {name: _of_model(model, sensitivities[name]) for name, model in parts(source).items()}
    if isinstance(source, MPMRF):
        return {**each[None], "mixing": mixing}
    return {"parts": [{"name": name, **own} for name, own in each.items()], "mixing": mixing}


def _of_model(model: MPMRF, sensitivities: Sensitivities) -> dict[str, object]:
    return {
        "lam": dict(zip(as_text(model.tree.vertices), sensitivities.lam.tolist(), strict=True)),
        "alpha": [
            {"edge": [str(u), str(v)], "derivative": value}
            for (u, v), value in zip(model.tree.edges, sensitivities.alpha.tolist(), strict=True)
        ],
    }


def _observed(report: Report, comparison: Comparison) -> dict[str, object]:
    return {
        "periods": len(comparison.totals),
        "mean": comparison.mean.observed,
        "std": comparison.std.observed,
        "largest": float(comparison.totals.max()),
        "model_mean": comparison.mean.model,
        "model_std": comparison.std.model,
        "risk": [
            {
                "level": level,
                "value_at_risk": var.observed,
                "periods_above": int(above.observed),
                "expected_above": above.model,
            }
            for level, var, above in zip(
                report.request.levels, comparison.value_at_risk, comparison.above, strict=True
            )
        ],
    }


def report_rows(report: Report) -> Iterator[tuple[str | float, ...]]:
    columns = {"lam": report.mean_counts}
    for level, shares in zip(report.request.levels, report.contributions, strict=True):
        columns[f"tvar_contribution_{level!r}"] = shares
    if report.in_money:
        columns["mean_loss"] = report.mean_contributions
    for name, side in report.cover.sides.items() if report.cover else ():
        columns[f"{name}_mean"] = side.mean_contributions
        for level, shares in side.contributions.items():
            columns[f"{name}_tvar_contribution_{level!r}"] = shares
    yield "vertex", *columns
    yield from zip(report.labels, *(values.tolist() for values in columns.values()), strict=True)
