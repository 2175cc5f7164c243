"""Labels and masks count, whatever kind of array carries them."""

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Severity, Tree

TREE = Tree([("a", "b"), ("b", "c")])
MODEL = MPMRF(TREE, [1, 2, 3], [0.5, 0.25])
COUNTS = pd.DataFrame(MODEL.rvs(200, 1), columns=["a", "b", "c"])


def labelled(values, labels):
    return xr.DataArray(
        values, coords={"site": labels}, dims=("period", "site")[-np.ndim(values) :]
    )


def test_a_series_of_parents_is_read_by_its_index():
    parents = pd.Series([-1, 0, 0, 2])
    assert Tree.from_parents(parents.iloc[[2, 0, 3, 1]]) == Tree.from_parents(parents.to_numpy())
    assert Tree.from_parents(pd.Series({10: None, 30: 20, 20: 10})) == Tree([(10, 20), (20, 30)])


@pytest.mark.parametrize("parents", [[None, "a", "b"], [-1, 0, 1]])
def test_parents_keep_their_names(parents):
    series = pd.Series(parents, ["a", "b", "c"])
    for given in series, series.to_dict(), xr.DataArray(series):
        assert Tree.from_parents(given) == TREE


def test_bad_labelled_parents_are_refused():
    with pytest.raises(ValueError, match="unknown vertex 0"):
        Tree.from_parents(pd.Series([-1, 0, 1], [1, 2, 3]))
    with pytest.raises(ValueError, match="2 roots"):
        Tree.from_parents({"a": None, "b": -1})


def test_an_xarray_goes_by_its_coordinates():
    order = ["c", "a", "b"]
    assert MPMRF(TREE, labelled([3, 1, 2], order), 0).lam.tolist() == [1, 2, 3]
    assert MODEL.pmf(labelled([4, 0, 1], order)) == MODEL.pmf([0, 1, 4])
    assert MODEL.pmf(labelled([[4, 0, 1]], order).expand_dims("run")) == MODEL.pmf([0, 1, 4])
    assert Severity(labelled([0.75, 0.25], [100, 20])).mean() == 80
    severities = np.array([Severity([0, 1], step) for step in (100, 1, 10)])
    assert MODEL.total(labelled(severities, order)).mean() == 321

    alpha = pd.Series({("c", "b"): 0.25, ("a", "b"): 0.5})
    assert MPMRF(TREE, 1, xr.DataArray(alpha)).alpha.tolist() == [0.5, 0.25]
    with pytest.raises(TypeError, match="pairs of labels"):
        MPMRF(TREE, 1, labelled([0.25, 0.5], ["c", "b"]))
    assert Tree(TREE.edges, labelled([3, 1, 2], order).site).vertices == ("c", "a", "b")


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_new_style_law_is_not_taken_by_position_against_its_labels():
    def total(labels):
        highest = pd.Series({"a": 2.0, "b": 20.0, "c": 200.0})[labels]
        return MODEL.total(Severity.from_distribution(stats.Uniform(a=0, b=highest), 1))

    assert total(["a", "b", "c"]).mean() == pytest.approx(321)
    with pytest.raises(ValueError, match="put it in vertex order"):
        total(["c", "a", "b"])


def test_an_xarray_with_its_years_last_is_not_fitted_the_wrong_way_round():
    counts = xr.DataArray([[1, 0, 2], [3, 1, 2]], {"site": ["a", "b"]}, ["site", "year"])
    with pytest.raises(ValueError, match=r"pass counts\.T"):
        mpmrf.fit(counts)
    assert mpmrf.fit(counts.T).model.lam.tolist() == [1, 2]


def test_an_xarray_with_no_coordinates_goes_by_position():
    assert MPMRF(TREE, xr.DataArray([1, 2, 3]), xr.DataArray([0.5, 0.25])) == MODEL


def test_an_adjacency_matrix_as_an_xarray():
    frame = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]], TREE.vertices, TREE.vertices)
    matrix = xr.DataArray(frame[["c", "a", "b"]])
    assert MPMRF.from_adjacency(matrix, [1, 2, 3]) == MODEL


@pytest.mark.parametrize("kind", ["DataArray", "Dataset", "Table"])
def test_tables_of_counts_keep_their_labels(kind):
    shuffled = COUNTS[["c", "a", "b"]]
    make = getattr(xr, kind, None) or pytest.importorskip("pyarrow").table
    assert mpmrf.fit(make(shuffled), TREE).model == mpmrf.fit(COUNTS, TREE).model
    np.testing.assert_array_equal(MODEL.pmf(make(shuffled)), MODEL.pmf(COUNTS))


MASKS = {
    "rows": list,
    "cells": lambda masked: [list(row) for row in masked],
    "objects": lambda masked: masked.astype(object),
    "dask": lambda masked: dask.array.from_array(masked, chunks=50, asarray=False),
}


@pytest.mark.parametrize("form", MASKS)
def test_a_masked_count_is_missing(form):
    hidden = np.random.default_rng(1).random(COUNTS.shape) < 0.1
    given = MASKS[form](np.ma.array(np.where(hidden, 999, COUNTS), mask=hidden))
    gaps = np.where(hidden, np.nan, COUNTS)
    assert mpmrf.fit(given).model == mpmrf.fit(gaps).model
    np.testing.assert_array_equal(MODEL.pmf(given), MODEL.pmf(gaps))


@pytest.mark.parametrize("label", [pd.NA, pd.NaT, np.datetime64("NaT"), np.timedelta64("NaT")])
def test_a_missing_value_is_no_vertex(label):
    with pytest.raises(ValueError, match="missing value"):
        Tree([("a", label)])


def test_a_masked_value_is_no_vertex():
    with pytest.raises(ValueError, match="missing value"):
        Tree(np.ma.masked_equal([[0, 1], [1, 9]], 9))
    with pytest.raises(ValueError, match="missing value"):
        Tree([(0, 1)], np.ma.masked_equal([0, 1], 1))


@pytest.mark.parametrize("dtype", ["datetime64[ns]", "timedelta64[ns]"])
def test_times_in_nanoseconds_stay_times(dtype):
    times = np.array([5, 7, 10**18]).astype(dtype)
    tree = Tree(np.c_[times[:-1], times[1:]])
    assert [label.dtype for label in tree.vertices] == [times.dtype] * 3
    assert tree == Tree(tree.edges, times)
    assert tree.index(times[2]) == 2


def test_chunks_by_axis():
    sample = mpmrf.distributed.rvs(MODEL, 12, 1, chunks={0: 5})
    assert sample.chunks == ((5, 5, 2), (3,))
    np.testing.assert_array_equal(sample, MODEL.rvs(12, 1))
    assert mpmrf.distributed.rvs(MODEL, 12, 1, chunks={-1: 2}).chunks == ((12,), (2, 1))
    with pytest.raises(ValueError, match="an axis of chunks is 2"):
        mpmrf.distributed.rvs(MODEL, 12, 1, chunks={2: 5})
