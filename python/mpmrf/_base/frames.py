"""Results as pandas DataFrames. The library imports pandas only when one is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mpmrf._base.arrays import Floats, as_floats, as_number

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable

    from numpy.typing import ArrayLike

    from mpmrf._base.labels import Labels


def pandas_for(what: str) -> Any:
    """The module, or an error that says `what` needs it."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError(f"{what} needs pandas, which is not installed") from error
    return pandas


def labelled_frame(
    what: str, data: object, labels: Iterable[Hashable], name: str, **more: Any
) -> Any:
    pandas = pandas_for(what)
    return pandas.DataFrame(data, pandas.Index(labels, name=name, tupleize_cols=False), **more)


class _HasShares(Protocol):
    def mean_contributions(self) -> Floats: ...
    def tvar_contributions(self, level: ArrayLike) -> Floats: ...


def shares_frame(law: _HasShares, labels: Labels, level: ArrayLike) -> Any:
    pandas_for("to_frame")
    if np.ndim(level) == 0:
        by_suffix = {"": as_number(level, "level")}
    else:
        by_suffix = {f"_{each}": each for each in as_floats(level, "level").ravel().tolist()}
    columns = {"mean": law.mean_contributions()}
    for suffix, each in by_suffix.items():
        columns[f"tvar_contribution{suffix}"] = shares = law.tvar_contributions(each)
        with np.errstate(invalid="ignore"):  # The TVaR may be 0, or infinite.
            columns[f"tvar_share{suffix}"] = shares / shares.sum()
    return labelled_frame("to_frame", columns, labels.all(), "site")
