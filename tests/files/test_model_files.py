"""Saving and loading models."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpmrf
from mpmrf import MPMRF, Tree

TABLES = ["csv", "tsv", "xlsx"]
AWKWARD_LABELS = [
    *["03401", "3401", "3401.0", "NA", "nan", "Total", "vertex", "Zürich", "Zu\u0308rich", "東京"],
    *["=1+1", "+1", "-1", "@SUM(A1)", "'=1+1", "\t=1", "'s-Hertogenbosch", "'", "", " ", " a "],
    *["a '", "a,b", "a;=b", 'say "a"', "two\nlines", "#N/A", "sep=;", "1,5"],
]


def alphas(model):
    return dict(zip(map(frozenset, model.tree.edges), model.alpha, strict=True))


def assert_same_law(model, other):
    assert model.tree.vertices == other.tree.vertices
    assert model.lam.tolist() == other.lam.tolist()
    assert alphas(model) == alphas(other)


def model_on(labels):
    """A random model in which every other alpha is on its bound."""
    rng = np.random.default_rng(len(labels))
    lam = rng.lognormal(size=len(labels))
    order = rng.permutation(len(labels))
    ends = [(order[v], order[rng.integers(v)]) for v in range(1, len(labels))]
    alpha = np.array([np.sqrt(min(lam[u], lam[v]) / max(lam[u], lam[v])) for u, v in ends])
    alpha[1::2] *= rng.random(len(alpha[1::2]))
    return MPMRF(Tree([(labels[u], labels[v]) for u, v in ends], labels), lam, alpha)


def round_trip(model, path):
    model.save(path)
    return mpmrf.load(path)


@pytest.mark.parametrize("labels", [[*AWKWARD_LABELS, 3401, -5, 2**80, "\ud800"], [0], ["Total"]])
def test_a_model_file_keeps_every_bit_and_label(tmp_path, labels):
    model = model_on(labels)
    assert round_trip(model, tmp_path / "model.json") == model


@pytest.mark.parametrize("extension", [*TABLES, "CSV"])
@pytest.mark.parametrize("labels", [AWKWARD_LABELS, ["Total"], ["a", "Total"]])
def test_a_table_keeps_every_bit_and_label(tmp_path, extension, labels):
    model = model_on(labels)
    assert_same_law(round_trip(model, tmp_path / f"model.{extension}"), model)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("'\"=- \t\r\n\0,;|`aé\ufeff", max_size=4), min_size=1, unique=True))
def test_any_text_survives_a_csv(tmp_path_factory, labels):
    model = model_on(labels)
    assert_same_law(round_trip(model, tmp_path_factory.getbasetemp() / "any.csv"), model)


def test_no_label_is_a_formula_in_a_spreadsheet(tmp_path):
    model = model_on(AWKWARD_LABELS)
    model.save(tmp_path / "model.csv")
    with (tmp_path / "model.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=1+1" in cells
    assert not any(cell.startswith(tuple("=+-@\t\r")) for cell in cells)
    model.save(tmp_path / "model.xlsx")
    labels = openpyxl.load_workbook(tmp_path / "model.xlsx").active["A"]
    assert {cell.data_type for cell in labels} == {"s"}
    assert "=1+1" in [cell.value for cell in labels]


def test_a_table_gives_integer_labels_as_text(tmp_path):
    assert round_trip(model_on([5, -1]), tmp_path / "model.csv").tree.vertices == ("5", "-1")


def test_a_version_1_file_loads_and_is_what_we_write(tmp_path):
    path = Path(__file__).parents[1] / "data" / "model_v1.json"
    tree = Tree([(7, "Miami"), ("03401", 7), (7, "Zürich")], ["Miami", 7, "03401", "Zürich"])
    model = MPMRF(tree, [0.1 + 0.2, 4 * (0.1 + 0.2), 0, 2], [0.5, 0, 0.25])
    assert mpmrf.load(path) == model
    model.save(tmp_path / "model.json")
    assert (tmp_path / "model.json").read_text("utf-8") == path.read_text("utf-8")


@pytest.mark.parametrize(
    ("labels", "name", "error", "message"),
    [
        ([(1, 2), "a"], "m.json", TypeError, r"label \(1, 2\) cannot be saved"),
        ([1.5, "a"], "m.csv", TypeError, "label 1.5 cannot be saved"),
        ([1, "1"], "m.csv", ValueError, "1 and '1' are the same as text"),
        (["a\x1b"], "m.xlsx", ValueError, "workbook cannot hold"),
        (["a"], "m.pickle", ValueError, "extension must be"),
    ],
)
def test_what_cannot_be_saved_leaves_the_old_file(tmp_path, labels, name, error, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(error, match=message):
        model_on(labels).save(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("extension", ["json", *TABLES])
def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch, extension):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / f"model.{extension}"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=f"No space.*model.{extension}"):
        model_on(["a", "b"]).save(path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_saving_keeps_a_link_and_a_mode(tmp_path):
    target, link = tmp_path / "target.json", tmp_path / "link.json"
    target.touch(0o600)
    link.symlink_to(target)
    model_on(["a"]).save(link)
    assert mpmrf.load(target) == model_on(["a"])
    assert target.stat().st_mode & 0o777 == 0o600


def document(**changes):
    fields = {"format": "mpmrf", "version": 1, "vertices": ["a", "b"], "edges": [["a", "b"]]}
    return json.dumps(fields | {"lam": [1, 4], "alpha": [0.5]} | changes)


BAD_DOCUMENTS = {
    "version 3.*upgrade": document(version=3),
    '"mixing" is missing': document(version=2),
    '"mixing" is True': document(version=2, mixing=True),
    "mixing is -1": document(version=2, mixing=-1),
    '"version" is True': document(version=True),
    "not a model file": document(format="other"),
    "lacks": "[]",
    "cut short": document()[:70],
    "invalid JSON: line 1": document().replace("]}", "],}"),
    "empty": "",
    "nested far too deeply": "[" * 1_000_000,
    "'lam' is repeated": document().replace('"lam"', '"lam": [], "lam"'),
    '"alpha" is missing': document(alpha=None),
    r"\"lam\"\[1\] is '4'": document(lam=[1, "4"]),
    r'"vertices"\[1\] is 1.5': document(vertices=["a", 1.5]),
    r'"edges"\[0\].*pair of labels': document(edges=[["a", ["b"]]]),
    "unknown vertex 'c'": document(edges=[["a", "c"]]),
    "lam of vertex 'b' is nan": document(lam=[1, float("nan")]),
    "lam has length 1": document(lam=[1]),
    "between 0 and 0.5": document(alpha=[0.6]),
}


@pytest.mark.parametrize("message", BAD_DOCUMENTS)
def test_a_bad_model_file_is_refused(tmp_path, message):
    (tmp_path / "model.json").write_text(BAD_DOCUMENTS[message])
    with pytest.raises(ValueError, match=f"model.json: .*{message}"):
        mpmrf.load(tmp_path / "model.json")


def load_rows(tmp_path, rows, header="vertex,parent,lam,alpha\n"):
    (tmp_path / "model.csv").write_text(header + rows.replace(" / ", "\n"), "utf-8")
    return mpmrf.load(tmp_path / "model.csv")


def test_rows_come_in_any_order_and_roots_are_independent(tmp_path):
    model = load_rows(tmp_path, "b,a,1,0.5 / c,,3 / a,,2, / d,c,3,100%")
    edges = {("a", "b"): 0.5, ("c", "d"): 1, ("a", "c"): 0}
    assert_same_law(model, MPMRF(Tree(list(edges), list("bcad")), [1, 3, 2, 3], edges))


def test_a_parent_is_found_however_its_accent_is_composed(tmp_path):
    assert load_rows(tmp_path, "é,,1, / b,e\u0301,1,0.5").tree.edges == (("é", "b"),)


def test_a_row_of_totals_is_left_out_and_a_vertex_called_total_is_not(tmp_path):
    with pytest.warns(UserWarning, match="left out row 4"):
        assert load_rows(tmp_path, "a,,1, / b,a,2,0.5 / Total,,3,0.5").tree.vertices == ("a", "b")
    with pytest.warns(UserWarning, match="counts as a vertex"):
        assert len(load_rows(tmp_path, "a,,1, / b,a,2,0.5 / Total,,7,").tree) == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no rows below the header"),
        ("Miami,,1, / b,MIAMI,1,0.5", "row 3, column 'parent'.*did you mean 'Miami'"),
        ("a,,1, / a,,1,", "row 3.*'a' is repeated; it already has row 2"),
        ("a,,1, / ,a,1,0.5", "row 3.*needs a label"),
        ("a,,1, / b,a,1,", "row 3, column 'alpha': the cell is empty"),
        ("a,,1, / b,,1,0.5", "'b' has an alpha but no parent"),
        ("a,,many,", "row 2, column 'lam': 'many' is not a number"),
        ("a,,-1,", "lam of vertex 'a' is -1"),
        ("a,,1, / b,a,4,0.6", "between 0 and 0.5"),
        ("a,,1, / b,c,1,0.5 / c,d,1,0.5 / d,b,1,0.5", "cycle"),
        ("a,,1, / b,b,1,0.5", "'b'"),
        ("a,,1, / b,a,1,0,5", "row 3 has more cells than the header"),
        ('a,,1, / "b,a,1,0.5 / c,a,1,0.5', "row 3 opens a quote"),
    ],
)
def test_a_bad_model_table_is_refused(tmp_path, rows, message):
    with pytest.raises(ValueError, match=f"model.csv: .*{message}"):
        load_rows(tmp_path, rows)


def test_a_missing_or_doubled_column_is_named(tmp_path):
    with pytest.raises(ValueError, match="'alpha' is missing"):
        load_rows(tmp_path, "a,,1", header="vertex,parent,lam\n")
    with pytest.raises(ValueError, match="'mean', 'lambda' could hold the lam"):
        load_rows(tmp_path, "a,,1,2,", header="vertex,parent,mean,lambda,alpha\n")


def test_importing_needs_no_library_for_files_or_terminals():
    code = "import mpmrf, sys; print({'rich', 'openpyxl', 'charset_normalizer'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
