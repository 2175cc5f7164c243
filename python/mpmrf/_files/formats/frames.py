"""Data frames of pandas, Polars or Arrow, mappings of columns, and Parquet, as a file's cells."""

import json
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.labels import Label, plain
from mpmrf._files.column import RAW, Column, Indices, StoredNumber
from mpmrf._files.formats import packed
from mpmrf._files.grid import PADDING, Dialect, Grid
from mpmrf._files.rows import Rows

_PARQUET = b"PAR1"
_NO_TIME = -(2**63)
_EXACT = 2**53  # A float holds every whole number up to this.


class _Coded(NamedTuple):
    """Row i holds ``values[codes[i]]``, or nothing for a code of -1."""

    values: list[Any]
    codes: Indices


_Values: TypeAlias = NDArray[Any] | _Coded


def is_parquet(data: bytes) -> bool:
    return data.startswith(_PARQUET) and (data.endswith(_PARQUET) or data[4:5] == b"\x15")


def read_parquet(data: bytes, dialect: Dialect) -> Grid:
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise ValueError("Parquet needs pyarrow; install it with: pip install pyarrow") from None
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        size = file.metadata
        packed.check_size(size.num_rows * size.num_columns, packed.MOST_CELLS, "cells")
        groups = map(size.row_group, range(size.num_row_groups))
        packed.check_size(sum(group.total_byte_size for group in groups), packed.MOST_BYTES)
        table = file.read(use_threads=False)
        # pandas stores its index last, and under a name of its own if it had none.
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        pairs = sorted(_of_arrow(table), key=lambda pair: pair[0] not in index)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"this is not a whole Parquet table ({error})") from None
    names = ["" if name.startswith("__index_level_") else name for name, _ in pairs]
    return Grid(_rows(names, [column for _, column in pairs], "s")[0], dialect, ",", headed=True)


def read_frame(frame: Any, dialect: Dialect) -> Grid:
    """Numbers that are held as text are read as those of a CSV file."""
    pairs = _named_columns(frame)
    names = [name for name, _ in pairs]
    rows, typed = _rows(list(map(str, names)), [column for _, column in pairs], "D")
    rows = replace(rows, numbers=rows.numbers - 2)
    return Grid(rows, dialect, ",", headed=True, typed=typed, names=names)


def _named_columns(frame: Any) -> list[tuple[Any, _Values]]:
    for evaluate in "collect", "compute":  # A LazyFrame of Polars, or a frame of Dask.
        if hasattr(type(frame), evaluate):
            frame = getattr(frame, evaluate)()
    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        index = frame.index
        if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
            frame = frame.reset_index(drop=set(index.names) <= set(frame.columns))
    if hasattr(frame, "items") and not hasattr(frame, "dtype"):
        return [(name, _values(column)) for name, column in frame.items()]
    if hasattr(frame, "column_names"):
        return _of_arrow(frame)
    if hasattr(frame, "columns"):
        return [(name, _values(frame[name])) for name in frame.columns]
    raise TypeError(f"the table is a {type(frame).__name__}; it must be a path or a data frame")


def _values(column: Any) -> _Values:
    """A time with a zone becomes the time that its own clocks showed."""
    dtype = getattr(column, "dtype", None)
    if hasattr(column, "null_count") and dtype is None:
        return _arrow_values(column, {})
    if hasattr(dtype, "pyarrow_dtype"):
        return _arrow_values(column.array.__arrow_array__(), {})
    if getattr(dtype, "time_zone", None):
        column = column.dt.replace_time_zone(None)
    elif getattr(dtype, "tz", None):
        column = getattr(column, "array", column).tz_localize(None)
    elif str(dtype).startswith("period["):
        return _periods(getattr(column, "array", column).asi8, str(dtype)[7:])
    elif hasattr(column, "factorize") and str(dtype) in ("str", "string", "category"):
        codes, values = column.factorize()
        return _Coded(list(values), codes)
    listed = isinstance(column, list | tuple)
    if listed and not all(type(value) in (int, float) for value in column):
        return np.fromiter(column, object, len(column))
    return np.asarray(column)


def _of_arrow(table: Any) -> list[tuple[Any, _Values]]:
    pairs = zip(table.schema, table.columns, strict=True)
    return [(field.name, _arrow_values(column, field.metadata or {})) for field, column in pairs]


def _arrow_values(column: Any, metadata: dict[bytes, bytes]) -> _Values:
    import pyarrow as pa
    from pyarrow import compute, types

    column = column.combine_chunks() if hasattr(column, "chunks") else column
    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    # Only where pandas has been imported does Arrow know its type for periods.
    if getattr(kind, "extension_name", None) == "pandas.period":
        return _periods(column.storage.fill_null(_NO_TIME).to_numpy(), kind.freq)
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
        return _periods(column.fill_null(_NO_TIME).to_numpy(), frequency)
    if types.is_timestamp(kind) and kind.tz:
        column = compute.local_timestamp(column)
    elif types.is_decimal(kind) or types.is_float32(kind):  # By their digits: 1.1 stays 1.1.
        column = column.cast(pa.string()).cast(pa.float64())
    elif str(kind) in ("string", "large_string") or (types.is_integer(kind) and column.null_count):
        coded = column.dictionary_encode()
        return _Coded(coded.dictionary.to_pylist(), coded.indices.fill_null(-1).to_numpy())
    return np.asarray(column.to_numpy(zero_copy_only=False))


def _periods(ordinals: Indices, frequency: str) -> _Coded:
    """pandas counts its periods from 1970."""
    distinct, codes = np.unique(ordinals * (ordinals != _NO_TIME), return_inverse=True)
    unit = "Y" if frequency[0] == "A" else frequency[0]
    times = (7 * distinct - 7).astype("M8[D]") if unit == "W" else distinct
    quarters = [f"{1970 + n // 4}Q{n % 4 + 1}" for n in distinct.tolist()]
    names = quarters if unit == "Q" else times.astype(f"M8[{unit.replace('W', 'D')}]").astype(str)
    return _Coded(list(names), np.where(ordinals == _NO_TIME, -1, codes))


def _rows(names: list[str], columns: list[_Values], time_unit: str) -> tuple[Rows, Any]:
    """And for each column, what gives a cell's label."""
    shapes = {np.shape(c.codes if isinstance(c, _Coded) else c) for c in columns}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError("the columns must be lists of one length")
    if shapes <= {(0,)}:
        raise ValueError("the table is empty")
    [[count]] = shapes
    header = Column.of(name.strip(PADDING) for name in names)
    parts, typed = zip(*(_cells(column, time_unit) for column in columns), strict=True)
    offsets = np.cumsum([len(each.data) for each in (header, *parts)])
    starts, ends = np.empty((2, count + 1, len(parts)), np.int64)
    starts[0], ends[0] = header.starts, header.ends
    for c, part in enumerate(parts):
        starts[1:, c], ends[1:, c] = part.starts + offsets[c], part.ends + offsets[c]
    cells = Column(b"".join(each.data for each in (header, *parts)), starts.ravel(), ends.ravel())
    return Rows.cut(cells, np.full(count + 1, len(parts))), typed


def _cells(column: _Values, time_unit: str) -> tuple[Column, Callable[[str], Label]]:
    """And what gives a cell's label."""
    if not isinstance(column, _Coded):
        kind = column.dtype.kind
        if kind == "f" or (kind in "iu" and column.min() > -_EXACT and column.max() < _EXACT):
            raw = np.empty(len(column), [("mark", "S1"), ("value", "f8")])
            raw["mark"], raw["value"] = RAW, column + 0.0
            starts = 9 * np.arange(len(column))
            cells = Column(raw.tobytes(), starts, starts + 9 * (column == column))
            return cells, lambda cell: _label(float(cell))
        column = _coded(column.astype(f"M8[{time_unit}]") if kind == "M" else column)
    labels = [*map(_label, column.values), None]
    texts = list(map(_text, labels))
    return Column.of(texts)[column.codes], dict(zip(texts, labels, strict=True)).__getitem__


def _coded(column: NDArray[Any]) -> _Coded:
    if column.dtype.kind != "O":
        values, codes = np.unique(column, return_inverse=True)
        return _Coded(values.tolist(), codes)
    try:
        places = {value: code for code, value in enumerate(dict.fromkeys(column))}
    except TypeError:  # Lists, which are remarks to us.
        return _coded(np.fromiter((f"{value}" for value in column), object))
    return _Coded(list(places), np.fromiter(map(places.__getitem__, column), np.intp))


def _label(value: Any) -> Label | None:
    """A column of whole numbers turns to floats when it has a blank."""
    if isinstance(value, str):
        return str(value).strip(PADDING) or None
    if value is None or str(value) in ("nan", "NaT", "<NA>", "NaN"):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else plain(value)


def _text(label: Label | None) -> str:
    if label is None or isinstance(label, str):
        return label or ""
    is_stored = isinstance(label, int | float | Decimal) and not isinstance(label, bool)
    return StoredNumber(label) if is_stored else str(label).removesuffix(" 00:00:00")
