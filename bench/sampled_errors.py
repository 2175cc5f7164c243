"""Set the spread of sampled figures over 40 seeds beside their stated standard errors."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import mpmrf
from bench.events import catalogue
from bench.money import book
from bench.trees import Floats
from mpmrf import Layer, Programme

SEEDS, LEVELS = 40, (0.5, 0.995, 0.9999)


def _cases() -> Iterator[tuple[str, mpmrf.Total, Programme]]:
    def chain(law: Any, rate: float = 2.5, mixing: float = 0) -> mpmrf.Total:
        return mpmrf.MPMRF(mpmrf.Tree.series(4), rate, 0.4, mixing=mixing).total(law)

    tower = [Layer(a, a, reinstatements=[1]) for a in (10, 20, 40, 80)]
    region = Layer(math.inf, share=0.5, sites=[0, 1])
    yield "lognormal", chain(stats.lognorm(1.5)), Programme(tower)
    yield "mixing 0.5", chain(stats.lognorm(1.5), mixing=0.5), Programme(tower)
    yield "gamma, mixing 1.2", chain(stats.gamma(3), mixing=1.2), Programme(tower)
    yield "Pareto 1.2", chain(stats.lomax(1.2)), Programme(region, tower)
    yield "Pareto 1.6, mixing", chain(stats.lomax(1.6), mixing=0.5), Programme(region, tower)
    yield "rare", chain(stats.lognorm(2, scale=10), 0.01), Programme(region, tower)
    yield "small claims", chain(stats.gamma(2), 50), Programme(region, Layer(5, 5))
    sites = book(30)
    stages = Layer(2e6, 1e6, per_site=True), region, Layer(4e6, 2e6, reinstatements=[1])
    yield "30 sites", sites.model().total(sites.law("pareto")), Programme(*stages)
    losses, rates = catalogue(3000, 50)
    table = mpmrf.EventTable(losses, rates, mixing=0.3).total()
    yield "catalogue", table, Programme([Layer(a, a, reinstatements=[1]) for a in (2e7, 4e7, 8e7)])


def _figures(law: mpmrf.Estimate) -> Floats:
    return np.r_[law.value_at_risk(LEVELS), law.tail_value_at_risk(LEVELS), law.mean()]


def _errors(law: mpmrf.Estimate) -> Floats:
    var, tvar, mean = law.standard_error(LEVELS)
    return np.r_[var, tvar, mean[0]]


def main() -> None:
    """Print the spread over the stated error, and the bias in such errors against a long run."""
    print(f"VaR at {LEVELS}, TVaR at the same, mean")
    for name, total, programme in _cases():
        outcomes = [total.reinsure(programme, rtol=5e-3, rng=seed) for seed in range(SEEDS)]
        long = total.reinsure(programme, size=20 * outcomes[0].size, rng=SEEDS)
        for side in "net", "ceded":
            laws = [getattr(outcome, side) for outcome in outcomes]
            found = np.array([_figures(law) for law in laws])
            stated = np.sqrt(np.mean([_errors(law) ** 2 for law in laws], axis=0))
            stated[stated < 1e-9 * found.mean(0) + 1e-300] = np.nan  # An atom has no error.
            spread = " ".join(f"{x:5.2f}" for x in found.std(0, ddof=1) / stated)
            gaps = (found.mean(0) - _figures(getattr(long, side))) / stated
            print(f"{name:20}{side:6}{spread}  bias", *(f"{x:5.2f}" for x in gaps), flush=True)


if __name__ == "__main__":
    main()
