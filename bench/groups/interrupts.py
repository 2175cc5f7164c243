"""The longest time for which a call does not look for Ctrl-C."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from bench.harness import Job, Result
from mpmrf import MPMRF, Severity, Tree, fit, options


def _longest_gap(job: Job) -> float:
    times = [time.perf_counter()]
    with options(progress=lambda _stage, _fraction: times.append(time.perf_counter())):
        job()
    return float(np.diff([*times, time.perf_counter()]).max())


def run() -> Iterator[Result]:
    """Signals are checked with each report of progress, so time the gaps between those."""
    pareto = Severity.from_distribution(stats.pareto(1.2, scale=10), 1)
    series = MPMRF(Tree.series(2000), 1, 0.7)
    huge = np.arange(9 * 10**4).reshape(-1, 9) + 10**12
    jobs: dict[str, Job] = {
        "shares of star(1,000,000)": partial(
            MPMRF(Tree.star(10**6), 1, 0.5).total().tvar_contributions, 0.99
        ),
        "Pareto tail at 400,000 steps": partial(
            MPMRF(Tree.series(10), 1, 0.7).total(pareto).sf, 4e5
        ),
        "allocations at 3,000 points": partial(series.total().expected_allocations, range(3000)),
        "joint pmf at means of 1e12": partial(MPMRF(Tree.series(9), 1e12, 0.7).logpmf, huge),
        "sampling": partial(series.rvs, 10**5, 0, dtype=np.int8),
        "fitting": partial(fit, series.rvs(500, 0)),
    }
    for case, job in jobs.items():
        yield Result(case, _longest_gap(job), None, 0.5, unit=" s", at_most=True)
