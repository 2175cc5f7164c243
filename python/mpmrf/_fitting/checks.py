"""The core's checks of a fit, in the words of a warning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mpmrf._arrays import Floats
from mpmrf._core import _native
from mpmrf._labels import Labels
from mpmrf._model import MPMRF
from mpmrf._text import counted

_CONSEQUENCE = "so the model understates the tail: its VaR and TVaR are too low"


@dataclass(frozen=True)
class Findings:
    """`dispersion` is over all vertices. The total is observed only in the complete periods."""

    dispersion: float
    complete_periods: int
    observed_variance: float
    model_variance: float
    warnings: tuple[str, ...]


def check(counts: Floats, model: MPMRF, dispersion: Floats, common_mean: bool) -> Findings:
    found = _native.check_fit(counts.reshape(-1), model._core, common_mean)
    return Findings(
        found["dispersion"],
        found["complete_periods"],
        found["observed_total_variance"],
        found["model_total_variance"],
        tuple(_warnings(found, model.tree._labels, dispersion, common_mean)),
    )


def _warnings(
    found: dict[str, Any], labels: Labels, dispersion: Floats, common_mean: bool
) -> Iterator[str]:
    if len(rising := found["rising_vertices"]):
        yield (
            f"Column {labels.at(int(rising[0]))!r} rises in every period. If it holds periods or "
            "running sums, it is not a vertex: leave it out."
        )
    if found["overdispersed"]:
        yield (
            "The counts are overdispersed: their variance is "
            f"{_excess(found, labels, dispersion, common_mean)}. A Poisson count's variance "
            f"equals its mean, {_CONSEQUENCE}."
        )
    if found["total_overdispersed"]:
        yield (
            "The total varies more than the model allows: its variance is "
            f"{found['observed_total_variance']:,.5g} in the data and "
            f"{found['model_total_variance']:,.5g} in the model, {_CONSEQUENCE}."
        )


def _excess(found: dict[str, Any], labels: Labels, dispersion: Floats, common_mean: bool) -> str:
    if len(clear := found["overdispersed_vertices"]):
        worst = int(clear[dispersion[clear].argmax()])
        return (
            f"clearly above the mean in {len(clear):,} of {counted(len(labels), 'column')}, up to "
            f"{dispersion[worst]:.1f} times the mean for {labels.at(worst)!r}"
        )
    mean = "their common mean" if common_mean else "the mean, on average"
    return f"{found['dispersion']:.1f} times {mean}"
