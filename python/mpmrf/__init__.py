"""Tree-structured Markov random fields with Poisson margins.

Build a `Tree` and an `MPMRF` on it; the model's `Total` gives the distribution of the sum, its risk
measures and each vertex's share of them. `fit` finds a model from counts, and `fit_events` a
`Portfolio` of models with their losses from a list of claims. An `EventTable` takes such a list
as it is.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from mpmrf import _pickles, distributed
from mpmrf._base.errors import Cancelled, FitWarning, LimitError, StepWarning, TailWarning
from mpmrf._base.options import options
from mpmrf._core.runtime import runtime_info
from mpmrf._losses.severity import ParetoTail, Severity
from mpmrf._reinsurance.contracts import Distortion, Layer
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._reinsurance.outcome import Outcome
from mpmrf._reinsurance.programme import Programme
from mpmrf._sources.given import Given
from mpmrf._sources.model import MPMRF
from mpmrf._sources.orders import Order, convex_order, influence_order, supermodular_order
from mpmrf._sources.portfolio import Portfolio
from mpmrf._totals.largest import Largest
from mpmrf._totals.total import Clusters, Sensitivities, Total
from mpmrf._trees.tree import RootedTree, Tree

__all__ = [
    "MPMRF",
    "Cancelled",
    "Clusters",
    "Distortion",
    "Estimate",
    "EventFit",
    "EventTable",
    "Fit",
    "FitWarning",
    "Given",
    "Largest",
    "Layer",
    "LimitError",
    "Order",
    "Outcome",
    "ParetoTail",
    "Portfolio",
    "Programme",
    "Report",
    "RootedTree",
    "Sensitivities",
    "Severity",
    "StepWarning",
    "TailWarning",
    "Total",
    "Tree",
    "convex_order",
    "distributed",
    "fit",
    "fit_events",
    "influence_order",
    "load",
    "options",
    "report",
    "runtime_info",
    "supermodular_order",
]

_pickles.forward_old_modules()

if TYPE_CHECKING:
    from mpmrf import plot as plot
    from mpmrf._fitting.event_result import EventFit
    from mpmrf._fitting.events import fit_events
    from mpmrf._fitting.fit import fit
    from mpmrf._fitting.result import Fit
    from mpmrf._loading import load
    from mpmrf._report.report import Report, report
    from mpmrf._tables.event_table import EventTable
else:
    # Files, tables and fitting would double the library's own share of the time of an import.
    _ON_FIRST_USE = {
        "EventFit": "_fitting.event_result",
        "EventTable": "_tables.event_table",
        "Fit": "_fitting.result",
        "Report": "_report.report",
        "fit": "_fitting.fit",
        "fit_events": "_fitting.events",
        "load": "_loading",
        "report": "_report.report",
    }

    def __getattr__(name: str) -> object:
        if name == "plot":  # It needs an extra, so neither `dir` nor `__all__` lists it.
            return _import_module("mpmrf.plot")
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'mpmrf' has no attribute {name!r}")
        globals()[name] = value = getattr(_import_module(f"mpmrf.{_ON_FIRST_USE[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_ON_FIRST_USE} - {"TYPE_CHECKING"})
