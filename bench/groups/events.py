"""Five million claims at 2,000 sites, from CSV to the TVaR and all shares, against pandas."""

import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import mpmrf
from bench.groups.memory import peak_gib
from bench.harness import Result, best_time, duration, on_one_thread

ROWS, SITES, EVENTS, YEARS = 5_000_000, 2000, 50_000, 100
LEVEL = 0.995


def claims(rows: int = ROWS, events: int = EVENTS) -> pd.DataFrame:
    """Make storms along a coast. A stronger one hits more sites, and costs more at each."""
    rng = np.random.default_rng(4)
    strength = rng.lognormal(0, 1.2, events)
    widths = rng.multinomial(rows, np.sqrt(strength) / np.sqrt(strength).sum()).clip(0, SITES)
    event = np.repeat(np.arange(events), widths)
    first_site = rng.integers(0, SITES - widths + 1)
    site = np.arange(len(event)) - (np.cumsum(widths) - widths - first_site)[event]
    days = np.sort(rng.integers(0, 365 * YEARS + YEARS // 4, events))
    values = rng.lognormal(8, 0.7, SITES)
    return pd.DataFrame(
        {
            "date": (np.datetime64("1925-01-01") + days)[event],
            "event": event,
            "site": pd.Categorical.from_codes(site, [f"S{v:04}" for v in range(SITES)]),
            "loss": (strength[event] * values[site] * rng.lognormal(0, 0.7, len(event))).round(2),
        }
    )


def _capital(path: Path) -> pd.DataFrame:
    total = mpmrf.fit_events(path).portfolio.total()
    shares = total.to_frame(LEVEL)
    np.testing.assert_allclose(
        shares["tvar_contribution"].sum(), total.tail_value_at_risk(LEVEL), rtol=1e-4
    )
    return shares


def _peak(path: Path) -> float:
    _capital(path)
    return peak_gib()


def run() -> Iterator[Result]:
    """Time both on one file, and measure the memory in a fresh process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "claims.csv")
        claims().to_csv(path, index=False)
        their_time, frame = best_time(lambda: pd.read_csv(path))
        our_time, shares = best_time(lambda: _capital(path))
        means = frame.groupby("site")["loss"].sum() / YEARS
        np.testing.assert_allclose(shares["mean"], means[shares.index], rtol=1e-9)
        yield Result(
            "time, over that of read_csv",
            our_time / their_time,
            on_one_thread(lambda: _capital(path)) / their_time,
            10,
            at_most=True,
            times=f"{duration(our_time)} against {duration(their_time)}",
        )
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(_peak, path).result()
        yield Result("memory", peak, None, 2, unit=" GiB", at_most=True)
