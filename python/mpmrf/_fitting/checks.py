"""The core's checks of a fit, in the words of a warning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mpmrf._base.arrays import Floats
from mpmrf._base.labels import Labels
from mpmrf._base.text import counted
from mpmrf._core import _native
from mpmrf._fitting.options import Mixing
from mpmrf._sources.model import MPMRF

_CONSEQUENCE = "so the model understates the tail: its VaR and TVaR are too low"
_ADVICE = " To allow for good and bad years, fit with --mixing (in Python, mixing=True)."


@dataclass(frozen=True)
class Findings:
    """`dispersion` is over all vertices. The total is observed only in the complete periods."""

    dispersion: float
    complete_periods: int
    observed_variance: float
    model_variance: float
    warnings: tuple[str, ...]
    independent_variance: float | None = None  # Older pickles lack it.


def check(
    counts: Floats, exposure: Floats, model: MPMRF, common_mean: bool, mixing: Mixing
) -> Findings:
    found = _native.check_fit(counts.reshape(-1), model._core, common_mean, exposure)
    advice = _ADVICE if not mixing and len(counts) > 1 else ""
    return Findings(
        found["dispersion"],
        found["complete_periods"],
        found["observed_total_variance"],
        found["model_total_variance"],
        tuple(_warnings(found, model, common_mean, advice)),
        found["independent_total_variance"],
    )


def _warnings(found: dict[str, Any], model: MPMRF, common_mean: bool, advice: str) -> Iterator[str]:
    labels = model.tree._labels
    if len(rising := found["rising_vertices"]):
        yield (
            f"Column {labels.at(int(rising[0]))!r} rises in every period. If it holds periods or "
            "running sums, it is not a vertex: leave it out."
        )
    if found["overdispersed"] and model.mixing:
        yield (
            "The counts are overdispersed even with mixing: given each period's factor, their "
            f"variance is {_excess(found, labels, common_mean)}. One shared factor cannot explain "
            "that, so the model understates the tails of these counts, and their shares of the "
            "capital are unreliable."
        )
    elif found["overdispersed"]:
        yield (
            f"The counts are overdispersed: their variance is {_excess(found, labels, common_mean)}"
            f". A Poisson count's variance equals its mean, {_CONSEQUENCE}.{advice}"
        )
    if found["mixing_inflated"]:
        yield (
            "The mixing may be too high by more than its standard error, as dependence that runs "
            "through a missing count is credited to the shared factor. Compare with a fit to the "
            "complete rows, or without the columns that have most gaps."
        )
    if found["total_overdispersed"]:
        yield (
            "The total varies more than the model allows: its variance is "
            f"{found['observed_total_variance']:,.5g} in the data and "
            f"{found['model_total_variance']:,.5g} in the model, {_CONSEQUENCE}."
            f"{'' if found['overdispersed'] else advice}"
        )


def _excess(found: dict[str, Any], labels: Labels, common_mean: bool) -> str:
    if len(clear := found["overdispersed_vertices"]):
        ratios = found["overdispersed_ratios"]
        return (
            f"clearly above the mean in {len(clear):,} of {counted(len(labels), 'column')}, up to "
            f"{ratios.max():.1f} times the mean for {labels.at(int(clear[ratios.argmax()]))!r}"
        )
    mean = "their common mean" if common_mean else "the mean, on average"
    return f"{found['dispersion']:.1f} times {mean}"
