"""Tree-structured Markov random fields with Poisson margins.

Build a `Tree` and an `MPMRF` on it; the model's `Total` gives the distribution of the sum, its risk
measures and each vertex's share of them.
"""

from mpmrf._errors import Cancelled, FitWarning, LimitError, StepWarning
from mpmrf._files.models import load
from mpmrf._fitting.fit import fit
from mpmrf._fitting.result import Fit
from mpmrf._model import MPMRF
from mpmrf._options import options
from mpmrf._orders import Order, convex_order, supermodular_order
from mpmrf._runtime import runtime_info
from mpmrf._severity import Severity
from mpmrf._total import Clusters, Sensitivities, Total
from mpmrf._tree import RootedTree, Tree

__all__ = [
    "MPMRF",
    "Cancelled",
    "Clusters",
    "Fit",
    "FitWarning",
    "LimitError",
    "Order",
    "RootedTree",
    "Sensitivities",
    "Severity",
    "StepWarning",
    "Total",
    "Tree",
    "convex_order",
    "fit",
    "load",
    "options",
    "runtime_info",
    "supermodular_order",
]
