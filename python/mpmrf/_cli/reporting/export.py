"""A report for other programs: JSON, and a table with a row per vertex."""

from collections.abc import Iterator

from mpmrf._cli.reporting.data import Report, Risk
from mpmrf._total import Sensitivities


def report_document(report: Report) -> dict[str, object]:
    return {
        "vertices": len(report.labels),
        "losses": report.losses and report.losses.description,
        "step": report.total.step,
        "mean": report.total.mean(),
        "std": report.total.std(),
        "independent_std": report.independent.std(),
        "risk": [_risk_document(report, risk) for risk in report.risks],
    }


def _risk_document(report: Report, risk: Risk) -> dict[str, object]:
    return {
        "level": risk.level,
        "value_at_risk": risk.value_at_risk,
        "tail_value_at_risk": risk.tail_value_at_risk,
        "independent_value_at_risk": risk.independent_value_at_risk,
        "independent_tail_value_at_risk": risk.independent_tail_value_at_risk,
        "contributions": dict(zip(report.labels, risk.contributions.tolist(), strict=True)),
        "sensitivities": risk.sensitivities and _derivatives(report, risk.sensitivities),
    }


def _derivatives(report: Report, sensitivities: Sensitivities) -> dict[str, object]:
    edges = report.total.model.tree.edges
    return {
        "lam": dict(zip(report.labels, sensitivities.lam.tolist(), strict=True)),
        "alpha": [
            {"edge": [str(u), str(v)], "derivative": value}
            for (u, v), value in zip(edges, sensitivities.alpha.tolist(), strict=True)
        ],
    }


def report_rows(report: Report) -> Iterator[tuple[str | float, ...]]:
    yield "vertex", "lam", *(f"tvar_contribution_{risk.level!r}" for risk in report.risks)
    shares = (risk.contributions.tolist() for risk in report.risks)
    yield from zip(report.labels, report.total.model.lam.tolist(), *shares, strict=True)
