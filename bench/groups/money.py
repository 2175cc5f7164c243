"""Capital in money with no step and a severity for each site, against SciPy and the yardstick."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from bench import money
from bench.groups.memory import peak_gib
from bench.harness import Job, Result, best_time, close, compare, duration, on_one_thread
from bench.money import LEVEL, RTOL
from bench.trees import Floats

MILLION = 1_000_000


def _floor(d: int, kind: money.Kind) -> float:
    """Time SciPy's `sf` at 256 points for each site. Past 20,000 sites the time is scaled up."""
    law, points = money.book(min(d, 20_000)).law(kind), np.geomspace(1e2, 1e9, 256)[:, None]
    return best_time(partial(law.sf, points))[0] * max(d / 20_000, 1)


def _job(d: int, kind: money.Kind, terms: bool) -> Job:
    sites = money.book(d)
    return partial(money.capital, sites, kind, sites.terms() if terms else {})


def _checked(seconds: float, capital: tuple[float, Floats]) -> float:
    np.testing.assert_allclose(capital[1].sum(), capital[0], rtol=1e-10)
    return seconds


def _million(kind: money.Kind, terms: bool) -> tuple[float, float]:
    """Return the better time of two runs, and the peak memory of the process."""
    job, times = _job(MILLION, kind, terms), []
    for _ in range(2):
        start = time.perf_counter()
        capital = job()
        times.append(_checked(time.perf_counter() - start, capital))
    return min(times), peak_gib()


def _at_scale(kind: money.Kind, terms: bool) -> Iterator[Result]:
    name = f"{kind} sites with terms" if terms else f"{kind} sites"
    times = {d: _checked(*best_time(_job(d, kind, terms))) for d in (2000, 20_000, 100_000)}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        times[MILLION], peak = fresh.submit(_million, kind, terms).result()
    for d in 2000, 20_000, MILLION:
        floor = _floor(d, kind)
        yield Result(
            f"{d:,} {name}",
            times[d] / floor,
            on_one_thread(_job(d, kind, terms)) / floor if d < MILLION else None,
            8 if terms else 4,
            unit=" floors",
            at_most=True,
            times=f"{duration(times[d])}; a floor is {duration(floor)}",
        )
    for d in 2000, 100_000:
        yield Result(
            f"growth from {d:,} to {10 * d:,}",
            times[10 * d] / times[d],
            None,
            12,
            at_most=True,
            times=f"{duration(times[10 * d])} against {duration(times[d])}",
        )
    yield Result("memory at a million", peak, None, 2, unit=" GiB", at_most=True)


def _coarsest_lattice(sites: money.Book, kind: money.Kind, with_var: bool) -> tuple[float, int]:
    """Find the step and the length of the shortest FFT that keeps our promise for the capital."""
    total = sites.model().total(sites.law(kind), rtol=1e-6)
    var, shares = float(total.value_at_risk(LEVEL)), total.tvar_contributions(LEVEL)
    for n in (2**power for power in range(6, 18)):
        step = 2.1 * var / n
        if with_var and step / 2 > RTOL * var:
            continue
        theirs = money.on_lattice(sites, kind, LEVEL, step, n)[1]
        if abs(theirs.sum() / shares.sum() - 1) <= RTOL and np.allclose(theirs, shares, 10 * RTOL):
            return step, n
    raise AssertionError("no lattice agrees with the total that has no step")


def _against_a_lattice(d: int, kind: money.Kind, divisor: int, with_var: bool) -> Result:
    sites = money.book(d)
    sites = sites._replace(lam=sites.lam / divisor)
    step, n = _coarsest_lattice(sites, kind, with_var)
    name = f"{d:,} {kind} sites" + (f", lam / {divisor}" if divisor > 1 else "")
    return compare(
        f"{name}, n = {n:,}" + (", VaR too" if with_var else ""),
        lambda: money.capital(sites, kind, {})[1],
        lambda: money.on_lattice(sites, kind, LEVEL, step, n)[1],
        target=3 if with_var or d > 20 else None,
        agree=close(rtol=10 * RTOL),
    )


def run() -> Iterator[Result]:
    """Time the small portfolios against a lattice, and then the large ones in floors."""
    for d, divisor, with_var in (20, 1, True), (20, 1, False), (200, 1, False), (2000, 100, False):
        for kind in money.KINDS:
            yield _against_a_lattice(d, kind, divisor, with_var)
    for terms in False, True:
        for kind in money.KINDS:
            yield from _at_scale(kind, terms)
