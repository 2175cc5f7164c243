"""What a notebook shows of a model, a portfolio, a fit and a total."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Layer, Portfolio, Severity, Tree
from support.event_lists import fit_events

PAIR = MPMRF([("Miami", "Tampa")], [2, 0.5], 0.25)
MARKUP = "<script>alert('$1 & $2')</script>\x1b"


def shown(value):
    """The rows of all its tables, and its paragraphs. The markup must be well formed."""
    page = ElementTree.fromstring(value._repr_html_())
    tags = {element.tag for element in page.iter()}
    assert tags <= {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
    rows = [[cell.text or "" for cell in row] for row in page.iter("tr")]
    return rows, [paragraph.text for paragraph in page.iter("p")]


def test_a_model_shows_its_parameters():
    rows, words = shown(MPMRF(PAIR.tree, PAIR.lam, PAIR.alpha, mixing=0.4))
    assert rows[:3] == [["Vertex", "lam"], ["Miami", "2.0000"], ["Tampa", "0.5000"]]
    assert rows[3:] == [["Edge", "alpha"], ["Miami - Tampa", "0.2500"]]
    assert words == ["MPMRF on 2 vertices.", "Mixing is 0.4."]
    assert shown(MPMRF(Tree([], ["a"]), 0, 0))[0] == [["Vertex", "lam"], ["a", "0.0000"]]


def test_a_portfolio_shows_its_parts():
    wind, hail = (PAIR, stats.expon(scale=10)), (PAIR, [Severity([0, 1], 3), Severity([0, 1], 8)])
    rows, _ = shown(Portfolio({"wind": wind, "hail": hail}))
    assert rows[1:] == [["wind", "2", "2.5000", "25.0000"], ["hail", "2", "2.5000", "10.0000"]]


def test_a_total_shows_its_moments_and_its_layers():
    rows, _ = shown(PAIR.total())
    assert rows[1:3] == [["Mean", "2.5000"], ["Standard deviation", f"{np.sqrt(3):.4f}"]]
    assert rows[3:] == [["Site", "Mean count"], ["Miami", "2.0000"], ["Tampa", "0.5000"]]
    layer = Layer(1, 1, reinstatements=[1])
    net, words = shown(PAIR.total().net(layer))
    assert net == [["Layer", "Terms"], ["1", repr(layer)], *rows]
    # Only the clusters that hit both sites reach the layer, and it pays for two of them.
    mean = 2.5 - stats.poisson(0.25).sf([0, 1]).sum()
    assert words[0] == f"Net total under 1 layer, with the mean {mean:.4f}."


@pytest.mark.parametrize("step", [None, 1])
def test_a_tail_with_no_mean_is_shown(step):
    model = MPMRF(PAIR.tree, [2, 0], 0)
    book = Portfolio({"quake": (model, Severity.from_distribution(stats.pareto(0.8), step))})
    assert shown(book)[0][1] == ["quake", "2", "2.0000", "inf"]
    for total in book.total(), book.total().ceded(Layer(np.inf, 5)):
        assert shown(total)[0][-2:] == [["Miami", "inf"], ["Tampa", "0.0000"]]


def test_a_huge_model_shows_its_largest_values():
    model = MPMRF(Tree.series(200_000), np.arange(1.0, 200_001), 0.5)
    for value in model, model.total(), model.total().net(Layer(5, 5, aggregate_limit=50)):
        rows, words = shown(value)
        assert ["199999", "200,000.0000"] in rows
        assert len(rows) < 70
        assert "(the largest 30 of 200,000)" in words


def test_labels_stay_text_and_a_fit_shows_its_summary():
    model = MPMRF([(MARKUP, "b")], 1, 0.5)
    fit = mpmrf.fit(pd.DataFrame(model.rvs(200, 1), columns=model.tree.vertices))
    claims = {"year": [1, 2] * 3, "site": [*"aabbab"], "loss": [3.5] * 6, "kind": [MARKUP] * 6}
    events = fit_events(claims, by="kind", classes=1)
    for value in model, model.total(), fit, events, events.portfolio:
        assert MARKUP.replace("\x1b", r"\x1b") in [row[0] for row in shown(value)[0]]
    for each in fit, events:
        rows, words = shown(each)
        lines = [line.split() for line in each.summary().splitlines()]
        assert all(" ".join(row).split() in lines for row in rows)
        assert all(f"Warning: {text}" in words for text in each.warnings)
    assert "too few to show the tail" in shown(events.portfolio)[1][-1]


def test_a_frame_has_two_columns_for_each_of_several_levels():
    total = PAIR.total()
    frame = total.to_frame([0.9, 0.995])
    one = total.to_frame(0.995)
    assert list(one) == ["mean", "tvar_contribution", "tvar_share"]
    assert list(frame)[:3] == ["mean", "tvar_contribution_0.9", "tvar_share_0.9"]
    last = frame[["mean", "tvar_contribution_0.995", "tvar_share_0.995"]]
    assert last.set_axis(one.columns, axis=1).equals(one)
    assert frame["tvar_contribution_0.9"].sum() == pytest.approx(total.tail_value_at_risk(0.9))
    with pytest.raises(ValueError, match="level"):
        total.to_frame([0.9, 99.5])
