"""A fit's warnings and observed totals stay with its model, however that is kept."""

import csv
import json
import math
import pickle

import numpy as np
import pytest

import mpmrf
from mpmrf import MPMRF, Tree
from mpmrf._base.evidence import Evidence, Interval
from mpmrf._storage.evidence import evidence_document, parse_evidence
from support.command_line import run

COUNTS = MPMRF(Tree.series(3), 2, 0.5).rvs(40, 1) * 5.0
COUNTS[7, 1] = np.nan


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(mpmrf.FitWarning):
        return mpmrf.fit(COUNTS)


@pytest.mark.parametrize("extension", ["json", "csv", "tsv", "xlsx"])
def test_every_format_keeps_the_warnings_and_the_complete_periods(fit, tmp_path, extension):
    fit.model.save(tmp_path / f"model.{extension}")
    kept = mpmrf.load(tmp_path / f"model.{extension}")._evidence
    assert (kept.periods, kept.warnings) == (40, fit.warnings)
    assert kept.totals == tuple(np.delete(COUNTS, 7, axis=0).sum(axis=1))


def test_it_is_no_part_of_the_law_or_of_the_version(fit, tmp_path):
    assert fit.model == MPMRF(fit.model.tree, fit.model.lam, fit.model.alpha)
    assert pickle.loads(pickle.dumps(fit)).model._evidence == fit.model._evidence
    fit.model.save(tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["version"] == 1


def test_the_command_keeps_how_the_table_was_read(tmp_path):
    rows = "".join(f"{1990 + i},{a},{b}\n" for i, (a, b) in enumerate([(0, 1), (3, 2), (1, 1)] * 4))
    (tmp_path / "counts.csv").write_text("year,a,b\n" + rows)
    assert run("fit", tmp_path / "counts.csv", "-o", tmp_path / "model.json").status == 0
    kept = mpmrf.load(tmp_path / "model.json")._evidence
    assert (kept.source, kept.totals) == ("counts.csv", (1, 5, 2) * 4)
    assert "'year'" in kept.notes[0]


@pytest.mark.parametrize(
    ("names", "period"),
    [
        ([str(1990 + i) for i in range(24)], "year"),
        ([str(1900 + 5 * i) for i in range(24)], None),
        ([str(1 + i) for i in range(24)], None),
        ([f"{1990 + i // 12}-{i % 12 + 1:02}" for i in range(24)], "month"),
        ([f"{1990 + i // 4} Q{i % 4 + 1}" for i in range(24)], "quarter"),
        ([f"1990-W{i + 1:02}" for i in range(12)], None),
        ([str(np.datetime64("1990-01-01") + 7 * i) for i in range(24)], "week"),
    ],
)
def test_the_period_is_named_only_if_the_table_tells(tmp_path, names, period):
    rows = "".join(f"{name},{i % 3},{i * i % 5}\n" for i, name in enumerate(names))
    (tmp_path / "counts.csv").write_text("period,a,b\n" + rows)
    assert run("fit", tmp_path / "counts.csv", "-o", tmp_path / "model.json").status == 0
    assert mpmrf.load(tmp_path / "model.json")._evidence.period == period


def test_a_table_may_be_sorted(fit, tmp_path):
    fit.model.save(path := tmp_path / "model.csv")
    header, *rows = csv.reader(path.read_text().splitlines())
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows([header, *rows[::-1]])
    assert mpmrf.load(path)._evidence == fit.model._evidence


def test_a_long_record_leaves_a_table_its_warnings(tmp_path):
    with pytest.warns(mpmrf.FitWarning):
        fit = mpmrf.fit(np.tile(COUNTS, (200, 1)))
    with pytest.warns(UserWarning, match="no room for the observed totals"):
        fit.model.save(tmp_path / "model.xlsx")
    assert mpmrf.load(tmp_path / "model.xlsx")._evidence == Evidence(8000, warnings=fit.warnings)


def test_every_field_survives_strict_json():
    intervals = (Interval(0.99, (1.0, 2.0), (3.0, math.inf)),)
    lists = (0.1, 0.0), (1.0, 2.0), ("w",), ("n",)
    evidence = Evidence(2, "year", *lists, "a.csv", (0.1, 0.0), 0.25, 0.1, True, intervals)
    text = json.dumps(evidence_document(evidence), allow_nan=False)
    assert parse_evidence(json.loads(text)) == evidence


@pytest.mark.parametrize("own", [None, "good", 3, {"by": "hand"}])
def test_a_users_own_key_of_that_name_is_ignored(own):
    assert parse_evidence(own) is None


@pytest.mark.parametrize(
    "damage",
    [
        {"periods": -1},
        {"totals": [1, "2"]},
        {"totals": [math.nan]},
        {"totals": [10**400]},
        {"warnings": "one"},
        {"exposures": [1]},
        {"intervals": [{"level": 0.9}]},
        {"intervals": [3]},
    ],
)
def test_a_damaged_field_is_named(damage):
    with pytest.raises(ValueError, match=f'"{next(iter(damage))}" of "fit"'):
        parse_evidence({"periods": 2} | damage)
