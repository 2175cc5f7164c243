"""Users' adjacency matrices, as labels and a square array. The core checks the entries."""

from collections.abc import Iterable
from typing import Any

from mpmrf._base.arrays import Floats, as_floats, as_plain
from mpmrf._base.containers import as_pandas
from mpmrf._base.labels import Label, Labels
from mpmrf._core import _native


def labelled_matrix(given: Any, vertices: Iterable[Label] | None) -> tuple[Labels, Floats]:
    """From an array, a SciPy sparse matrix, or a DataFrame, whose columns are matched by label."""
    given = as_pandas(given)
    if hasattr(given, "toarray"):
        size = 8.0 * given.shape[0] * given.shape[-1]
        _native.require_memory(size, "the adjacency matrix", "pass its edges to MPMRF instead")
        given = given.toarray()
    matrix = as_floats(given, "A")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"A has shape {matrix.shape}; it must be square")
    is_frame = hasattr(given, "columns") and hasattr(given, "index")
    if vertices is None:
        vertices = given.index if is_frame else range(len(matrix))
    labels = Labels.checked(vertices)
    if len(labels) != len(matrix):
        raise ValueError(f"vertices has length {len(labels)}; it needs {len(matrix)}, one per row")
    if is_frame:
        rows = labels.permutation(given.index, "the index of A")
        matrix = as_plain(matrix[rows][:, labels.permutation(given.columns, "A")], matrix.dtype)
    return labels, matrix
