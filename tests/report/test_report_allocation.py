"""The report's capital by peril and by group."""

import base64
import re

import pandas as pd
import pytest

import mpmrf
from mpmrf import MPMRF, Portfolio, Severity
from support.command_line import refusal, run, run_json

MODEL = MPMRF([(1, 2), (2, 3)], 0.5, 0.6)
GROUPS = {1: "<b>$x$", 2: "<b>$x$", 3: "inland"}


@pytest.fixture
def files(tmp_path):
    parts = {"wind": (MODEL, Severity([0, 0, 0.5, 0.5])), "hail": (MODEL, Severity([0, 1]))}
    Portfolio(parts).save(tmp_path / "book.json")
    (tmp_path / "groups.csv").write_text("Group;Site\n<b>$x$;1\n<b>$x$;2\ninland;3\nabroad;9\n")
    return tmp_path / "book.json", tmp_path / "groups.csv"


def test_the_figures_are_those_of_the_parts(files):
    book, groups = files
    document, total = run_json("report", book, "--groups", groups), mpmrf.load(book).total()
    whole = total.tail_value_at_risk(0.99)
    alone = {p: total.of(perils=p).tail_value_at_risk(0.99) for p in ("wind", "hail")}
    perils = document["by_peril"]
    assert {p: row["stand_alone"] for p, row in perils["perils"].items()} == pytest.approx(alone)
    assert perils["diversification_benefit"] == pytest.approx(sum(alone.values()) - whole)
    inland = document["by_group"]["groups"]["inland"]
    assert inland["contribution"] == pytest.approx(total.tvar_contributions(0.99)[2])
    assert inland["marginal"] == pytest.approx(whole - total.of([1, 2]).tail_value_at_risk(0.99))


def test_the_page_has_the_pictures_and_keeps_names_as_text(files):
    book, groups = files
    outcome = run("report", book, "--groups", groups, "--html", page := book.with_suffix(".html"))
    assert "Capital by group" in outcome.out
    text = page.read_text("utf-8")
    assert "What each peril needs" in text
    assert "<b>$" not in text
    assert "&lt;b&gt;$x$" in text
    pictures = [base64.b64decode(svg).decode() for svg in re.findall(r"base64,([\w+/=]+)", text)]
    assert any(">&lt;b&gt;$x$<" in svg for svg in pictures)


def test_groups_may_be_a_mapping_a_series_or_a_frame():
    frame = pd.DataFrame({"site": GROUPS.keys(), "group": GROUPS.values()})
    expected = MODEL.total().allocation(0.99, GROUPS)["stand_alone"].to_dict()
    for groups in GROUPS, pd.Series(GROUPS), frame:
        tables = mpmrf.report(MODEL, groups=groups).tables
        assert tables["groups"]["Stand-alone"].to_dict() == expected
        assert "perils" not in tables


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,group\n1,a\n2,\n", "--groups: site '2' has no group, nor have 1 more"),
        ("site,group\n1,a\n2,a\n3,a\n1,b\n", "--groups: site '1' is in the groups 'a' and 'b'"),
        ("site,region\n1,a\n", "no column is named 'group'"),
    ],
)
def test_a_bad_table_of_groups_is_refused(files, text, message):
    book, groups = files
    groups.write_text(text)
    assert message in refusal("report", book, "--groups", groups)
