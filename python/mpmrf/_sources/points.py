"""Points with a coordinate for each vertex, as the flat rows that the core takes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import (
    VALUES_PER_PART,
    Complexes,
    Counts,
    Floats,
    as_numbers,
    as_plain,
    shaped,
)
from mpmrf._base.containers import as_pandas, is_labelled_xarray
from mpmrf._base.labels import Labels


def at_counts(
    of_integers: Callable[[Counts], Floats],
    of_floats: Callable[[Floats], Floats],
    labels: Labels,
    x: Any,
) -> Any:
    points = in_vertex_order(labels, x, "x", "biuf")
    if np.can_cast(points.dtype, np.int64):
        return _by_rows(of_integers, points, np.int64)
    return _by_rows(of_floats, points, np.float64)


def at_numbers(
    of_reals: Callable[[Floats], Floats],
    of_parts: Callable[[Floats], Complexes],
    labels: Labels,
    t: Any,
) -> Any:
    """`of_parts` takes complex numbers as their real and imaginary parts, in turn."""
    points = in_vertex_order(labels, t, "t", "biufc")
    if points.dtype.kind == "c":
        return _by_rows(lambda flat: of_parts(flat.view(np.float64)), points, np.complex128)
    return _by_rows(of_reals, points, np.float64)


def in_vertex_order(labels: Labels, given: Any, name: str, kinds: str) -> NDArray[Any]:
    if is_labelled_xarray(given):
        order = labels.permutation(given.indexes[given.dims[-1]], name)
        return as_numbers(given, name, kinds)[..., order]
    given = given if hasattr(given, "data_vars") else as_pandas(given)
    if hasattr(given, "columns"):
        order = labels.permutation(given.columns, name)
        return as_numbers(_without_missing(given, given.dtypes), name, kinds)[:, order]
    if hasattr(given, "items"):
        order = labels.permutation(given.keys(), name)
        is_series = hasattr(given, "dtype")
        values = _without_missing(given, [given.dtype]) if is_series else list(given.values())
        return np.moveaxis(as_numbers(values, name, kinds)[order], 0, -1)
    points = as_numbers(given, name, kinds)
    if points.shape[-1:] != (len(labels),):
        raise ValueError(
            f"{name} has shape {points.shape}; it needs shape (..., {len(labels)}), "
            "with one value per vertex on the last axis"
        )
    return points


def _without_missing(table: Any, dtypes: Any) -> Any:
    """pandas' nullable numbers as floats, with NaN for NA; anything else as it is."""
    numeric = all(getattr(dtype, "kind", "O") in "biuf" for dtype in dtypes)
    if numeric and not all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return table.to_numpy(np.float64, na_value=np.nan)
    return table


def _by_rows(function: Callable[[Any], NDArray[Any]], points: NDArray[Any], dtype: Any) -> Any:
    rows = points.reshape(-1, points.shape[-1])
    ready = rows.dtype == dtype and rows.flags.c_contiguous
    parts = 1 if ready else max(1, min(len(rows), rows.size // VALUES_PER_PART))
    values = [function(as_plain(part, dtype).reshape(-1)) for part in np.array_split(rows, parts)]
    return shaped(values[0] if parts == 1 else np.concatenate(values), points.shape[:-1])
