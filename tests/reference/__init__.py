"""True values of the total, by routes that share no code with the library.

`Exact` expands the paper's generating functions as power series in ball arithmetic, and re-roots
the tree for each vertex. `Contour` takes Cauchy's integral of a closed form, for totals too large
to expand. `test_reference.py` holds both against enumeration of the model's definition.
"""

from reference.checks import assert_logs, assert_relative, relative_error
from reference.contour import Contour
from reference.exact import Exact
from reference.losses import Lattice, Lognormal, Lomax
from reference.models import Parameters, compound_poisson, paper, random_model
from reference.shapes import Branch, Chain, kary, leaf, series, star

__all__ = [
    "Branch",
    "Chain",
    "Contour",
    "Exact",
    "Lattice",
    "Lognormal",
    "Lomax",
    "Parameters",
    "assert_logs",
    "assert_relative",
    "compound_poisson",
    "kary",
    "leaf",
    "paper",
    "random_model",
    "relative_error",
    "series",
    "star",
]
