"""A programme's figures from sampled periods, each with its standard error."""

import math
from dataclasses import replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import LimitError
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._reinsurance.outcome import Outcome
from mpmrf._reinsurance.programme import Programme
from mpmrf._report.measures import Measures, Side
from mpmrf._report.wording import Sampled, error_of
from mpmrf._totals.total import Total

_SIDES = "ceded", "net"
_LAYER_FIGURES = "mean_recovery", "mean_reinstatement_premium", "chance_hit", "chance_used_up"
_REPEATS = 8  # The spread of so many samples gives an error to within about a quarter.
_NOMINAL = 2.0**-100  # A premium that changes no cost, and shows how much of it is paid again.


class SampledCover:
    """It draws nothing until it is asked."""

    def __init__(self, total: Total, gross: Side, programme: Programme) -> None:
        self._total, self._gross = total, gross
        self._levels = list(gross.contributions)
        stages = ([replace(x, premium=x.premium or _NOMINAL) for x in s] for s in programme.stages)
        self._programme = Programme(*stages)

    @cached_property
    def outcome(self) -> Outcome:
        return self._total.reinsure(self._programme, level=max(self._levels))

    def layer(self, place: int) -> tuple[Sampled, Sampled, Sampled, Sampled]:
        """The mean recovery, the mean part of the premium paid again, and the two chances."""
        figures, errors = self.outcome._figures[place], self.outcome._errors[place]
        mean, again, hit, used_up = (Sampled(figures[key], errors[key]) for key in _LAYER_FIGURES)
        return mean, again / figures["premium"], hit, used_up

    def sides(self) -> dict[str, Side]:
        """The ceded and the net.

        An `Estimate` has no errors for its standard deviation or its sites' shares. So smaller
        samples with other seeds say how each figure is split over the sites, and their spread
        gives the error. A site's net mean is its exact gross mean less its ceded mean.
        """
        repeats, gross = self._repeats(), self._gross.mean_contributions
        measures = {name: self._measures(name, repeats) for name in _SIDES}
        found = [each.ceded.mean_contributions() for each in repeats]
        ceded, errors = _split(measures["ceded"].mean, found, most=gross)
        ceded = np.minimum(ceded, gross)
        means = {"ceded": _figures(ceded, errors), "net": _figures(gross - ceded, errors)}
        sides = {name: Side(measures[name], means[name], {}) for name in _SIDES}
        for name, level in product(_SIDES, self._levels):
            tvar = measures[name].tail_value_at_risk[level]
            found = [getattr(each, name).tvar_contributions(level) for each in repeats]
            sides[name].contributions[level] = _figures(*_split(tvar, found, gross / (1 - level)))
        return sides

    def _repeats(self) -> list[Outcome]:
        """Together they are half as large as the sample, or larger if they then miss the level."""
        size, level = self.outcome.size // (2 * _REPEATS), max(self._levels)
        while True:
            draw = partial(self._total.reinsure, self._programme, level=level, size=size)
            repeats = [draw(rng=seed) for seed in range(1, _REPEATS + 1)]
            try:
                for each, name in product(repeats, _SIDES):
                    getattr(each, name).standard_error(self._levels)
            except LimitError:
                if (size := 3 * size) > 2 * self.outcome.size:
                    raise
            else:
                return repeats

    def _measures(self, name: str, repeats: list[Outcome]) -> Measures:
        estimate, levels = getattr(self.outcome, name), self._levels
        with np.errstate(invalid="ignore"):
            spread = np.std([getattr(each, name).std() for each in repeats], ddof=1)
        return Measures(
            estimate,
            Sampled(estimate.mean(), estimate.standard_error(levels[0]).mean),
            Sampled(estimate.std(), float(spread) * math.sqrt(repeats[0].size / estimate.size)),
            {level: with_error(estimate, "value_at_risk", level) for level in levels},
            {level: with_error(estimate, "tail_value_at_risk", level) for level in levels},
        )


def _split(whole: float, repeats: list[Floats], most: Floats) -> tuple[Floats, Floats]:
    """`whole` in the proportions of the repeats' sum, and the standard errors of those parts.

    A true part lies between 0 and its `most`, so no error is larger than that.
    """
    found, value = np.array(repeats), float(whole)
    sums = found.sum(axis=1, keepdims=True)
    if not 0 < sums.sum() < math.inf:
        return np.zeros(len(most)), np.minimum(value, most)
    parts = found.sum(axis=0) / sums.sum()
    spread = np.std(found - parts * sums, axis=0, ddof=1) / (sums.mean() * math.sqrt(len(found)))
    # A site that the samples seldom hit shows too little spread, or none, so each is in doubt by
    # one more hit. Where hits are rare, the parts' variances add up to the size of a hit.
    spread = np.hypot(spread, spread @ spread)
    errors = np.hypot(value * spread, error_of(whole) * parts)
    return value * parts, np.minimum(errors, most)


def _figures(values: Floats, errors: Floats) -> Floats:
    return np.array(list(map(Sampled, values, errors)), object)


def with_error(estimate: Estimate, measure: str, level: float) -> float:
    error = getattr(estimate.standard_error(level), measure)
    return Sampled(getattr(estimate, measure)(level), error)
