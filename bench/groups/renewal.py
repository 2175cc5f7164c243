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
from bench.harness import Job, Result, best_time, duration, multiple
from bench.money import book
from mpmrf import Layer, Programme

TARGET = 10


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
    return Result(case, own / base, None, TARGET, at_most=True, times=times)


def run() -> Iterator[Result]:
    """Time the figures alone at 1 in 200, and then the whole page for the slowest cover."""
    for name, source, severity in sources():
        plain = partial(mpmrf.report, source, severity=severity, return_periods=200)
        total = source.total(severity) if severity else source.total()
        jobs = {
            f"{name}, {kind}": partial(plain, programme=cover)
            for kind, cover in covers(total).items()
        }
        results = [multiple(case, job, plain, TARGET) for case, job in jobs.items()]
        yield from results
        slowest = max(results, key=lambda result: result.figure).case
        yield multiple(f"{slowest}, page", _page(jobs[slowest]), _page(plain), TARGET)
    yield _many_claims()
