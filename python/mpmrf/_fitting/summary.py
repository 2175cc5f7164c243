"""A fit in words and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mpmrf._base.display import Block, Table, largest
from mpmrf._base.text import counted, figure

if TYPE_CHECKING:
    from mpmrf._fitting.result import Fit

_FEW_PERIODS = 30


def summarise(fit: Fit, with_warnings: bool = True) -> Iterator[Block]:
    yield _heading(fit)
    yield _comparison(fit)
    if fit.model.mixing:
        yield _factor(fit)
    yield _means(fit)
    if fit.model.alpha.size:
        yield _alphas(fit)
    yield from _remarks(fit)
    if with_warnings:
        yield from (f"Warning: {text}" for text in fit.warnings)


def _heading(fit: Fit) -> str:
    vertices = counted(len(fit.model.tree), "vertex", "vertices")
    tree = "given" if fit._tree_given else "learned from the counts"
    return f"Fit of {vertices} to {counted(fit.periods, 'period')}; the tree was {tree}."


def _comparison(fit: Fit) -> Table:
    means = 1 if fit._common_mean else len(fit.model.tree)
    findings, kind = fit._findings, "Composite log-likelihood" if fit.missing else "Log-likelihood"
    independent = findings.independent_variance or fit.model.lam.sum()
    variances = findings.model_variance, independent, findings.observed_variance
    ratio = "Variance / mean" + (", given the factor" if fit.model.mixing else " of a count")
    return Table(
        [
            ("", "Model", "Independence", "Observed"),
            (kind, f"{fit.loglik:.4f}", f"{fit.independent_loglik:.4f}", ""),
            ("Parameters", f"{fit.parameters:,}", f"{means:,}", ""),
            ("AIC", f"{fit.aic:.4f}", f"{2 * (means - fit.independent_loglik):.4f}", ""),
            ("Variance of the total", *map(figure, variances)),
            (ratio, figure(1), figure(1), figure(findings.dispersion)),
        ]
    )


def _factor(fit: Fit) -> Table:
    figures = fit.model.mixing, fit.mixing_stderr, fit.loglik - fit.unmixed_loglik
    header = "Shared factor", "mixing", "Std. error", "Gain in log-likelihood"
    return Table([header, ("(all)", *map(figure, figures))])


def _means(fit: Fit) -> Table:
    lam, labels = fit.model.lam, fit.model.tree._labels
    header = "Vertex", "lam", "Std. error"
    if fit._common_mean:
        return Table([header, ("(all)", f"{lam[0]:.5f}", figure(fit.lam_stderr[0]))])
    rows = [
        (labels.at(v), *map(figure, (lam[v], fit.lam_stderr[v], fit.dispersion[v])))
        for v in np.sort(largest(lam))
    ]
    return Table([(*header, "Variance / mean"), *rows], len(lam))


def _alphas(fit: Fit) -> Table:
    alpha, tree = fit.model.alpha, fit.model.tree
    header = "Edge", "alpha", "Std. error"
    if fit._common_alpha:
        return Table([header, ("(all)", f"{alpha[0]:.5f}", _alpha_error(fit, 0))])
    strongest = largest(alpha)
    rows = [
        (f"{u} - {v}", figure(alpha[e]), _alpha_error(fit, e))
        for e, (u, v) in zip(strongest, tree._edges_at(strongest), strict=True)
    ]
    return Table([header, *rows], len(alpha))


def _alpha_error(fit: Fit, edge: int) -> str:
    error = fit.alpha_stderr[edge]
    on_bound = math.isnan(error) and not _lacks_errors(fit)
    return "n/a (bound)" if on_bound else figure(error)


def _lacks_errors(fit: Fit) -> bool:
    return fit.model.mixing > 0 and math.isnan(fit.mixing_stderr)


def _remarks(fit: Fit) -> Iterator[str]:
    if fit._mixing == "auto" and not fit.model.mixing:
        yield "The model has no mixing, as a shared factor would not lower the AIC."
    elif fit._mixing and not fit.model.mixing:
        yield "The likeliest mixing is 0: the counts show no sign of a shared factor."
    if fit._exposed:
        yield (
            "Each lam is per unit of exposure, so scale the model to the exposure of the period "
            "ahead. The variances are for the periods observed, about what their exposures predict."
        )
    if fit.missing:
        yield (
            f"Missing values: {fit.missing:,} of {fit.periods * len(fit.model.tree):,} cells. Each "
            "vertex and each pair uses the rows that it has. The likelihood is therefore composite "
            "(each vertex's own, plus each edge's gain on its rows), and AIC is approximate. The "
            "observed variance of the total is from "
            f"{counted(fit._findings.complete_periods, 'complete row')}."
        )
    if _lacks_errors(fit):
        yield (
            "The standard errors are unavailable (n/a): the likelihood does not fall away from "
            "these estimates in every direction, as can happen with few or missing counts."
        )
    elif np.isnan(fit.alpha_stderr).any() or np.isnan(fit.lam_stderr).any():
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
