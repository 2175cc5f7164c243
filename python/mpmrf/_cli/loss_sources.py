"""Where a report's losses come from, and a lattice step that suits them."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._files.labels import LabelIndex
from mpmrf._files.loss_table import Sample
from mpmrf._model import MPMRF
from mpmrf._severity import Severity

_EXAMPLE = "lognorm:s=1,scale=10"
_ALIASES = {
    "exponential": "expon",
    "lognormal": "lognorm",
    "normal": "norm",
    "weibull": "weibull_min",
}

# The lattice points up to the highest VaR: as a rule, and at most.
_USUAL_POINTS = 2**13
_MOST_POINTS = 2**18
_STEPS_PER_LOSS = 10


class Terms(NamedTuple):
    deductible: float
    limit: float | None

    def paid(self, losses: Floats) -> Floats:
        return np.clip(losses - self.deductible, 0, self.limit)


class Observed:
    def __init__(self, sample: Sample) -> None:
        self.losses, self._weights = sample

    def severity(self, step: float, terms: Terms) -> Severity:
        return Severity.from_sample(self.losses, step, weights=self._weights, **terms._asdict())

    def sf(self, x: float) -> float:
        return float(np.mean(self.losses > x))

    def isf(self, chances: Floats) -> Floats:
        return np.quantile(self.losses, 1 - chances, method="higher")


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
                raise ValueError(f"--severity: {item!r} is not clear; {rule}, as in {_EXAMPLE}")
            try:
                parameters[key] = float(value)
            except ValueError:
                raise ValueError(f"--severity: {key} is {value!r}; it must be a number") from None
        if missing := [shape for shape in shapes if shape not in parameters]:
            raise ValueError(f"--severity: {missing[0]} is missing; {rule}, as in {_EXAMPLE}")
        self.name = f"{family.name}({', '.join(f'{k}={v:.15g}' for k, v in parameters.items())})"
        self._dist = family(**parameters)
        if not all(map(math.isfinite, parameters.values())) or np.isnan(self._dist.support()).any():
            raise ValueError(f"--severity: {self.name} has a parameter out of its range")

    def severity(self, step: float, terms: Terms) -> Severity:
        return Severity.from_distribution(self._dist, step, **terms._asdict())

    def sf(self, x: float) -> float:
        return float(self._dist.sf(x))

    def isf(self, chances: Floats) -> Floats:
        return np.asarray(self._dist.isf(chances))


Source: TypeAlias = Observed | Named


def _family(name: str) -> Any:
    try:
        from scipy import stats
    except ImportError:
        raise ValueError("--severity needs SciPy; install it with: pip install scipy") from None
    kinds = stats.rv_continuous, stats.rv_discrete
    known = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    if (family := known.get(_ALIASES.get(name, name))) is None:
        advice = LabelIndex(list(known)).suggestion(name) or f"; try {_EXAMPLE}"
        raise ValueError(f"--severity: scipy.stats has no distribution {name!r}{advice}")
    return family


def default_step(rates: Mapping[tuple[Source, Terms], float], model: MPMRF, level: float) -> float:
    """A round step, fine beside the VaR and beside each source's mean loss.

    `rates` gives each source's mean number of events. The VaR is needed only roughly: it is taken
    as that many typical events, plus the one large loss that a heavy tail would bring.
    """
    events = sum(rates.values())
    middles = (np.arange(100) + 0.5) / 100
    rare = np.array([(1 - level) / max(events, 1)])
    typical, expected, large = math.inf, 0.0, 0.0
    for (source, terms), rate in rates.items():
        paying = source.sf(terms.deductible)
        if paying > 0 and rate > 0:
            paid = terms.paid(source.isf(paying * middles))
            typical = min(typical, float(paid.mean()) or math.inf)
            expected += rate * paying * float(paid.mean())
            large = max(large, float(terms.paid(source.isf(paying * rare))[0]))
    if not 0 < expected + large < math.inf:
        return 1.0
    reach = expected * (1 + 3 * model.total().std() / events) + large
    step = max(reach / _MOST_POINTS, min(reach / _USUAL_POINTS, typical / _STEPS_PER_LOSS))
    exponent = math.floor(math.log10(step))
    rounds = (
        float(f"{digit}e{power}") for power in (exponent, exponent - 1) for digit in (5, 2, 1)
    )
    return next(candidate for candidate in rounds if candidate <= step)
