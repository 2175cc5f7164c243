"""`mpmrf report`."""

import csv
import os
import re
import subprocess
import sys

import pytest
from scipy import stats

from mpmrf import MPMRF, Tree
from support.command_line import refusal, run, run_json

LABELS = ["[bold]a[/bold] :smile:", "=HYPERLINK(1)", "\x1b[31mred\nline", "東京"]


@pytest.fixture
def path(tmp_path):
    tree = Tree([(LABELS[0], label) for label in LABELS[1:]])
    MPMRF(tree, [1, 2, 3, 4], 0.4).save(tmp_path / "model.csv")
    return tmp_path / "model.csv"


def test_the_example_gives_the_papers_figures():
    report = run_json("report", "--example")
    assert (report["vertices"], report["mean"]) == (50, 50)
    assert report["std"] ** 2 == pytest.approx(841.8018, abs=5e-5)
    names = "level", "value_at_risk", "tail_value_at_risk"
    names += "independent_value_at_risk", "independent_tail_value_at_risk"
    assert [[round(risk[name], 4) for name in names] for risk in report["risk"]] == [
        [0.9, 90, 109.9484, 59, 62.7591],
        [0.99, 135, 152.3036, 67, 69.8236],
    ]
    shares = report["risk"][0]["contributions"]
    assert len(shares) == 50
    assert [round(shares[v], 4) for v in ("1", "16", "30")] == [1.8842, 2.6338, 2.7455]


def test_the_terminal_report_shows_the_tail_and_who_drives_it():
    status, out, err = run("report", "--example", "--level", "90%", "--top", 3)
    assert (status, err) == (0, "")
    assert re.search(r"VaR 0.9 +90 +59 +\+52.5%", out)
    assert re.search(r"TVaR 0.9 +109.9484 +62.7591", out)
    assert re.search(r"\n +30 +1.0000 +2.7455 +2.5%", out)
    assert re.search(r"47 others\) +47.0000", out)


def test_the_factor_and_the_links_each_add_to_the_capital(tmp_path):
    """With alpha 1 the total is twice one count, which is negative binomial."""
    MPMRF(Tree.series(2), 5, 1, mixing=0.5).save(path := tmp_path / "model.json")
    laws = (1, stats.poisson(10)), (2, stats.poisson(5)), (2, stats.nbinom(4, 4 / 9))
    apart, linked, whole = (int(times * law.ppf(0.99)) for times, law in laws)
    [risk] = run_json("report", path, "--level", 0.99)["risk"]
    found = [risk[f"{prefix}value_at_risk"] for prefix in ("independent_", "unmixed_", "")]
    assert found == [apart, linked, whole]
    row = f"VaR 0.99 +{apart} +{linked - apart} +{whole - linked} +{whole}"
    assert re.search(row, run("report", path).out)


def test_labels_stay_text_in_the_terminal(path):
    out = run("report", path).out
    assert "[bold]a[/bold] :smile:" in out
    assert r"\x1b[31mred\nline" in out
    assert "\x1b" not in out


def test_csv_and_json_give_every_vertex(path, tmp_path):
    report = run_json("report", path, "--level", 0.5, "--level", 0.995, "--csv", tmp_path / "o.csv")
    with (tmp_path / "o.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["vertex"] for row in rows] == [LABELS[0], "'=HYPERLINK(1)", *LABELS[2:]]
    for risk in report["risk"]:
        assert list(risk["contributions"]) == LABELS
        shares = [float(row[f"tvar_contribution_{risk['level']}"]) for row in rows]
        assert shares == list(risk["contributions"].values())
        assert sum(shares) == pytest.approx(risk["tail_value_at_risk"], rel=1e-12)


def test_a_model_with_no_events_has_a_report(tmp_path):
    MPMRF(Tree([], ["a"]), 0, 0).save(tmp_path / "model.json")
    assert re.search(r"TVaR 0.99 +0.0000 +0.0000", run("report", tmp_path / "model.json").out)


def test_no_edge_is_listed_where_dependence_cannot_matter(tmp_path):
    """With a VaR of 0, the TVaR is the mean over 1 - level, whatever alpha is."""
    MPMRF(Tree.series(3), 1e-4, 0.5).save(tmp_path / "model.json")
    out = run("report", tmp_path / "model.json").out
    assert re.search(r"TVaR 0.99 +0.0300 +0.0300", out)
    assert "most sensitive" not in out


def test_it_runs_from_any_folder_in_an_ascii_locale(path):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "mpmrf", "report", path.name]
    out = subprocess.check_output(command, cwd=path.parent, env=environment)
    assert rb"\u6771\u4eac" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--level", "99"], "for 99%, write 0.99"),
        (["--level", "1"], "below 1"),
        (["--level", "nan"], "below 1"),
        (["--level", "high"], "a number such as 0.99"),
        (["--top", "0"], "at least 1"),
        (["--csv", "no/such/folder.csv"], "there is no folder"),
        (["--decimal", ";"], "must be '.' or ','"),
    ],
)
def test_a_bad_flag_gets_one_message(path, arguments, message):
    assert message in refusal("report", path, *arguments)


def test_a_bad_file_gets_one_message(path, tmp_path):
    assert "absent.csv: No such file" in refusal("report", tmp_path / "absent.csv")
    assert "is also an input" in refusal("report", path, "--csv", path)
    path.write_text("vertex;parent;lam;alpha\na;;1,234;\n")
    assert "--decimal ','" in refusal("report", path)
    assert run_json("report", path, "--decimal", ",")["mean"] == 1.234


def test_a_model_or_the_example_is_needed(path):
    assert run("report").status == run("report", path, "--example").status == run().status == 2
