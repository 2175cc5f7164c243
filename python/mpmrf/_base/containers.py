"""What users hold labelled values in: mappings, and the objects of pandas, Arrow and xarray."""

from typing import Any


def as_pandas(given: Any) -> Any:
    """An Arrow table, or an xarray with labels on its last axis, in pandas' form; else as it is."""
    if hasattr(given, "column_names") and hasattr(given, "to_pandas"):
        return given.to_pandas()
    if hasattr(given, "data_vars"):
        return given.to_pandas() if len(given.sizes) < 2 else given
    if is_labelled_xarray(given) and given.ndim <= 2:
        return given.to_pandas()
    return given


def is_labelled_xarray(given: Any) -> bool:
    dims = getattr(given, "dims", None)
    return isinstance(dims, tuple) and bool(dims) and dims[-1] in getattr(given, "indexes", ())


def keyed(given: Any) -> tuple[list[Any], list[Any]] | None:
    """The keys and values of a mapping, a pandas Series, or a labelled xarray of one axis."""
    given = as_pandas(given)
    if not hasattr(given, "items"):
        return None
    return [key for key, _ in given.items()], [value for _, value in given.items()]
