"""A report with a usual cover, as a multiple of the time of the same report with none."""

import math
import time
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from scipy import stats

import mpmrf
from bench.events import catalogue
from bench.harness import Job, Result, best_time, duration, on_one_thread
from bench.money import book
from mpmrf import Layer, Programme


def sources() -> Iterator[tuple[str, Any, Any]]:
    """Yield each kind of source with its name, and its severity if it needs one."""
    sites = book(200)
    yield "tree", sites.model(), sites.law("lognormal")
    yield "portfolio", mpmrf.fit_events(files("mpmrf") / "example_claims.csv").portfolio, None
    yield "table", mpmrf.EventTable(*catalogue()), None


def stop_loss(total: mpmrf.Total) -> Layer:
    """Cover the total from 1 in 10 to 1 in 500."""
    start, end = np.asarray(total.isf([0.1, 0.002]))
    return Layer(math.inf, aggregate_deductible=start, aggregate_limit=end - start)


def covers(total: mpmrf.Total) -> dict[str, Programme]:
    """Place the layers at the source's own return periods."""
    low, middle, high = np.asarray(total.largest.isf([0.2, 0.04, 0.005]))
    bands = (middle - low, low), (high - middle, middle)
    tower = [Layer(size, at, reinstatements=[1], premium=size / 10) for size, at in bands]
    return {
        "one layer": Programme(Layer(high - low, low)),
        "reinstated": Programme(Layer(high - low, low, reinstatements=[1])),
        "tower": Programme(tower),
        "stop-loss": Programme(stop_loss(total)),
        "three stages": Programme(Layer(math.inf, share=0.2), tower, stop_loss(total)),
    }


def _times(job: Job) -> tuple[float, float]:
    return best_time(job)[0], on_one_thread(job)


def _multiple(case: str, own: tuple[float, float], base: tuple[float, float]) -> Result:
    times = f"{duration(own[0])} against {duration(base[0])}"
    return Result(case, own[0] / base[0], own[1] / base[1], 10, at_most=True, times=times)


def _page(make: Job) -> Job:
    return lambda: make().to_html()


def _many_claims() -> Result:
    """The report with the cover runs only once, as it is slow."""
    model, law = mpmrf.MPMRF([(0, 1)], 1e5, 0), stats.lognorm(1)
    plain = partial(mpmrf.report, model, severity=law, return_periods=200)
    base, start = best_time(_page(plain))[0], time.perf_counter()
    plain(layers=stop_loss(model.total(law))).to_html()
    own = time.perf_counter() - start
    times = f"{duration(own)} against {duration(base)}"
    case = "200,000 claims, stop-loss, page"
    return Result(case, own / base, None, 10, at_most=True, times=times)


def run() -> Iterator[Result]:
    """Time the figures alone at 1 in 200, and then the whole page for the slowest cover."""
    for name, source, severity in sources():
        plain = partial(mpmrf.report, source, severity=severity, return_periods=200)
        total = source.total(severity) if severity else source.total()
        jobs = {kind: partial(plain, programme=each) for kind, each in covers(total).items()}
        base, times = _times(plain), {kind: _times(job) for kind, job in jobs.items()}
        yield from (_multiple(f"{name}, {kind}", own, base) for kind, own in times.items())
        slowest = max(times, key=times.__getitem__)
        own, base = _times(_page(jobs[slowest])), _times(_page(plain))
        yield _multiple(f"{name}, {slowest}, page", own, base)
    yield _many_claims()
