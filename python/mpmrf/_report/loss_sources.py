"""Where a report's losses come from: observed amounts, or a distribution named in text."""

import math
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.labels import LabelIndex
from mpmrf._files.losses.loss_table import Sample
from mpmrf._losses.severity import Severity

_EXAMPLE = "lognorm:s=1,scale=10"
_ALIASES = {
    "exponential": "expon",
    "lognormal": "lognorm",
    "normal": "norm",
    "weibull": "weibull_min",
}


class Terms(NamedTuple):
    """Of one site, or of each."""

    deductible: float | Floats
    limit: float | Floats


class Observed:
    def __init__(self, sample: Sample) -> None:
        self.losses, self._weights = sample

    def severity(self, step: float | None, terms: Terms) -> Severity:
        return Severity.from_sample(self.losses, step, weights=self._weights, **terms._asdict())


class Named:
    """From text such as ``lognorm:s=1,scale=10`` or ``lognorm(1, scale=10)``. Nothing is run."""

    def __init__(self, text: str) -> None:
        name, *items = re.findall(r"[^\s:(),]+", re.sub(r"\s*=\s*", "=", text)) or [""]
        family = _family(name.lower())
        shapes = (family.shapes or "").replace(",", " ").split()
        names = [*shapes, "loc", *(["scale"] if hasattr(family, "pdf") else [])]
        rule = f"{family.name} takes {', '.join(names)}"
        parameters: dict[str, float] = {}
        for place, item in enumerate(items):
            key, _, value = item.rpartition("=")
            # Only shapes go by position: a second number is more often meant as a scale than a loc.
            key = key or (shapes[place] if place < len(shapes) else "")
            if key not in names or key in parameters:
                raise ValueError(f"{item!r} is not clear; {rule}, as in {_EXAMPLE}")
            try:
                parameters[key] = float(value)
            except ValueError:
                raise ValueError(f"{key} is {value!r}; it must be a number") from None
        if missing := [shape for shape in shapes if shape not in parameters]:
            raise ValueError(f"{missing[0]} is missing; {rule}, as in {_EXAMPLE}")
        self.name = f"{family.name}({', '.join(f'{k}={v:.15g}' for k, v in parameters.items())})"
        self._dist = family(**parameters)
        if not all(map(math.isfinite, parameters.values())) or np.isnan(self._dist.support()).any():
            raise ValueError(f"{self.name} has a parameter out of its range")

    def severity(self, step: float | None, terms: Terms) -> Severity:
        return Severity.from_distribution(self._dist, step, **terms._asdict())


Origin: TypeAlias = Observed | Named


def _family(name: str) -> Any:
    try:
        from scipy import stats
    except ImportError:
        raise ValueError(
            "a named distribution needs SciPy; install it with: pip install scipy"
        ) from None
    kinds = stats.rv_continuous, stats.rv_discrete
    known = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    if (family := known.get(_ALIASES.get(name, name))) is None:
        advice = LabelIndex(list(known)).suggestion(name) or f"; try {_EXAMPLE}"
        raise ValueError(f"scipy.stats has no distribution {name!r}{advice}")
    return family
