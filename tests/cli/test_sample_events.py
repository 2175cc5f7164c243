"""``mpmrf sample --events``."""

import numpy as np
import pandas as pd
import pytest

from mpmrf import MPMRF, EventTable, Portfolio, Severity
from support.command_line import refusal, run

SITES = ["=1+1", "Zürich, CH", "007"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".parquet"])
def test_the_table_is_read_back_with_its_quiet_periods(tmp_path, suffix):
    losses = np.array([[1.25, 0, 3], [0, 1 / 3, 0], [7, 2, 0]])
    table = EventTable(losses, [0.1] * 3, sites=SITES, perils=["wind", "hail", "wind"])
    table.save(tmp_path / "book.json")
    events = table.total().events(300, 5)
    periods = max(set(range(1, 301)) - set(events.period))
    events, path = events[events.period <= periods], tmp_path / f"years{suffix}"
    outcome = run(
        "sample", tmp_path / "book.json", "--events", "-n", periods, "--seed", 5, "-o", path
    )
    assert outcome.status == 0, outcome.err
    again = EventTable.read(path, by="peril", mixing=False)
    assert events.period.max() < again.periods == periods
    totals = np.bincount(events.period - 1, events.loss, periods)
    assert again.observed.total.tolist() == pytest.approx(totals)
    means = dict(zip(again.sites, again.total().mean_contributions(), strict=True))
    assert means == pytest.approx((events.groupby("site").loss.sum() / periods).to_dict())
    assert len(again) == len(events.groupby(["period", "event"]))
    if suffix != ".parquet":
        assert "'=1+1" in path.read_text("utf-8")


def test_a_quiet_first_period_counts_too(tmp_path):
    table = EventTable([[1.0], [3.0]], [0.1, 0.1])
    table.save(tmp_path / "book.json")
    busy = (table.total().events(300, seed).period for seed in range(20))
    seed = next(i for i, periods in enumerate(busy) if 1 < periods.min() <= periods.max() < 300)
    path = tmp_path / "years.csv"
    run("sample", tmp_path / "book.json", "--events", "-n", 300, "--seed", seed, "-o", path)
    assert EventTable.read(path).periods == 300


def test_a_model_and_a_portfolio_give_the_rows_of_their_events(tmp_path):
    model = MPMRF([("a", "b")], 3, 0.5)
    portfolio = Portfolio({"wind": (model, Severity.from_sample([1, 4], step=1))})
    for source in model, portfolio:
        source.save(tmp_path / "book.json")
        command = "sample", tmp_path / "book.json", "--events", "-n", 400, "--seed", 1, "-o"
        assert run(*command, tmp_path / "years.csv").status == 0
        written, events = pd.read_csv(tmp_path / "years.csv"), source.total().events(400, 1)
        assert written.to_numpy().tolist() == events.to_numpy().tolist()
    assert ".parquet" in refusal(*command, tmp_path / "years.npy")
