"""The TVaR of a table of events: against NumPy and eltq, and as the table grows."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import mpmrf
from bench.events import capital, catalogue
from bench.harness import Job, Result, close, compare, has_peer, multiple
from bench.trees import Floats

LEVEL = 0.995

# In a process of its own, whose peak counts the arrays that the table is built from.
LARGE_TABLE = """
import resource, numpy as np, mpmrf
from scipy import sparse
events, each, rng = 400_000, 50, np.random.default_rng(0)
sites = np.add.outer(rng.integers(1950, size=events, dtype="i4"), np.arange(each, dtype="i4"))
starts = np.arange(events + 1, dtype="i4") * each
losses = sparse.csr_array((rng.lognormal(10, 2, events * each), sites.ravel(), starts))
mpmrf.EventTable(losses, np.full(events, 3 / events)).total().tvar_contributions(0.995)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""


def _shares(table: mpmrf.EventTable) -> Floats:
    return table.total().tvar_contributions(LEVEL)


def _against_numpy() -> Result:
    losses, rates = catalogue()
    table = mpmrf.EventTable(losses, rates)
    top = 2 * table.total().value_at_risk(LEVEL)
    return compare(
        "30,000 events, against NumPy",
        partial(_shares, table),
        lambda: capital(losses, rates, LEVEL, top, 16_384)[1],
        target=1,
        agree=close(rtol=1e-3),
    )


def _against_eltq(count: int = 100_000) -> Result:
    """eltq only puts the events on a grid. Our time includes the table and its TVaR."""
    import eltq

    rng = np.random.default_rng(0)
    means, rates = rng.lognormal(12, 1.5, count), np.full(count, 3 / count)
    most, std = means * rng.uniform(5, 200, count), means * rng.uniform(0.3, 1.5, count)
    step = most.max() / 2**16

    def ours(rtol: float = 1e-4) -> float:
        table = mpmrf.EventTable(means[:, None], rates, std=std, max_loss=most)
        return float(table.total(rtol=rtol).tail_value_at_risk(LEVEL))

    def agree(tvar: float, grids: tuple[Floats, ...]) -> None:
        np.testing.assert_allclose(tvar, ours(1e-6), rtol=1e-4)
        mean = step * np.arange(len(grids[1])) @ grids[1]
        np.testing.assert_allclose(mean, rates @ means, rtol=0.05)

    theirs = partial(eltq.quantize_arrays, rates, most, means, std, 0 * std, bucket_size=step)
    return compare("100,000 beta losses, against eltq", ours, theirs, target=10, agree=agree)


def _growth() -> Result:
    def job(events: int) -> Job:
        losses, rates = catalogue(events)
        return lambda: _shares(mpmrf.EventTable(losses, rates))

    return multiple("ten times the rows, from arrays", job(300_000), job(30_000), 12)


def run() -> Iterator[Result]:
    """Time the tables, and measure the memory of a large one."""
    # First, since a new process starts with the peak of this one.
    peak = float(subprocess.check_output([sys.executable, "-c", LARGE_TABLE]))
    yield _against_numpy()
    if has_peer("eltq", "1.12.0", python="3.12"):
        yield _against_eltq()
    yield _growth()
    yield Result("memory for 20 million losses", peak, None, 1, " GiB", at_most=True)
