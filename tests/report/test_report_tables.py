"""The report on a list of events as it is, and on a portfolio with a table."""

import numpy as np
import pandas as pd
import pytest

import mpmrf
from mpmrf import MPMRF, EventTable, Layer, Portfolio, Severity
from support.command_line import refusal, run, run_json

LAYER = "50% of 40 xs 20, 1 reinstatement at 100%"


@pytest.fixture(scope="module")
def claims():
    rng = np.random.default_rng(3)
    year = np.r_[2001, rng.integers(2001, 2021, 58), 2020]
    rows = {"year": year.repeat(2), "event": np.arange(60).repeat(2), "site": [*"AB"] * 60}
    return pd.DataFrame(rows | {"loss": rng.lognormal(2.5, 0.8, 120).round(2)})


@pytest.fixture
def path(claims, tmp_path):
    claims.to_csv(tmp_path / "claims.csv", index=False)
    return tmp_path / "claims.csv"


def test_the_lists_own_periods_stand_beside_the_model(claims):
    table = EventTable.read(claims)
    report = mpmrf.report(table, layers=LAYER, rtol=1e-3)
    sizes = claims.groupby(["year", "event"])["loss"].sum()
    paid = (sizes - 20).clip(0, 40).groupby("year").sum().clip(0, 80)
    assert report.tables["layers"]["Burning cost"].item() == pytest.approx(paid.sum() / 2 / 20)
    periods = report.tables["return_periods"]
    for name, values in [
        ("AEP", sizes.groupby("year").sum()),
        ("OEP", sizes.groupby("year").max()),
    ]:
        assert periods.loc[[20, 10], f"Observed {name}"].tolist() == pytest.approx(
            values.nlargest(2).tolist()
        )
        assert np.isnan(periods.loc[25, f"Observed {name}"])
    assert "links" not in report.tables
    page = report.to_html()
    assert "Burning cost" in page
    assert "Sites and links" not in page
    assert "if independent" not in page.lower()


def test_the_command_takes_the_reading_flags(path, claims):
    flags = "--periods", 40, "--column", "event=", "--mixing", "no", "--rtol", 1e-2
    document = run_json("report", path, "--events", *flags)
    assert (document["observed"]["periods"], document["mixing"]) == (40, 0)
    assert document["observed"]["mean"] == pytest.approx(claims["loss"].sum() / 40)
    assert "--periods needs --events" in refusal("report", "--example", "--periods", 3)
    assert "For a list of events, pass --events" in refusal("report", path)
    assert "has its losses" in refusal("report", path, "--events", "--severity", "expon")


def test_weighted_periods_count_by_their_weights():
    mplt = {"Period": [1, 1, 2, 3], "PeriodWeight": [0.1, 0.1, 0.4, 0.5], "EventId": [1, 2, 3, 4]}
    frame = pd.DataFrame(mplt).assign(SummaryId=1, SampleType=1, MeanLoss=[70, 50, 30, 10])
    document = mpmrf.report(frame, events=True, layers=Layer(40, 20), rtol=1e-2).to_dict()
    assert document["layers"][0]["burning_cost"] == pytest.approx(0.1 * 70 + 0.4 * 10)
    observed = {row["return_period"]: row["observed_aep"] for row in document["return_periods"]}
    assert (observed[2], observed[10], observed[25]) == (
        pytest.approx(30),
        pytest.approx(120),
        None,
    )


def test_a_portfolio_shows_the_warnings_of_its_tables(claims):
    with pytest.warns(mpmrf.FitWarning):
        table = EventTable.read(claims[:10], mixing=False, periods=20)
    hail = MPMRF([("B", "C")], 0.5, 0.5), Severity.from_sample([2, 9])
    document = mpmrf.report(Portfolio({"wind": table, "hail": hail}), rtol=1e-2).to_dict()
    assert document["mean"] == pytest.approx(claims["loss"][:10].sum() / 20 + 5.5)
    assert "wind: The list has only 5 events, too few to show the tail." in document["warnings"]
    assert document["risk"][0]["sensitivities"] is None


def test_a_fits_report_names_the_exact_road(path, tmp_path):
    book = tmp_path / "book.json"
    assert run("fit", path, "--events", "--resamples", 0, "-o", book).status == 0
    caveats = " ".join(run_json("report", book, "--rtol", 1e-2)["caveats"])
    assert "layer prices and small shares carry the fit's error" in caveats
    assert "mpmrf report FILE --events" in caveats
