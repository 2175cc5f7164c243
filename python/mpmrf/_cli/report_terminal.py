"""A report for the terminal."""

import math

import numpy as np
from rich import box
from rich.table import Table

from mpmrf._cli import terminal
from mpmrf._cli.report_data import Report, largest
from mpmrf._files.grid import note
from mpmrf._text import counted, exact, figure, printable


def print_report(report: Report, top: int) -> None:
    console = terminal.console()
    vertices = counted(len(report.labels), "vertex", "vertices")
    console.print(f"{printable(report.title)}: {vertices}", style="bold", soft_wrap=True)
    if report.losses:
        console.print(f"Losses: {printable(report.losses.description)}", soft_wrap=True)
    tvar = f"the TVaR at {report.highest.level!r}"
    sections = {
        "Total loss" if report.losses else "Total count": _measures(report),
        f"Largest contributions to {tvar}": _contributors(report, top),
        f"Edges to which {tvar} is most sensitive": _sensitive_edges(report, top),
    }
    if math.isinf(report.highest.tail_value_at_risk):
        sections = dict([*sections.items()][:1])
        note("the mean loss is infinite, so the TVaR has no shares; see --limit")
    for heading, table in sections.items():
        if table.row_count:
            console.print(f"\n{heading}", style="bold")
            console.print(table)


def _table(first: str, *figures: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="none")
    table.add_column(first, overflow="fold")
    for name in figures:
        table.add_column(name, justify="right", overflow="fold")
    return table


def _percent(part: float, whole: float, sign: str = "") -> str:
    return f"{part / whole:{sign}z.1%}" if 0 < whole < math.inf else ""


def _measures(report: Report) -> Table:
    rows = [
        ("Mean", figure, report.total.mean(), report.independent.mean()),
        ("Standard deviation", figure, report.total.std(), report.independent.std()),
    ]
    for risk in report.risks:
        var, tvar = f"VaR {risk.level!r}", f"TVaR {risk.level!r}"
        rows.append((var, exact, risk.value_at_risk, risk.independent_value_at_risk))
        rows.append((tvar, figure, risk.tail_value_at_risk, risk.independent_tail_value_at_risk))
    table = _table("Measure", "Model", "If independent", "Difference")
    for name, show, ours, independent in rows:
        table.add_row(
            name, show(ours), show(independent), _percent(ours - independent, independent, "+")
        )
    return table


def _contributors(report: Report, top: int) -> Table:
    risk, lam = report.highest, report.total.model.lam
    shown = largest(risk.contributions, top)
    rows = [(printable(report.labels[v]), lam[v], risk.contributions[v]) for v in shown]
    if others := len(lam) - len(shown):
        rest = np.delete(lam, shown).sum(), np.delete(risk.contributions, shown).sum()
        rows.append((f"({counted(others, 'other')})", *rest))
    table = _table("Vertex", "Mean count", "Contribution", "Share")
    for name, mean, share in rows:
        table.add_row(name, figure(mean), figure(share), _percent(share, risk.tail_value_at_risk))
    return table


def _sensitive_edges(report: Report, top: int) -> Table:
    slopes, alpha, edges = (
        report.highest.sensitivities.alpha,
        report.total.model.alpha,
        report.edges,
    )
    table = _table("Edge", "alpha", "d TVaR / d alpha")
    for e in largest(np.abs(slopes), top):
        table.add_row(printable(" - ".join(edges[e])), figure(alpha[e]), figure(slopes[e]))
    return table
