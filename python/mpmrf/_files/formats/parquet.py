"""Reading Parquet, as the same cells that a workbook would hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mpmrf._files.column import STORED
from mpmrf._files.grid import PADDING, Dialect, Grid
from mpmrf._files.rows import Piece, Rows

_MARK = b"PAR1"
_CELLS_AT_ONCE = 2**20


def is_parquet(data: bytes) -> bool:
    return data.startswith(_MARK) and (data.endswith(_MARK) or data[4:5] == b"\x15")


def read_parquet(data: bytes, dialect: Dialect) -> Grid:
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise ValueError("Parquet needs pyarrow; install it with: pip install pyarrow") from None
    try:
        table = parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
        return Grid(Rows.joined(_pieces(table)), dialect, headed=True)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"this is not a whole Parquet table of plain columns ({error})") from None


def _pieces(table: Any) -> Iterator[Piece]:
    # pandas stores its index last, and under a name of its own if it had none.
    names, index = table.column_names, (table.schema.pandas_metadata or {}).get("index_columns", [])
    table = table.select(sorted(range(len(names)), key=lambda c: names[c] not in index))
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    yield Piece.of([[name.strip(PADDING) for name in names]])
    for batch in table.to_batches(max(1, _CELLS_AT_ONCE // max(1, len(names)))):
        if not len(batch):
            continue
        data, bounds = b"", []
        for _, offsets, text in (_cells(column).buffers() for column in batch.columns):
            bounds.append(np.frombuffer(offsets, np.int64, len(batch) + 1) + len(data))
            data += text.to_pybytes()
        edges = np.array(bounds).T
        yield Piece(data, edges[:-1].ravel(), edges[1:].ravel(), np.full(len(batch), len(names)))


def _cells(values: Any) -> Any:
    import pyarrow as pa
    from pyarrow import compute, types

    if types.is_dictionary(values.type):
        values = values.dictionary_decode()
    texts, binary = compute.utf8_trim(values.cast(pa.large_string()), PADDING), pa.large_binary()
    if types.is_timestamp(values.type):
        texts = compute.replace_substring_regex(texts, r"( 00:00:00)?(\.0+)?$", "")
    cells, nothing = texts.cast(binary), pa.scalar(b"", binary)
    if types.is_floating(values.type) or types.is_decimal(values.type):
        cells = compute.binary_join_element_wise(pa.scalar(STORED, binary), cells, nothing)
        cells = compute.if_else(compute.equal(texts, "nan"), nothing, cells)
    return compute.binary_join_element_wise(cells.fill_null(nothing), nothing, nothing)
