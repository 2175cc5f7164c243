"""From a catalogue's CSV to its page with a reinstated layer; and a long catalogue's mixing."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import mpmrf
from bench.events import catalogue
from bench.harness import Result, best_time, duration, multiple, on_one_thread


def _catalogue_rows() -> pd.DataFrame:
    """List the catalogue with a row for each event and site."""
    losses, rates = catalogue()
    hits = losses.tocoo()
    return pd.DataFrame(
        {"event": hits.row + 1, "rate": rates[hits.row], "site": hits.col, "loss": hits.data}
    )


def _page(folder: Path) -> Result:
    path, rows = folder / "catalogue.csv", _catalogue_rows()
    rows.to_csv(path, index=False)
    low, high = mpmrf.EventTable(*catalogue()).total().largest.value_at_risk([0.9, 0.99])
    layer = mpmrf.Layer(round(high - low, -6), round(low, -6), reinstatements=[1])

    def ours() -> mpmrf.Report:
        report = mpmrf.report(path, events=True, return_periods=200, layers=layer)
        report.to_html()
        return report

    base = best_time(lambda: pd.read_csv(path))[0]
    base += best_time(lambda: mpmrf.report(example=True).to_html())[0]
    seconds, report = best_time(ours)
    np.testing.assert_allclose(report.to_dict()["mean"], rows["rate"] @ rows["loss"], rtol=1e-9)
    return Result(
        "CSV to page, over read_csv and a page",
        seconds / base,
        on_one_thread(ours) / base,
        10,
        at_most=True,
        times=f"{duration(seconds)} against {duration(base)}",
    )


def _years(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    period = np.arange(1, count + 1).repeat(rng.negative_binomial(4, 4 / 7, count))
    losses = rng.lognormal(10, 1, len(period))
    return pd.DataFrame({"period": period, "event": np.arange(len(period)), "loss": losses})


def _growth() -> Result:
    small, large = (partial(mpmrf.EventTable.read, _years(n), periods=n) for n in (40_000, 400_000))
    np.testing.assert_allclose(large().mixing, 0.5, rtol=0.02)
    return multiple("400,000 years, over 40,000", large, small, 12)


def run() -> Iterator[Result]:
    """Time the page against reading the file and drawing the paper's example."""
    with tempfile.TemporaryDirectory() as folder:
        yield _page(Path(folder))
    yield _growth()
