"""A fitted tail: its time over that of reading, of the plain table's total, and of one total."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import mpmrf
from bench.events import FORCES, record, storms
from bench.harness import Job, Result, best_time, duration, on_one_thread

LEVEL = 0.995
CASES = {"30 years": (30, 30), "3,000 years, 2,000 sites": (3000, 2000)}


def _capital(table: mpmrf.EventTable) -> Any:
    total = table.total()
    return total.value_at_risk(LEVEL), total.tvar_contributions(LEVEL)


def _ratio(case: str, job: Job, base: Job, target: float) -> Result:
    time, base_time = best_time(job)[0], best_time(base)[0]
    alone = on_one_thread(job) / on_one_thread(base)
    times = f"{duration(time)} against {duration(base_time)}"
    return Result(case, time / base_time, alone, target, at_most=True, times=times)


def run() -> Iterator[Result]:
    """Read each record from a DataFrame, which is quicker than from a file."""
    for name, (years, sites) in CASES.items():
        world = storms(FORCES["lognormal"], 30_000, sites)
        read = partial(
            mpmrf.EventTable.read, pd.DataFrame(record(world, years, np.random.default_rng(0)))
        )
        plain = read()
        table = plain.extrapolated()
        total = partial(_capital, table)
        yield _ratio(f"{name}: extrapolating", plain.extrapolated, read, 1)
        yield _ratio(f"{name}: the total", total, partial(_capital, plain), 5)
        yield _ratio(f"{name}: an interval", partial(table.interval, LEVEL), total, 200)
