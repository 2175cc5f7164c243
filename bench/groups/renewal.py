"""A report with a usual cover, as a multiple of the time of the same report with none."""

import math
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from typing import Any

from scipy import stats

import mpmrf
from bench.events import catalogue
from bench.harness import Result, best_time, duration, on_one_thread
from bench.money import book
from mpmrf import Layer, Programme


def sources() -> Iterator[tuple[str, Any, Any]]:
    """Yield each kind of source with its name, and its severity if it needs one."""
    sites = book(200)
    yield "tree", sites.model(), sites.law("lognormal")
    yield "portfolio", mpmrf.fit_events(files("mpmrf") / "example_claims.csv").portfolio, None
    yield "table", mpmrf.EventTable(*catalogue()), None
    yield "200,000 claims", mpmrf.MPMRF([(0, 1)], 1e5, 0), stats.lognorm(1)


def covers(total: mpmrf.Total, name: str) -> dict[str, Programme]:
    """Place the layers at the source's own return periods."""
    start, end = total.isf([0.1, 0.002])  # type: ignore[misc]
    stop_loss = Layer(math.inf, aggregate_deductible=start, aggregate_limit=end - start)
    if "claims" in name:
        return {"stop-loss": Programme(stop_loss)}
    low, middle, high = total.largest.isf([0.2, 0.04, 0.005])  # type: ignore[misc]
    bands = (middle - low, low), (high - middle, middle)
    tower = [Layer(size, at, reinstatements=[1], premium=size / 10) for size, at in bands]
    return {
        "one layer": Programme(Layer(high - low, low)),
        "reinstated": Programme(Layer(high - low, low, reinstatements=[1])),
        "tower": Programme(tower),
        "stop-loss": Programme(stop_loss),
        "three stages": Programme(Layer(math.inf, share=0.2), tower, stop_loss),
    }


def run() -> Iterator[Result]:
    """Time the figures alone, at 1 in 200. Drawing the page would add to both sides."""
    for name, source, severity in sources():
        plain = partial(mpmrf.report, source, severity=severity, return_periods=200)
        base, alone = best_time(plain)[0], on_one_thread(plain)
        total = source.total(severity) if severity else source.total()
        for kind, programme in covers(total, name).items():
            job = partial(plain, programme=programme)
            own = best_time(job)[0]
            times = f"{duration(own)} against {duration(base)}"
            yield Result(
                f"{name}, {kind}",
                own / base,
                on_one_thread(job) / alone,
                10,
                at_most=True,
                times=times,
            )
