"""``mpmrf fit --events``."""

from importlib.resources import files

import pandas as pd
import pytest

import mpmrf
from support.command_line import refusal, run, run_json

EXAMPLE = files("mpmrf") / "example_claims.csv"


def test_the_file_holds_the_portfolio_the_data_and_the_intervals(tmp_path):
    book = tmp_path / "book.json"
    document = run_json("fit", EXAMPLE, "--events", "--resamples", 20, "-o", book)
    claims = pd.read_csv(EXAMPLE, parse_dates=["date"])
    means = claims.groupby("site")["loss"].sum() / 30
    assert document["mean_contributions"] == pytest.approx(means.to_dict())

    fit, loaded = mpmrf.fit_events(EXAMPLE), mpmrf.load(book)
    assert loaded == fit.portfolio
    years = claims.groupby(claims["date"].dt.year)["loss"].sum()
    assert loaded._evidence.totals == tuple(years.reindex(range(1995, 2025), fill_value=0))
    saved = {interval.level: interval for interval in loaded._evidence.intervals}
    assert saved[0.995] == fit.interval(0.995, resamples=20)
    low, high = saved[0.995].tail_value_at_risk
    assert low < loaded.total().tail_value_at_risk(0.995) < high


def test_the_flags_are_the_arguments_of_fit_events(tmp_path):
    (path := tmp_path / "list.csv").write_text(
        "when,x,y,kind\n01/02/2020,5,1,wind\n03/04/2020,7,,hail\n05/09/2020,,3,wind\n"
    )
    flags = "--period month --periods 12 --date-order dmy --by kind --classes 1 --mixing no"
    roles = ["--column", "site=x", "--column", "site=y", "--column", "date=when"]
    book = tmp_path / "book.json"
    status, out, err = run(
        "fit", path, "--events", *flags.split(), *roles, "--resamples=0", "-o", book
    )
    assert status == 0
    assert "Fit of 3 events at 2 sites in 12 months." in out
    assert "mpmrf: warning: The list has only 3 events" in err
    portfolio = mpmrf.load(book)
    assert (list(portfolio.parts), portfolio._evidence.intervals) == (["wind", "hail"], ())
    assert portfolio.total().mean_contributions() == pytest.approx([1, 1 / 3])
    assert "--date-order mdy" in refusal("fit", path, "--events")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--period", "month"], "--period needs --events"),
        (["--events", "--common-mean"], "--common-mean is for a table of counts"),
        (["--events", "--column", "loss"], "must be ROLE=NAME"),
        (["--events", "--resamples", "5"], "0, or at least 20"),
        (["--events", "-o", "book.csv"], "a portfolio is saved as .json"),
        (["--example"], "--example takes no file"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(arguments, message):
    assert message in refusal("fit", EXAMPLE, *arguments)


def test_a_command_that_needs_a_model_refuses_a_portfolio(tmp_path):
    assert run("fit", "--example", "--resamples", 0, "-o", tmp_path / "book.json").status == 0
    message = refusal("sample", tmp_path / "book.json", "-n", 1, "-o", tmp_path / "rows.csv")
    assert "this is a portfolio" in message
