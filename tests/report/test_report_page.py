"""`mpmrf report --html`."""

import re
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import mpmrf
from mpmrf import MPMRF, Tree
from support.command_line import refusal, run, run_json


class Page(HTMLParser):
    def __init__(self, path, *arguments):
        super().__init__()
        outcome = run("report", *arguments, "--html", path)
        assert outcome.status == 0, outcome.err
        self.source = path.read_text("utf-8")
        self.tags, self.texts, self.addresses = set(), [], []
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.texts.append(data)

    def pictures(self):
        prefix = "data:image/svg+xml;base64,"
        assert all(address.startswith(prefix) for address in self.addresses)
        return [ElementTree.fromstring(b64decode(each[len(prefix) :])) for each in self.addresses]


def test_the_page_leads_with_the_answer_and_needs_no_network(tmp_path):
    page = Page(tmp_path / "page.html", "--example")
    story = ["135", "152.3", "109.9", "Sites and links", "The distribution", "The tail"]
    story += ["The OEP and the AEP", "Largest contributions to the TVaR at 99% (1 in 100)"]
    story += ["23 - 30", "Inputs", "Version"]
    places = [page.texts.index(text) for text in story]
    assert places == sorted(places)
    assert len(page.pictures()) == 5
    assert not page.tags & {"script", "link", "iframe"}
    assert not re.search(r"url\(|@import|https?:", page.source)


def test_labels_and_the_files_name_stay_text(tmp_path):
    labels = ["<b>R&D</b>", "</style><script>", "$x$ $title", "東京", "\0\uffff"]
    MPMRF([(labels[0], label) for label in labels[1:]], 1, 0.5).save(tmp_path / "a&amp;b.json")
    page = Page(tmp_path / "page.html", tmp_path / "a&amp;b.json")
    shown = {*labels[:-1], r"\x00\uffff"}
    assert not page.tags & {"b", "script"}
    assert set(page.texts) >= {*shown, "a&amp;b.json"}
    assert {text.text for text in page.pictures()[1].iterfind(".//{*}text")} >= shown


def test_the_page_of_a_huge_model_is_small(tmp_path):
    MPMRF(Tree.random(11_000, 1), 0.01, 0.3).save(tmp_path / "model.json")
    assert len(Page(tmp_path / "page.html", tmp_path / "model.json").source) < 1_000_000


def test_an_infinite_tvar_has_no_sensitivities_in_any_output(tmp_path):
    MPMRF(Tree.series(2), 0.1, 0.5).save(tmp_path / "model.json")
    arguments = tmp_path / "model.json", "--severity", "pareto:b=0.9", "--step", 1, "--level", 0.9
    page = Page(tmp_path / "page.html", *arguments)
    assert "infinite" in page.texts
    assert "most sensitive" not in page.source + run("report", *arguments).out
    assert run_json("report", *arguments)["risk"][0]["sensitivities"] is None


def test_a_picture_past_a_limit_leaves_the_rest_of_the_page(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise mpmrf.LimitError("too far out")

    monkeypatch.setattr(mpmrf.plot, "exceedance", refuse)
    MPMRF(Tree([], ["a"]), 0, []).save(tmp_path / "model.json")
    page = Page(tmp_path / "page.html", tmp_path / "model.json")
    assert "This could not be drawn: too far out." in page.texts
    assert len(page.pictures()) == 4


@pytest.mark.parametrize(
    ("name", "message"),
    [("model.csv", "also an input"), ("no/page.html", "no folder"), ("out.csv", "its own file")],
)
def test_the_page_overwrites_nothing_else(tmp_path, name, message):
    MPMRF(Tree.series(2), 1, 0.5).save(tmp_path / "model.csv")
    flags = "--csv", tmp_path / "out.csv", "--html", tmp_path / name
    assert message in refusal("report", tmp_path / "model.csv", *flags)
