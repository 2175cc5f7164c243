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
    limited = Severity.from_distribution(stats.pareto(1.2, scale=10), 1, limit=1e7)
    uniform = Severity(np.full(1000, 1e-3))
    few = MPMRF(Tree.series(10), 1, 0.7)
    series = MPMRF(Tree.series(2000), 1, 0.7)
    huge = np.arange(9 * 10**4).reshape(-1, 9) + 10**12
    vast = MPMRF(Tree.random(10**7, 0), 1, 0.5)
    jobs: dict[str, Job] = {
        "shares of star(1,000,000)": partial(
            MPMRF(Tree.star(10**6), 1, 0.5).total().tvar_contributions, 0.99
        ),
        "shares of a million vertices with losses": partial(
            MPMRF(Tree.random(10**6, 0), 1, 0.5).total(uniform).tvar_contributions, 0.99
        ),
        "shares of star(10,000,000)": partial(
            MPMRF(Tree.star(10**7), 1, 0.5).total().tvar_contributions, 0.99
        ),
        "building a tree of ten million vertices": partial(Tree.random, 10**7, 0),
        "its total": vast.total,
        "its eta, from another root": partial(vast.eta, np.full(10**7, 0.9), 3, 7),
        "a sample of it": partial(vast.rvs, 1, 0),
        "a block of its covariances": partial(vast.cov, [0, 5]),
        "Pareto tail at 4,000,000 steps": partial(few.total(pareto).sf, 4e6),
        "Pareto shares at 1 - 1e-5": partial(few.total(pareto).tvar_contributions, 1 - 1e-5),
        "pgf of ten million steps": partial(few.total(limited).pgf, 1j),
        "near a lattice, mean 1e9": partial(
            MPMRF(Tree.series(10**6), 1000, 1 - 1e-9).total().sf, 1.1e9
        ),
        "a valley of star(100,000)": partial(MPMRF(Tree.star(10**5), 1, 0.5).total().logpmf, 55000),
        "allocations at 3,000 points": partial(series.total().expected_allocations, range(3000)),
        "joint pmf at means of 1e12": partial(MPMRF(Tree.series(9), 1e12, 0.7).logpmf, huge),
        "sampling": partial(series.rvs, 10**5, 0, dtype=np.int8),
        "fitting": partial(fit, series.rvs(500, 0)),
    }
    for case in list(jobs):  # Each total keeps its memory until it is dropped.
        yield Result(case, _longest_gap(jobs.pop(case)), None, 0.5, unit=" s", at_most=True)
