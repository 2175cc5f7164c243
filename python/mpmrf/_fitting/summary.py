"""A fit in words and tables."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mpmrf._text import counted, figure, printable

if TYPE_CHECKING:
    from mpmrf._fitting.result import Fit

_LISTED = 30
_FEW_PERIODS = 30


def summarise(fit: Fit, with_warnings: bool = True) -> str:
    remarks = [*_remarks(fit), *(f"Warning: {text}" for text in fit.warnings if with_warnings)]
    sections = [
        _heading(fit),
        _comparison(fit),
        _means(fit),
        _alphas(fit),
        *(textwrap.fill(printable(remark), 88) for remark in remarks),
    ]
    return "\n\n".join(filter(None, sections))


def _table(rows: Sequence[Sequence[str]], of: int = 0) -> str:
    """A header and its rows, which may be only some `of` all."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    lines.insert(1, "-" * len(lines[0]))
    if of >= len(rows):
        lines.append(f"(the largest {len(rows) - 1} of {of:,})")
    return "\n".join(lines)


def _heading(fit: Fit) -> str:
    vertices = counted(len(fit.model.tree), "vertex", "vertices")
    tree = "given" if fit._tree_given else "learned from the counts"
    return f"Fit of {vertices} to {counted(fit.periods, 'period')}; the tree was {tree}."


def _comparison(fit: Fit) -> str:
    means = 1 if fit._common_mean else len(fit.model.tree)
    findings, kind = fit._findings, "Composite log-likelihood" if fit.missing else "Log-likelihood"
    variances = findings.model_variance, fit.model.lam.sum(), findings.observed_variance
    return _table(
        [
            ("", "Model", "Independence", "Observed"),
            (kind, f"{fit.loglik:.4f}", f"{fit.independent_loglik:.4f}", ""),
            ("Parameters", f"{fit.parameters:,}", f"{means:,}", ""),
            ("AIC", f"{fit.aic:.4f}", f"{2 * (means - fit.independent_loglik):.4f}", ""),
            ("Variance of the total", *map(figure, variances)),
            ("Variance / mean of a count", figure(1), figure(1), figure(findings.dispersion)),
        ]
    )


def _means(fit: Fit) -> str:
    lam, labels = fit.model.lam, fit.model.tree._labels
    header = "Vertex", "lam", "Std. error"
    if fit._common_mean:
        return _table([header, ("(all)", f"{lam[0]:.5f}", figure(fit.lam_stderr[0]))])
    rows = [
        (printable(labels.at(v)), *map(figure, (lam[v], fit.lam_stderr[v], fit.dispersion[v])))
        for v in np.sort(np.argsort(-lam, kind="stable")[:_LISTED])
    ]
    return _table([(*header, "Variance / mean"), *rows], len(lam))


def _alphas(fit: Fit) -> str:
    alpha, tree = fit.model.alpha, fit.model.tree
    header = "Edge", "alpha", "Std. error"
    if len(alpha) == 0:
        return ""
    if fit._common_alpha:
        return _table([header, ("(all)", f"{alpha[0]:.5f}", _alpha_error(fit, 0))])
    strongest = np.argsort(-alpha, kind="stable")[:_LISTED]
    rows = [
        (printable(f"{u} - {v}"), figure(alpha[e]), _alpha_error(fit, e))
        for e, (u, v) in zip(strongest, tree._edges_at(strongest), strict=True)
    ]
    return _table([header, *rows], len(alpha))


def _alpha_error(fit: Fit, edge: int) -> str:
    error = fit.alpha_stderr[edge]
    return "n/a (bound)" if math.isnan(error) else figure(error)


def _remarks(fit: Fit) -> Iterator[str]:
    if fit.missing:
        yield (
            f"Missing values: {fit.missing:,} of {fit.periods * len(fit.model.tree):,} cells. Each "
            "vertex and each pair uses the rows that it has. The likelihood is therefore composite "
            "(each vertex's own, plus each edge's gain on its rows), and AIC is approximate. The "
            "observed variance of the total is from "
            f"{counted(fit._findings.complete_periods, 'complete row')}."
        )
    if np.isnan(fit.alpha_stderr).any() or np.isnan(fit.lam_stderr).any():
        yield (
            "A standard error is unavailable (n/a) at a bound: a mean of 0, or an alpha of 0 or of "
            "the most that its two means allow."
        )
    if len(fit.model.tree) > 2 and not fit._tree_given:
        yield (
            "Standard errors and AIC take the tree as known. It was chosen as the best of many, so "
            "its weaker edges may be chance."
        )
    if fit.periods < _FEW_PERIODS and not (fit._common_mean and fit._common_alpha):
        yield f"With only {counted(fit.periods, 'period')}, the standard errors are rough."
