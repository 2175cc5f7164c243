"""A fitted tail: its time over that of reading, of the plain table's total, and of one total."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import mpmrf
from bench.events import FORCES, record, storms
from bench.harness import Result, multiple

LEVEL = 0.995
CASES = {"30 years": (30, 30), "3,000 years, 2,000 sites": (3000, 2000)}


def _capital(table: mpmrf.EventTable) -> Any:
    total = table.total()
    return total.value_at_risk(LEVEL), total.tvar_contributions(LEVEL)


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
        yield multiple(f"{name}: extrapolating", plain.extrapolated, read, 1)
        yield multiple(f"{name}: the total", total, partial(_capital, plain), 5)
        yield multiple(f"{name}: an interval", partial(table.interval, LEVEL), total, 200)
