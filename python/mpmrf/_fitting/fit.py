"""`fit`: users' counts and labels, on their way to the core and back."""

from __future__ import annotations

import numbers
from decimal import Decimal
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from mpmrf._base.arrays import Floats, as_floats, as_plain, unmasked
from mpmrf._base.containers import as_pandas
from mpmrf._base.errors import FitWarning, VertexError, gathered, tell
from mpmrf._base.evidence import Evidence
from mpmrf._base.labels import Labels
from mpmrf._core import _native
from mpmrf._files.words import names_period
from mpmrf._fitting.checks import check
from mpmrf._fitting.options import Mixing, by_period, checked_mixing, exposure_values
from mpmrf._fitting.result import Fit
from mpmrf._fitting.tables import TableOptions, matched, read_counts, settled, with_reading
from mpmrf._sources.model import MPMRF
from mpmrf._trees.edges import EdgesLike
from mpmrf._trees.tree import Tree

if TYPE_CHECKING:
    from collections.abc import Mapping

    from numpy.typing import ArrayLike


def fit(
    counts: ArrayLike | str | PathLike[str],
    tree: Tree | EdgesLike | None = None,
    *,
    common_mean: bool = False,
    common_alpha: bool = False,
    mixing: Mixing = False,
    exposure: ArrayLike | Mapping[Any, float] | str | None = None,
    **table: Unpack[TableOptions],
) -> Fit:
    """Fit a model to counts by maximum likelihood.

    Parameters
    ----------
    counts
        An array or a DataFrame of shape ``(periods, d)``, with independent periods. A DataFrame's
        columns are the labels, and are matched to `tree` by label. NaN, None and masked values are
        missing: each vertex and each pair then uses the periods that it has. Or the path of a
        table, which is read as ``mpmrf fit`` reads it.
    tree
        A `Tree`, or its edges. By default the likeliest tree is found.
    common_mean
        One mean for all vertices, as in the paper.
    common_alpha
        One alpha for all edges. With `common_mean` too, one row on ``Tree.series(d)`` is the fit of
        a Poisson INAR(1) time series.
    mixing
        True estimates the model's factor for good and bad years. ``"auto"`` keeps it only if it
        lowers the AIC.
    exposure
        A known, positive multiplier of the means for each period, such as the number of policies.
        `lam` is then per unit of it. A Series or a mapping is matched to a DataFrame's index.
        Beside a path, it may be the name of a column.
    **table
        Beside a path, the flags of ``mpmrf fit`` that settle how it is read, such as ``sheet`` or
        ``layout``. Where a table is ambiguous, the error names the one to pass.

    Warns
    -----
    FitWarning
        If the counts vary clearly more than the model allows, so that it understates the tail.

    Examples
    --------
    >>> counts = [[0, 0], [1, 1], [3, 2], [0, 1], [2, 1], [0, 1]]
    >>> fit(counts).model.lam
    array([1., 1.])
    """
    given = tree if tree is None or isinstance(tree, Tree) else Tree(tree)
    if given is None:
        _check_axes(counts)
    counts = unmasked(as_pandas(counts))
    for name in table:
        if name not in TableOptions.__annotations__ or not isinstance(counts, str | PathLike):
            known = ", unless counts is a path" * (name in TableOptions.__annotations__)
            raise TypeError(f"fit() takes no argument {name!r}{known}")
    options = common_mean, common_alpha, mixing
    if isinstance(counts, str | PathLike):
        with gathered() as found:
            result = _fit_file(Path(counts), given, options, exposure, table)
        tell(*map(UserWarning, found.notes))  # The doubts are among the fit's warnings.
    else:
        labels = Labels.checked(list(counts.columns)) if hasattr(counts, "columns") else None
        values = _array(counts) if labels is None else _frame(counts, labels)
        result = fit_labelled(values, labels, given, *options, by_period(exposure, counts))
    tell(*map(FitWarning, result.warnings))
    return result


def _check_axes(counts: Any) -> None:
    """An xarray's axes go by name, so that its user may not know their order."""
    dims = [str(dim) for dim in counts.dims] if hasattr(counts, "coords") else []
    if len(dims) == 2 and names_period(dims[1]) and not names_period(dims[0]):
        raise ValueError(
            f"counts has the axes {dims[0]!r} and {dims[1]!r}, and the periods must come first; "
            "pass counts.T, or counts.to_pandas() to fit it as it is"
        )


def _fit_file(
    path: Path,
    tree: Tree | None,
    options: tuple[bool, bool, Mixing],
    exposure: Any,
    table: TableOptions,
) -> Fit:
    column = exposure if isinstance(exposure, str) else None
    counts, reading = read_counts(path, *settled(table, column))
    if hasattr(exposure, "items"):
        rows = SimpleNamespace(columns=counts.labels, index=counts.periods)
        exposure = by_period({str(period): value for period, value in exposure.items()}, rows)
    labels = Labels(tuple(counts.labels)) if tree is None else matched(tree, counts.labels)
    exposure = counts.exposure if column else exposure
    return with_reading(fit_labelled(counts.values, labels, tree, *options, exposure), reading)


def fit_labelled(
    counts: Floats,
    labels: Labels | None,
    tree: Tree | None,
    common_mean: bool,
    common_alpha: bool,
    mixing: Mixing = False,
    exposure: Any = None,
) -> Fit:
    mixing, exposures = checked_mixing(mixing), exposure_values(exposure, len(counts))
    if tree is not None:
        if labels is not None:
            counts = counts[:, tree._labels.permutation(labels.all(), "counts")]
        labels = tree._labels
    elif labels is None:
        labels = Labels(range(counts.shape[1]))
    counts = as_plain(counts, np.float64)
    try:
        core, figures = _native.fit(
            counts.reshape(-1),
            counts.shape[1],
            None if tree is None else tree._core,
            common_mean,
            common_alpha,
            mixing,
            exposures,
        )
    except VertexError as error:
        raise labels.explain(error) from None
    fitted_tree = Tree._wrap(core.tree(), labels) if tree is None else tree
    model = MPMRF(fitted_tree, core.lam(), core.alpha(), mixing=core.mixing())
    findings = check(counts, exposures, model, common_mean, mixing)
    totals = counts.sum(axis=1)
    complete = ~np.isnan(totals)
    evidence = Evidence(
        len(counts),
        totals=tuple(totals[complete].tolist()),
        exposures=() if exposure is None else tuple(exposures[complete].tolist()),
        warnings=findings.warnings,
    )
    return Fit(
        model=model._with_evidence(evidence),
        periods=len(counts),
        missing=int(np.isnan(counts).sum()),
        warnings=findings.warnings,
        _findings=findings,
        _tree_given=tree is not None,
        _common_mean=bool(common_mean),
        _common_alpha=bool(common_alpha),
        _mixing=mixing,
        _exposed=exposure is not None,
        **figures,
    )


def _array(counts: Any) -> Floats:
    if isinstance(counts, list | tuple) or getattr(counts, "dtype", None) == np.dtype(object):
        cells = np.array(counts, object)
        if cells.ndim == 2:
            return _from_objects(cells, Labels(range(cells.shape[1])))
    values = as_floats(counts, "counts")
    if values.ndim != 2:
        advice = "; a time series is one row, counts[None, :]" if values.ndim == 1 else ""
        raise ValueError(f"counts has shape {values.shape}; it must be (periods, vertices){advice}")
    return values


def _frame(frame: Any, labels: Labels) -> Floats:
    values = np.asarray(frame)
    if values.dtype.kind in "biuf":
        return as_floats(values, "counts")
    cells = values.astype(str if values.dtype.kind in "mM" else object).astype(object)
    if hasattr(frame, "isna"):
        cells[np.asarray(frame.isna())] = None
    return _from_objects(cells, labels)


def _from_objects(cells: Any, labels: Labels) -> Floats:
    """NumPy would read text such as "3" as a number, and name no cell in its errors."""
    wrong = {
        kind
        for kind in set(map(type, cells.flat)) - {type(None), np.bool_}
        if not issubclass(kind, numbers.Real | Decimal)
    }
    if wrong:
        (row, v), cell = next(item for item in np.ndenumerate(cells) if type(item[1]) in wrong)
        raise TypeError(
            f"the count in row {row} of vertex {labels.at(v)!r} is {cell!r}; it must be a number"
        )
    return np.array(cells, np.float64)
