"""The result of a fit."""

import math
from dataclasses import dataclass, fields
from typing import Any, final

from mpmrf._base.arrays import Floats
from mpmrf._base.display import to_html, to_text
from mpmrf._base.text import counted
from mpmrf._fitting.checks import Findings
from mpmrf._fitting.options import Mixing
from mpmrf._fitting.summary import summarise
from mpmrf._sources.model import MPMRF


@final
@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model, and how far to trust it. Made by `mpmrf.fit`.

    Attributes
    ----------
    model
        The likeliest model.
    loglik, unmixed_loglik, independent_loglik
        Its log-likelihood, the best one with no mixing, and the best one with every alpha 0 too.
        With missing values they are composite: that of each vertex, plus each edge's gain on the
        periods that it has.
    parameters, aic, bic
        The number of free means, alphas and mixing, and the criteria that charge for them. They do
        not charge for the choice of the tree.
    lam_stderr, alpha_stderr
        Standard errors given the tree, in the order of ``model.lam`` and ``model.alpha``. NaN for
        an estimate on a bound.
    mixing_stderr
        That of ``model.mixing``. NaN if that is 0.
    dispersion
        Each vertex's sample variance over its sample mean, which is near 1 for Poisson counts. NaN
        for a vertex with no events or a single count. The variance is about what the exposures
        predict.
    periods, missing
        The number of rows, and of missing cells.
    warnings
        The text of each `FitWarning`.
    """

    model: MPMRF
    loglik: float
    independent_loglik: float
    parameters: int
    aic: float
    bic: float
    lam_stderr: Floats
    alpha_stderr: Floats
    dispersion: Floats
    periods: int
    missing: int
    warnings: tuple[str, ...]
    _findings: Findings
    _tree_given: bool
    _common_mean: bool
    _common_alpha: bool
    # Pickles hold the fields by position, and older ones end here.
    mixing_stderr: float = math.nan
    unmixed_loglik: float = math.nan
    _mixing: Mixing = False
    _exposed: bool = False

    def __post_init__(self) -> None:
        for values in self.lam_stderr, self.alpha_stderr, self.dispersion:
            values.flags.writeable = False
        if math.isnan(self.unmixed_loglik):
            object.__setattr__(self, "unmixed_loglik", self.loglik)

    def summary(self) -> str:
        """The estimates and the evidence on them, as text to print."""
        return to_text(summarise(self))

    def _repr_html_(self) -> str:
        return to_html(summarise(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        vertices = counted(len(self.model.tree), "vertex", "vertices")
        return f"<Fit of {vertices} to {counted(self.periods, 'period')}, loglik {self.loglik:.4f}>"


Fit.__module__ = "mpmrf"
