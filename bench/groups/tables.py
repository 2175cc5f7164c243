"""Reading a million rows of losses into each site's sample, in times of pandas.read_csv."""

import tracemalloc
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from bench.harness import Result, best_time, duration
from mpmrf._files.grid import Dialect
from mpmrf._files.losses.loss_table import Choices, Sample, parse_losses
from mpmrf._files.sources import read_table

ROWS = 1_000_000
SITES = [f"Site {v}" for v in range(2000)]


def _files(rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame, dict[str, str]]]:
    sites, amounts = rng.choice(SITES, ROWS), rng.lognormal(8, 2, ROWS)
    cents = pd.DataFrame({"site": sites, "amount": amounts.round(2)})
    yield "site and amount", cents, {}
    yield "amounts of 17 digits", cents.assign(amount=amounts), {}
    yield "decimal commas", cents, {"sep": ";", "decimal": ","}
    days = np.datetime64("2000-01-01") + np.sort(rng.integers(9000, size=ROWS))
    status = rng.choice(["open", "closed, paid"], ROWS)
    listing = cents.assign(claim=np.arange(ROWS), date=days.astype(str), status=status)
    yield "five columns, with quotes", listing[["claim", "date", "site", "status", "amount"]], {}


def _read(path: Path) -> dict[int | None, Sample]:
    with warnings.catch_warnings(action="ignore"):
        return read_table(path, Dialect(), lambda grid: parse_losses(grid, SITES, Choices()))


def _compare(case: str, path: Path, written: pd.DataFrame, form: dict[str, Any]) -> Result:
    theirs, _ = best_time(lambda: pd.read_csv(path, **form))
    ours, samples = best_time(lambda: _read(path))
    for site, amounts in written.groupby("site")["amount"]:
        np.testing.assert_array_equal(samples[SITES.index(site)].losses, amounts)
    times = f"{duration(ours)} against {duration(theirs)}"
    return Result(case, ours / theirs, None, 5, at_most=True, times=times)


def run() -> Iterator[Result]:
    """Check every amount to the last bit. The memory is that of the last file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "losses.csv")
        for case, frame, form in _files(np.random.default_rng(0)):
            frame.to_csv(path, index=False, **form)
            yield _compare(case, path, frame, form)
        tracemalloc.start()
        _read(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield Result("peak memory, in sizes of the file", peak / path.stat().st_size, None, None)
