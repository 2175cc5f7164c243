"""``mpmrf sample``."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mpmrf import MPMRF, Tree
from support.command_line import refusal, run

MODEL = MPMRF([("a,b", "=1+2"), ("=1+2", "Zürich")], [0.5, 100, 1e12], [0.05, 1e-6])


@pytest.fixture
def model_file(tmp_path):
    MODEL.save(tmp_path / "model.json")
    return tmp_path / "model.json"


@pytest.mark.parametrize("rows", [0, 1, 30_000])
def test_every_format_holds_the_rows_of_the_library(model_file, tmp_path, rows):
    for name in ("x.npy", "x.csv", "x.tsv"):
        assert run("sample", model_file, "-n", rows, "--seed", 7, "-o", tmp_path / name).status == 0
    assert_array_equal(np.load(tmp_path / "x.npy"), MODEL.rvs(rows, 7))
    for table in (pd.read_csv(tmp_path / "x.csv"), pd.read_csv(tmp_path / "x.tsv", sep="\t")):
        assert list(table) == ["a,b", "'=1+2", "Zürich"]
        assert_array_equal(table, MODEL.rvs(rows, 7))


def test_a_new_seed_is_shown_and_gives_the_rows_again(model_file, tmp_path):
    outcome = run("sample", model_file, "-n", 5, "-o", tmp_path / "x.npy")
    assert outcome.out == ""
    assert_array_equal(np.load(tmp_path / "x.npy"), MODEL.rvs(5, int(outcome.err.split()[-1])))


def test_a_long_sample_is_streamed(tmp_path):
    model = MPMRF(Tree.star(1000), 1, 0.5)
    model.save(tmp_path / "m.json")
    tracemalloc.start()
    run("sample", tmp_path / "m.json", "-n", 13_000, "--seed", 1, "-o", tmp_path / "x.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "x.npy").stat().st_size / 2
    assert_array_equal(np.load(tmp_path / "x.npy"), model.rvs(13_000, 1))


def test_bad_input_writes_nothing(model_file, tmp_path):
    output = tmp_path / "x.csv"
    assert "-n is -1" in refusal("sample", model_file, "-n", -1, "-o", output)
    assert "seed is -2" in refusal("sample", model_file, "-n", 1, "--seed", -2, "-o", output)
    assert ".csv, .tsv or .npy" in refusal("sample", model_file, "-n", 1, "-o", tmp_path / "x.xlsx")
    MPMRF([(0, 1)], 1e20, 0).save(model_file)
    assert "largest lam" in refusal("sample", model_file, "-n", 1, "-o", output)
    assert list(tmp_path.iterdir()) == [model_file]
