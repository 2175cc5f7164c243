"""A programme's figures from sampled periods, each with its standard error."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._reinsurance.outcome import Outcome
from mpmrf._reinsurance.programme import Programme
from mpmrf._report.measures import Measures, Side
from mpmrf._report.wording import Sampled
from mpmrf._totals.total import Total

_SIDES = "ceded", "net"
_REPEATS = 8
_FEWEST_PERIODS = 250  # In a repeat.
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
        mean, again, hit, used_up = (
            Sampled(figures[key], errors[key])
            for key in (
                "mean_recovery",
                "mean_reinstatement_premium",
                "chance_hit",
                "chance_used_up",
            )
        )
        return mean, again.times(1 / figures["premium"]), hit, used_up

    def sides(self) -> dict[str, Side]:
        """An `Estimate` has no errors for its standard deviation and its shares.

        Those come from their spread over smaller samples with other seeds.
        """
        size = max(self.outcome.size // _REPEATS, _FEWEST_PERIODS)
        repeats = [
            self._others(
                self._total.reinsure(self._programme, level=max(self._levels), size=size, rng=seed)
            )
            for seed in range(1, _REPEATS + 1)
        ]
        with np.errstate(invalid="ignore"):
            errors = np.std(repeats, axis=0, ddof=1) * np.sqrt(size / self.outcome.size)
        found = zip(_SIDES, self._others(self.outcome), errors, strict=True)
        return {name: self._side(getattr(self.outcome, name), *rest) for name, *rest in found}

    def _others(self, outcome: Outcome) -> Floats:
        """By side and then by site: the standard deviation, the means, and each level's shares."""
        sides = outcome.ceded, outcome.net
        means, gross = np.array([x.mean_contributions() for x in sides]), self._gross
        if np.isfinite(gross.mean_contributions).all():  # Then they can add up to the exact gross.
            means[1, means.sum(axis=0) == 0] = 1
            means *= gross.mean_contributions / means.sum(axis=0)
        return np.array(
            [
                [
                    np.full_like(own, side.std()),
                    own,
                    *np.asarray(side.tvar_contributions(self._levels)),
                ]
                for side, own in zip(sides, means, strict=True)
            ]
        )

    def _side(self, estimate: Estimate, others: Floats, errors: Floats) -> Side:
        levels = self._levels
        measures = Measures(
            estimate,
            Sampled(estimate.mean(), float(estimate.standard_error(levels[0]).mean)),
            Sampled(others[0, 0], errors[0, 0]),
            {level: at_level(estimate, "value_at_risk", level) for level in levels},
            {level: at_level(estimate, "tail_value_at_risk", level) for level in levels},
        )
        means, *shares = (
            np.array(list(map(Sampled, *pair)), object)
            for pair in zip(others[1:], errors[1:], strict=True)
        )
        return Side(measures, means, dict(zip(levels, shares, strict=True)))


def at_level(estimate: Estimate, measure: str, level: float) -> float:
    error = getattr(estimate.standard_error(level), measure)
    return Sampled(getattr(estimate, measure)(level), error)
