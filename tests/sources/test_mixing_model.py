"""A model with a mixing factor, as a value: building, comparing, storing and converting it."""

import json
import pickle

import numpy as np
import pytest

import mpmrf
from mpmrf import MPMRF

EDGES = [("a", "b"), ("b", "c"), ("b", "d")]
LAM, ALPHA = [0.8, 1.5, 0.4, 2.0], [0.6, 0.3, 0.0]
PLAIN = MPMRF(EDGES, LAM, ALPHA)
MIXED = MPMRF(EDGES, LAM, ALPHA, mixing=1 / 3)


def test_the_factor_tells_models_apart():
    assert (PLAIN.mixing, MIXED.mixing) == (0, 1 / 3)
    same = {PLAIN, MPMRF(EDGES, LAM, ALPHA, mixing=0), MPMRF(EDGES, LAM, ALPHA, mixing=-0.0)}
    assert len(same) == 1
    assert MIXED not in same
    assert MIXED != PLAIN
    assert repr(MIXED) == repr(PLAIN).replace(">", ", mixing 0.333333>")


@pytest.mark.parametrize("mixing", [-0.1, np.nan, np.inf, 1001])
def test_a_bad_mixing_is_refused(mixing):
    with pytest.raises(ValueError, match=r"mixing is .*between 0 and 1000"):
        MPMRF(EDGES, LAM, ALPHA, mixing=mixing)


@pytest.mark.parametrize("mixing", ["0.5", None, [0.5, 0.5], 1j, True])
def test_mixing_is_one_real_number(mixing):
    with pytest.raises(TypeError, match="mixing is"):
        MPMRF(EDGES, LAM, ALPHA, mixing=mixing)


def test_scaling_keeps_the_labels_alpha_and_the_factor():
    assert MIXED.scaled(12) == MPMRF(EDGES, 12 * np.array(LAM), ALPHA, mixing=1 / 3)
    assert MIXED.scaled(0).lam.tolist() == [0] * 4
    for factor in (-1, np.nan, np.inf):
        with pytest.raises(ValueError, match="factor is"):
            MIXED.scaled(factor)
    with pytest.raises(ValueError, match="lam of vertex 'd' is inf"):
        MIXED.scaled(1e308)


def test_scaling_keeps_an_edge_on_its_bound():
    model = MPMRF([(0, 1)], [0.3, 0.7], np.sqrt(3 / 7) * (1 + 9.999e-13))
    for factor in np.random.default_rng(0).lognormal(size=200):
        assert model.scaled(factor).pmf([1, 0]) == 0


def test_submodels_pickles_and_graphs_keep_the_factor():
    assert MIXED.submodel(["a", "b"]) == MPMRF(EDGES[:1], LAM[:2], 0.6, mixing=1 / 3)
    assert pickle.loads(pickle.dumps(MIXED)) == MIXED
    assert pickle.loads(pickle.dumps(MIXED.total())).model == MIXED
    assert MPMRF.from_networkx(MIXED.to_networkx()) == MIXED
    assert MPMRF.from_networkx(MIXED.to_networkx(), mixing=0) == PLAIN
    assert PLAIN.to_networkx().graph == {}


def test_a_matrix_warns_that_it_cannot_hold_the_factor():
    with pytest.warns(UserWarning, match="mixing=0.333"):
        matrix = MIXED.adjacency()
    again = MPMRF.from_adjacency(matrix, LAM, vertices=list("abcd"), mixing=1 / 3)
    np.testing.assert_allclose(again.cov(), MIXED.cov(), rtol=1e-14)


@pytest.mark.parametrize("extension", ["json", "csv", "tsv", "xlsx"])
def test_every_file_keeps_the_factor(tmp_path, extension):
    path = tmp_path / f"model.{extension}"
    MIXED.save(path)
    assert mpmrf.load(path) == MIXED


def test_only_a_mixed_model_is_written_so_that_an_older_reader_stops(tmp_path):
    def saved(model, name):
        model.save(tmp_path / name)
        return (tmp_path / name).read_text(encoding="utf-8-sig")

    assert json.loads(saved(PLAIN, "m.json"))["version"] == 1
    assert json.loads(saved(MIXED, "m.json"))["version"] == 2
    assert saved(PLAIN, "m.csv").split()[0] == "vertex,parent,lam,alpha"
    assert saved(MIXED, "m.csv").split()[0] == "vertex,parent,lam,alpha_given_factor,mixing"


def load_text(path, text):
    path.write_text(text)
    return mpmrf.load(path)


def test_a_version_1_file_means_what_it_always_did(tmp_path):
    MIXED.save(path := tmp_path / "m.json")
    with pytest.warns(UserWarning, match='left out "mixing"'):
        assert load_text(path, json.dumps(json.loads(path.read_text()) | {"version": 1})) == PLAIN


def test_a_table_may_give_the_factor_once(tmp_path):
    text = "vertex;parent;lam;alpha;Mixing\na;;1;;\nb;a;1;1;0,25\n"
    assert load_text(tmp_path / "m.csv", text) == MPMRF(EDGES[:1], 1, 1, mixing=0.25)


@pytest.mark.parametrize(
    ("columns", "first", "second", "message"),
    [
        ("alpha,mixing", ",0.5", ",0.4", "row 3, column 'mixing': it differs from row 2"),
        ("alpha,mixing", ",high", ",", "row 2, column 'mixing'"),
        ("alpha,mixing", ",-1", ",", "mixing is -1"),
        ("alpha_given_factor,mixing", ",", ",", "needs a column 'mixing' with a value"),
        ("alpha_given_factor", "", "", "needs a column 'mixing'"),
    ],
)
def test_a_table_with_no_single_factor_is_refused(tmp_path, columns, first, second, message):
    text = f"vertex,parent,lam,{columns}\na,,1,{first}\nb,a,1,0.5{second}\n"
    with pytest.raises(ValueError, match=message):
        load_text(tmp_path / "m.csv", text)
