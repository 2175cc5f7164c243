"""A report's tables as text, for the terminal and for the page."""

import math
from typing import NamedTuple

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._cli.reporting.data import Report
from mpmrf._text import counted, exact, figure, printable

_ROUNDING = 1e-13  # A derivative below this part of the TVaR cannot be told from 0.


class Table(NamedTuple):
    """The first column names each row, and the others hold figures."""

    heading: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]


def percent(part: float, whole: float, sign: str = "") -> str:
    if not 0 < whole < math.inf:
        return ""
    ratio = part / whole
    return f"{100 * ratio:{sign}.2g}%" if 1e-6 <= abs(ratio) < 1e-3 else f"{ratio:{sign}z.1%}"


def measures(report: Report) -> Table:
    figures = [
        ("Mean", figure, report.total.mean(), report.independent.mean()),
        ("Standard deviation", figure, report.total.std(), report.independent.std()),
    ]
    for risk in report.risks:
        var, tvar = f"VaR {risk.level!r}", f"TVaR {risk.level!r}"
        figures.append((var, exact, risk.value_at_risk, risk.independent_value_at_risk))
        figures.append((tvar, figure, risk.tail_value_at_risk, risk.independent_tail_value_at_risk))
    return Table(
        "Total loss" if report.losses else "Total count",
        ("Measure", "Model", "If independent", "Difference"),
        [
            (name, show(ours), show(independent), percent(ours - independent, independent, "+"))
            for name, show, ours, independent in figures
        ],
    )


def drivers(report: Report, top: int) -> list[Table]:
    """The vertices and edges that matter most to the highest TVaR; none if that is infinite."""
    if (sensitivities := report.highest.sensitivities) is None:
        return []
    tables = _contributors(report, top), _sensitive_edges(report, sensitivities.alpha, top)
    return [table for table in tables if table.rows]


def _contributors(report: Report, top: int) -> Table:
    risk, lam = report.highest, report.total.model.lam
    shown = _largest(risk.contributions, top)
    figures = [(printable(report.labels[v]), lam[v], risk.contributions[v]) for v in shown]
    if others := len(lam) - len(shown):
        rest = np.delete(lam, shown).sum(), np.delete(risk.contributions, shown).sum()
        figures.append((f"({counted(others, 'other')})", *rest))
    return Table(
        f"Largest contributions to the TVaR at {risk.level!r}",
        ("Vertex", "Mean count", "Contribution", "Share"),
        [
            (name, figure(mean), figure(share), percent(share, risk.tail_value_at_risk))
            for name, mean, share in figures
        ],
    )


def _sensitive_edges(report: Report, slopes: Floats, top: int) -> Table:
    model, noise = report.total.model, _ROUNDING * report.highest.tail_value_at_risk
    shown = [e for e in _largest(np.abs(slopes), top) if abs(slopes[e]) > noise]
    return Table(
        f"Edges to which the TVaR at {report.highest.level!r} is most sensitive",
        ("Edge", "alpha", "d TVaR / d alpha"),
        [
            (printable(f"{u} - {v}"), figure(model.alpha[e]), figure(slopes[e]))
            for e, (u, v) in zip(shown, model.tree._edges_at(shown), strict=True)
        ],
    )


def _largest(values: Floats, count: int) -> list[int]:
    """Where the largest values are. Those that differ only by rounding keep their order."""
    with np.errstate(over="ignore"):
        places: list[int] = np.argsort(-values.astype(np.float32), kind="stable")[:count].tolist()
    return places
