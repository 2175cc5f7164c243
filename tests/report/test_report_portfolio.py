"""``mpmrf report`` on a portfolio that was fitted to a list of events."""

import html
import re

import numpy as np
import pytest

from support.command_line import refusal, run, run_json
from support.event_lists import as_list, fit_events, storms

YEARS = 20
LOSSES = 1e6 * storms(3, sites=5, events=300, dimensions=1, spread=1)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("portfolio") / "book.json"
    fit_events(as_list(LOSSES, YEARS)).save(path, resamples=20)
    return path


def saved(events, folder, **options):
    fit_events(events, **options).save(folder / "book.json", resamples=0)
    return folder / "book.json"


def page_text(book, *flags):
    page = book.with_suffix(".html")
    assert run("report", book, "--html", page, *flags).status == 0
    return html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", page.read_text(), flags=re.S))


def test_the_figures_are_by_site_and_beside_the_data(book):
    document = run_json("report", book, "--return-period", 200)
    means = {str(site): mean for site, mean in enumerate(LOSSES.sum(axis=0) / YEARS)}
    assert document["mean_contributions"] == pytest.approx(means)
    years = np.bincount(np.arange(len(LOSSES)) % YEARS, LOSSES.sum(axis=1))
    assert document["observed"]["std"] == pytest.approx(years.std(ddof=1))
    assert "by_peril" not in document
    [risk] = document["risk"]
    assert sum(risk["contributions"].values()) == pytest.approx(risk["tail_value_at_risk"])
    low, high = risk["tail_value_at_risk_interval"]
    assert low < risk["tail_value_at_risk"] < high
    assert risk["independent_tail_value_at_risk"] < risk["tail_value_at_risk"]


def test_the_page_is_in_a_boards_words(book):
    text = page_text(book, "--return-period", 200, "--unit", "USD")
    for words in "1 in 200 years", "90% interval", "longer than the record", "the largest seen":
        assert words in text
    assert re.findall(r"--[a-z]+|vertex|vertices|\bedges?\b|alpha", text) == []


def test_a_portfolio_takes_no_other_losses(book):
    assert "a portfolio has its losses" in refusal("report", book, "--limit", 5)


def test_counted_events_are_not_called_losses(tmp_path):
    out = run("report", saved(as_list(LOSSES, YEARS).drop(columns="loss"), tmp_path)).out
    assert "Total count" in out
    assert "Mean loss" not in out


def test_a_table_of_rates_has_no_record(tmp_path):
    text = page_text(saved({"rate": [2.0, 3.0], "loss": [1.0, 1.7]}, tmp_path))
    assert "events with given rates" in text
    assert "record" not in text


def test_periods_whose_total_is_the_var_are_not_above_it(tmp_path):
    events = {"year": np.arange(0, 1000, 5), "event": np.arange(200), "loss": [297_606.0] * 200}
    document = run_json("report", saved(events, tmp_path, periods=1000), "--level", 0.9)
    [risk] = document["observed"]["risk"]
    assert risk["periods_above"] == 0
    assert risk["expected_above"] == pytest.approx(1000 * (1 - 1.2 * np.exp(-0.2)), rel=1e-3)
