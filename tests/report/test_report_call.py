"""`mpmrf.report`, its tables and its workbook."""

import html
import json
import math
import os
import re
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Layer, Portfolio, Severity, Tree
from mpmrf._cli import _parser
from mpmrf._report.request import KEYWORDS
from support.command_line import refusal, run, run_json

POISSON = MPMRF(Tree.series(12), 0.5, 0)  # Its total is Poisson with mean 6.
FIXED = Severity.from_sample([1000.0], 1000)


@pytest.fixture
def path(tmp_path):
    POISSON.save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_the_call_gives_what_the_command_shows(path):
    made = mpmrf.report(path, return_periods=200, layers=[Layer(1, share=0.5)], top=3, unit="fires")
    flags = "--return-period", 200, "--layer", "50% of 1 xs 0", "--top", 3, "--unit", "fires"
    assert made.to_dict() == run_json("report", path, *flags)
    assert str(made) + "\n" == run("report", path, *flags).out
    made.save(saved := path.with_name("report.json"))
    assert json.loads(saved.read_text()) == made.to_dict()


def test_each_flag_has_its_keyword():
    flags = vars(_parser().parse_args(["report", "--example"])).keys()
    assert flags - {"run", "json", "csv", "html", "xlsx"} == KEYWORDS


@pytest.mark.parametrize(
    ("source", "severity"), [(POISSON, FIXED), (Portfolio({"fire": (POISSON, FIXED)}), None)]
)
def test_the_tables_hold_numbers_and_every_site(source, severity):
    layer = "stop-loss 1000 xs 9000"
    tables = mpmrf.report(source, levels=0.99, severity=severity, layers=layer, top=2).tables
    law = stats.poisson(6)
    assert tables["measures"].loc["VaR 0.99", "Model"] == 1000 * law.ppf(0.99)
    assert tables["return_periods"].loc[200, "Gross AEP"] == 1000 * law.ppf(0.995)
    assert tables["layers"]["Hit"].tolist() == pytest.approx([law.sf(9)])
    assert tables["sites"]["Share"].tolist() == pytest.approx([1 / 12] * 12)
    assert all(dtype.kind == "f" for table in tables.values() for dtype in table.dtypes)


def test_the_workbook_has_the_tables_and_no_formula(tmp_path):
    labels = ["=1+1", "@x", "\x1b[31m"]
    MPMRF(Tree([("=1+1", label) for label in labels[1:]]), 1, 0.3).save(path := tmp_path / "m.json")
    assert run("report", path, "--title", "=A1", "--xlsx", tmp_path / "r.xlsx").status == 0
    sheets = pd.read_excel(tmp_path / "r.xlsx", None, index_col=0, engine="openpyxl")
    tables = mpmrf.report(path).tables
    assert [*sheets] == ["about", *tables]
    for name, table in tables.items():
        assert sheets[name].to_numpy().tolist() == table.to_numpy().tolist()
    assert [*sheets["sites"].index] == ["=1+1", "@x", r"\x1b[31m"]
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_an_infinite_figure_is_a_word_in_the_workbook(tmp_path):
    made = mpmrf.report(MPMRF(Tree.series(2), 0.1, 0.5), levels=0.9, severity="pareto:0.9", step=1)
    assert made.tables["measures"].loc["Mean", "Model"] == math.inf
    made.save(tmp_path / "r.xlsx")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["measures"]["B2"].value == "infinite"


def test_money_has_two_decimals():
    text = str(mpmrf.report(POISSON, severity=FIXED))
    assert re.search(r"Standard deviation +2,449\.49 ", text)
    assert re.search(r"\n +0 +0\.5000 +500\.00 ", text)


def test_a_notebook_shows_the_page_in_a_frame(monkeypatch):
    made = mpmrf.report(POISSON, title='"><b>')
    monkeypatch.setattr("mpmrf._report.page.as_svg", lambda *_: "")
    [page] = re.fullmatch(r'<iframe [^<>]* srcdoc="([^"]*)"></iframe>', made._repr_html_()).groups()
    assert html.unescape(page) == made.to_html()
    monkeypatch.setitem(sys.modules, "mpmrf._report.page", None)
    assert made._repr_html_().startswith("<pre>&quot;&gt;&lt;b&gt;: 12 sites")


def test_a_coarse_step_warns_and_stays_in_the_report():
    with pytest.warns(mpmrf.StepWarning) as told:
        made = mpmrf.report(POISSON, severity="expon", step=50)
    assert [each.filename for each in told] == [__file__]
    assert "too coarse" in made.to_dict()["warnings"][0]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"level": 0.9}, "did you mean 'levels'"),
        ({"levels": [99]}, "^levels is 99; .* write 0.99"),
        ({"layers": [(5, 2)]}, "must be a Layer"),
        ({"limit": 5}, "^limit needs losses or severity"),
        ({"severity": FIXED, "limit": 5}, "taken as it is"),
        ({"losses": [1, 2]}, "a file's path"),
        ({"top": 2.5}, "whole"),
        ({"example": True}, "either a source or"),
        ({"source": POISSON.total()}, r"such as its \.model"),
    ],
)
def test_a_bad_keyword_is_named(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mpmrf.report(**{"source": POISSON} | keywords)


def test_a_report_is_made_only_by_the_call():
    with pytest.raises(TypeError, match=r"comes from mpmrf\.report"):
        mpmrf.Report(POISSON)


def test_saving_spoils_nothing(path):
    made = mpmrf.report(path)
    for name, message in ("model.json", "also an input"), ("r.pdf", "r.pdf: .* .html, .json or"):
        with pytest.raises(ValueError, match=message):
            made.save(path.with_name(name))
    assert [*path.parent.iterdir()] == [path]
    assert mpmrf.load(path) == POISSON


@pytest.mark.parametrize("flag", ["--csv", "--html", "--xlsx", "--ept"])
def test_an_output_is_checked_before_the_model_is_read(tmp_path, monkeypatch, flag):
    command = "report", tmp_path / "absent.json", flag
    assert "is a folder" in refusal(*command, tmp_path)
    (tmp_path / "locked").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)  # Root may write to any file.
    assert "locked: Permission denied" in refusal(*command, tmp_path / "locked")


def test_a_write_that_fails_names_its_file(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "r.xlsx: No space" in refusal("report", path, "--xlsx", path.with_name("r.xlsx"))
    assert [*path.parent.iterdir()] == [path]


def test_the_command_needs_no_pandas(tmp_path):
    code = """if True:
        import sys
        sys.modules["pandas"] = None
        from mpmrf._cli import main
        sys.exit(main(["report", "--example", "--xlsx", "r.xlsx", "--csv", "r.csv"]))"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True)
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["measures"]["B4"].value == 90
