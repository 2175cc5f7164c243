"""A report sets a fitted model beside its data, and says what the data cannot tell."""

import json
import math
import re

import numpy as np
import pytest
from scipy import stats
from test_report_page import Page

from mpmrf import MPMRF, Tree
from mpmrf._report.wording import Point, Rounded, for_a_page, odds
from support.command_line import refusal, run, run_json

TOTALS = [3, 9, 4, 6, 2, 30, 5, 7, 6, 8] * 5


@pytest.fixture
def saved(tmp_path):
    """A model whose total is Poisson with mean 6, with this record of its fit."""

    def saved(**record):
        MPMRF(Tree.series(3), [1, 2, 3], 0).save(path := tmp_path / "model.json")
        fit = {"periods": 50, "period": "year", "totals": TOTALS} | record
        path.write_text(json.dumps(json.loads(path.read_text()) | {"fit": fit}))
        return path

    return saved


def test_the_data_stand_beside_the_model(saved):
    observed = run_json("report", saved(), "--level", 0.8, "--level", 0.99)["observed"]
    assert (observed["periods"], observed["largest"]) == (50, 30)
    assert [observed[key] for key in ("mean", "std", "model_mean", "model_std")] == pytest.approx(
        [8, np.std(TOTALS, ddof=1), 6, 6**0.5]
    )
    assert [(r["value_at_risk"], r["periods_above"]) for r in observed["risk"]] == [
        (8, 10),
        (None, 5),
    ]
    expected = 50 * stats.poisson.sf([8, 12], 6)
    assert [risk["expected_above"] for risk in observed["risk"]] == pytest.approx(expected)


def test_each_period_meets_the_model_at_its_own_exposure(saved):
    exposures = np.tile([0.5, 1, 1, 1, 0.5, 5, 1, 1, 1, 1.25], 5)
    report = run_json(
        "report", saved(exposures=exposures.tolist()), "--level", 0.7, "--exposure", 2
    )
    means, [risk] = 6 * exposures, report["observed"]["risk"]
    assert (report["mean"], report["warnings"]) == (12, [])
    assert report["observed"]["model_std"] ** 2 == pytest.approx(means.mean() + means.var())
    assert risk["periods_above"] == np.sum(stats.poisson.ppf(0.7, means) < TOTALS)
    assert "exposure of 2" in report["caveats"][0]


def test_warnings_lead_every_form_of_the_report(saved, tmp_path):
    path = saved(warnings=["Too <b>wild</b>. Try --mixing."])
    assert run("report", path).out.splitlines()[1] == "Warning: Too <b>wild</b>. Try --mixing."
    assert "in 5 of 50 years" in run_json("report", path)["warnings"][1]
    page = Page(tmp_path / "page.html", path)
    assert page.texts.index("Too <b>wild</b>.") < page.texts.index("VaR, 1 in 100 years")
    assert "Observed" in {text.text for text in page.pictures()[-2].iterfind(".//{*}text")}


def test_a_model_that_suits_its_data_has_no_warning(saved):
    totals = stats.poisson.rvs(6, size=200, random_state=1).tolist()
    report = run_json("report", saved(periods=200, totals=totals), "--return-period", 200)
    assert (report["warnings"], report["caveats"]) == ([], [])


def test_it_says_what_the_record_cannot_tell(saved):
    path = saved(largest_loss=263.25, capped=True)
    longer, capped = run_json("report", path, "--return-period", 51, "--unit", "DKK")["caveats"]
    assert "51 years is longer than the record of 50 years" in longer
    assert "exceed the largest seen, 263.2 DKK" in capped


def test_counts_are_not_set_beside_money(saved, tmp_path):
    arguments = saved(), "--severity", "expon:scale=1000", "--step", 100
    assert run_json("report", *arguments)["observed"]["model_mean"] == 6
    page = Page(tmp_path / "page.html", *arguments)
    assert "The model beside 50 years of data, in counts of events" in page.texts
    assert "Observed" not in {text.text for text in page.pictures()[-2].iterfind(".//{*}text")}


def test_an_interval_is_shown_only_for_its_own_level_and_total(saved):
    interval = {"level": 0.995, "value_at_risk": [11, 15], "tail_value_at_risk": [12, None]}
    path = saved(intervals=[interval])
    other, risk = run_json("report", path, "--level", 0.9, "--return-period", "1 in 200")["risk"]
    assert (other["value_at_risk_interval"], risk["value_at_risk_interval"]) == (None, [11, 15])
    assert re.search(r"TVaR 0.995 +12.0000 +inf", run("report", path).out)
    assert "interval" not in run("report", path, "--exposure", 2).out


def test_the_page_speaks_to_a_board(saved, tmp_path):
    path = saved(notes=["left out column 'year' (to fit it, --keep 'year')"])
    flags = "--title", "Book <1>", "--unit", "$ & $", "--severity", "expon:scale=1e9"
    page = Page(tmp_path / "page.html", path, *flags, "--return-period", 200)
    assert {"Book <1>", "Losses per year at 3 sites, in $ & $", "Mean loss"} <= set(page.texts)
    assert {"VaR 99.5% (1 in 200)", "6.00\xa0bn", "Left out column 'year'"} <= set(page.texts)
    drawn = [text.text or "" for svg in page.pictures() for text in svg.iterfind(".//{*}text")]
    assert "Total loss ($ & $)" in drawn
    assert not re.search(r"--\w|vert(ex|ices)|\bedge|alpha|\blam\b", " ".join(page.texts + drawn))


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([2.9134e9, 4.5e8], ["2.91 bn", "0.45 bn"]),
        ([2.9134e9, 4.5e6, 3.0], ["2.913 bn", "0.004 bn", "< 0.001 bn"]),
        ([999.97e6], ["1.00 bn"]),
        ([123456.0, 7.0, 0.0], ["123,500", "< 100", "0"]),
        ([152.3036, Point(90), math.inf, -1e-9], ["152.3", "90.0", "infinite", "0.0"]),
        ([Point(7)], ["7"]),
        ([0.012345], ["0.0123"]),
    ],
)
def test_a_column_has_few_digits_and_like_decimals(values, cells):
    assert [cell.replace("\xa0", " ") for cell in Rounded().amounts(values)] == cells


def test_odds_and_messages_in_plain_words():
    assert [odds(1 - p) for p in (0.995, 0.6, 1 - 1e-6)] == [
        "1 in 200",
        "1 in 2.5",
        "1 in 1,000,000",
    ]
    message = "The vertex 'edge --x' of edges.csv is odd; see --drop. It was kept."
    assert for_a_page(message) == "The site 'edge --x' of edges.csv is odd. It was kept."


@pytest.mark.parametrize("text", ["1", "0.995", "often", "nan", "1e20"])
def test_a_bad_return_period_is_refused(text):
    assert "above 1" in refusal("report", "--example", "--return-period", text)
