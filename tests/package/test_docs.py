"""The examples in the README and the manual run, and print what they show."""

import doctest
import inspect
import re
import runpy
import shlex
import sys
from importlib.resources import files
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import mpmrf
from mpmrf._cli import main
from support.command_line import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix()
)


def blocks(page):
    return FENCED.findall(page.read_text("utf-8"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the files that the commands take for granted."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    model = mpmrf.MPMRF([("Miami", "Tampa")], 0.5, 0.5)
    model.save("model.csv")
    model.save("model.json")
    np.savetxt("counts.csv", model.rvs(50, 1), "%d", ",", header="Miami,Tampa", comments="")
    Path("claims.csv").write_bytes((files("mpmrf") / "example_claims.csv").read_bytes())
    yield tmp_path
    pyplot.close("all")


def run_commands(script, monkeypatch):
    """Those that install, build or benchmark take too long, and are left to `.ci/run` and bench."""
    for command in re.split(r"&&|\n", script.replace("\\\n", " ")):
        if command.strip().startswith("mpmrf "):
            outcome = run(*shlex.split(command, comments=True)[1:])
            assert outcome.status == 0, outcome.err
        elif command.startswith("python examples/"):
            monkeypatch.setattr(sys, "argv", shlex.split(command)[1:])
            runpy.run_path(str(ROOT / sys.argv[0]), run_name="__main__")


@each_page
def test_the_examples_run(page, folder, monkeypatch):
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
            names = session.globs
        elif language == "sh":
            run_commands(text, monkeypatch)


@each_page
def test_the_links_lead_somewhere(page):
    prose = FENCED.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', prose):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_the_readme_has_a_working_line_for_each_kind_of_data(folder, monkeypatch):
    Path("losses.csv").write_text("site,loss\nMiami,100\nTampa,250\n")
    Path("mplt.csv").write_text(
        "Period,PeriodWeight,EventId,SummaryId,SampleType,MeanLoss\n"
        "1,0.25,1,1,1,100\n1,0.25,1,2,1,50\n3,0.25,2,1,1,400\n"
    )
    lines = re.findall(r"\| `(mpmrf [^`]+)`", PAGES[0].read_text("utf-8"))
    assert len(lines) >= 4
    for line in lines:
        run_commands(line, monkeypatch)


def test_the_files_shown_can_be_read(folder):
    texts = [text for kind, text in blocks(ROOT / "docs/reference/files.md") if kind != "text"]
    for name, text in zip(["model.json", "model.csv", "losses.csv"], texts, strict=True):
        (folder / name).write_text(text)
    assert mpmrf.load("model.json").tree.vertices == ("Miami", "Tampa", 7)
    assert run("report", "model.csv", "--losses", "losses.csv").status == 0


def test_the_papers_tables_are_redrawn():
    script = runpy.run_path(str(ROOT / "examples/paper.py"))
    total = mpmrf.MPMRF(script["TREE"], 1, 0.3).total()
    mixed = mpmrf.MPMRF(script["TREE"], 0.1, script["MIXED_ALPHA"]).total()
    text = "".join(script["tables"]({"": total}, mixed))
    # The rows for 0.3 in the paper's first three tables.
    assert "| 35.3 | 1.416 |" in text
    assert "| 157.84 | 67 | 74.60 | 84 | 90.85 | 60.47 |" in text
    assert "| 1.31 (1.75%) | 1.86 (2.50%) | 2.38 (3.19%) |" in text
    assert "P(M > 20) = 0.0639902" in text


def test_the_docstrings_examples_run():
    sessions = [
        session
        for name in mpmrf.__all__
        for session in doctest.DocTestFinder().find(getattr(mpmrf, name), name, False, {})
        if session.examples
    ]
    assert len(sessions) >= 4
    for session in sessions:
        session.globs = {name: getattr(mpmrf, name) for name in mpmrf.__all__}
        session.globs["rvs"] = mpmrf.distributed.rvs
        assert not doctest.DocTestRunner().run(session).failed


@pytest.mark.parametrize("command", ["fit", "inspect", "report", "sample"])
def test_every_flag_is_in_the_manual(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = re.findall(r"^  (?:-\w[^,\n]*, )?(--[\w-]+)", capsys.readouterr().out, re.MULTILINE)
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert set(flags) - set(re.findall(r"--[\w-]+", manual)) == {"--help"}


def test_whatever_is_public_is_in_the_reference():
    pages = [
        ROOT / "docs" / name
        for name in (
            "reference/python.md",
            "reference/pictures.md",
            "guide/fitting.md",
            "guide/joint.md",
            "guide/events.md",
            "guide/portfolios.md",
        )
    ]
    code = re.findall(
        r"`([^`]+)`", "".join(FENCED.sub("", page.read_text("utf-8")) for page in pages)
    )
    public = {*mpmrf.__all__, *mpmrf.plot.__all__}
    for name in mpmrf.__all__:
        if inspect.isclass(kind := getattr(mpmrf, name)):
            public.update(vars(kind), inspect.get_annotations(kind))
    assert {name for name in public if name[0] != "_"} <= set(re.findall(r"\w+", " ".join(code)))
