"""Whole programmes, against plain simulation at an equal standard error of the net TVaR."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

import mpmrf
from bench import programmes
from bench.events import catalogue
from bench.harness import Result, duration, has_peer, multiple, on_one_thread
from bench.money import book
from bench.simulation import tail_value_at_risk
from bench.trees import Floats
from mpmrf import Layer, Programme

LEVEL, SEEDS = 0.995, 20


def _tower(first: float) -> list[Layer]:
    """Make four layers, each twice as high as the last, and each with one reinstatement."""
    return [Layer(a, a, reinstatements=[1], premium=first / 5) for a in first * 2.0 ** np.arange(4)]


def _lognormal() -> mpmrf.Total:
    return mpmrf.MPMRF(mpmrf.Tree([], [0]), 10, []).total(stats.lognorm(1.5))


def _over_seeds(job: Callable[[int], float]) -> tuple[float, Floats]:
    """Return the least time of a seed, and each one's answer."""
    times, answers = [], []
    for seed in range(SEEDS):
        start = time.perf_counter()
        answers.append(job(seed))
        times.append(time.perf_counter() - start)
    return min(times), np.array(answers)


def _against(
    case: str,
    total: Callable[[], mpmrf.Total],
    programme: Programme,
    theirs: Callable[[int], Floats],
    target: float | None,
) -> Result:
    """Compare time times variance. Our time includes making the total, with its exact law."""

    def ours(seed: int) -> float:
        return float(total().reinsure(programme, rng=seed).net.tail_value_at_risk(LEVEL))

    our_time, own = _over_seeds(ours)
    their_time, other = _over_seeds(lambda seed: tail_value_at_risk(theirs(seed), LEVEL)[0])
    np.testing.assert_allclose(own.mean(), other.mean(), atol=4 * stats.sem(other - own))
    equal = their_time * other.var() / own.var()
    times = (
        f"{duration(our_time)} against {duration(equal)}, for {own.std(ddof=1) / own.mean():.2%}"
    )
    return Result(
        case, equal / our_time, equal / on_one_thread(partial(ours, 0)), target, times=times
    )


def _comparing(tower: list[Layer]) -> Result:
    every = {i: [replace(x, share=1 - i / 200) for x in tower] for i in range(100)}
    many, one = lambda: _lognormal().compare(every), lambda: _lognormal().compare({0: tower})
    return multiple("100 programmes over one", many, one, 10)


def _one_line() -> Iterator[Result]:
    tower = _tower(10)
    plain = partial(
        programmes.simulate, lambda rng, n: rng.lognormal(0, 1.5, n), 10, tower, 100_000
    )
    yield _against("the tower, NumPy", _lognormal, Programme(tower), plain, 50)
    if has_peer("proteusllp-actuarial-library", "0.3.1", python="3.13"):
        pal = partial(programmes.simulate_with_pal, 10, 1.5, tower, 100_000)
        yield _against("the tower, PAL", _lognormal, Programme(tower), pal, None)
    yield _comparing(tower)


def _catalogue() -> Result:
    """The tower starts at the event that comes once in five years."""
    losses, rates = catalogue()
    sizes = losses.sum(1)
    tower = _tower(np.quantile(sizes, 1 - 0.2 / rates.sum()))

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return np.asarray(sizes[rng.integers(len(sizes), size=count)])

    return _against(
        "a catalogue, NumPy",
        lambda: mpmrf.EventTable(losses, rates).total(),
        Programme(tower),
        partial(programmes.simulate, draw, rates.sum(), tower, 200_000),
        50,
    )


def _three_stages() -> Result:
    sites, tower = book(2000), _tower(2e7)
    risk, quota = Layer(2e7, 5e6, per_site=True), Layer(math.inf, share=0.3, sites=range(500))
    return _against(
        "2,000 sites, NumPy",
        lambda: sites.model().total(sites.law("lognormal")),
        Programme(risk, quota, tower),
        partial(programmes.simulate_book, sites, risk, quota, tower, 10_000),
        20,
    )


def run() -> Iterator[Result]:
    """Time the tower, a catalogue under a tower, and three stages on 2,000 sites."""
    yield from _one_line()
    yield _catalogue()
    yield _three_stages()
