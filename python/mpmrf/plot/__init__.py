"""Pictures of models and of their totals. They need Matplotlib, which the extra ``plot`` installs.

Each function draws on `ax`, or on a new figure, and returns the axes. Where one takes `totals`,
that is a `Total`, a model (for its total count), a portfolio, or several of them in a sequence or
in a mapping by name.
"""

try:
    import matplotlib as _matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "pictures need Matplotlib, from mpmrf's extra 'plot'; install it with: "
        "pip install matplotlib"
    ) from error

from mpmrf.plot._curves import cdf, cluster_pmf, exceedance, pmf, stop_loss
from mpmrf.plot._observed import observed_totals
from mpmrf.plot._return_periods import return_periods
from mpmrf.plot._shares import conditional_mean_cdf, conditional_means
from mpmrf.plot._tree import tree

__all__ = [
    "cdf",
    "cluster_pmf",
    "conditional_mean_cdf",
    "conditional_means",
    "exceedance",
    "observed_totals",
    "pmf",
    "return_periods",
    "stop_loss",
    "tree",
]
