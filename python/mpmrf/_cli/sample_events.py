"""Writing a year-event table as it is drawn."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from mpmrf._core import _native
from mpmrf._storage.atomic import replacing
from mpmrf._storage.labels import as_text
from mpmrf._storage.sheets import write_delimited
from mpmrf._totals.total import Total

_Part = dict[str, Any]  # An array for each column. Sites and perils are places among their labels.
_Labels = dict[str, Sequence[str]]

_COLUMNS = "period", "event", "site", "peril", "loss"
_ROWS_AT_ONCE = 2**17  # A few megabytes, so that memory does not grow with the periods.
_MOST_GROWTH = 16  # Of one part over the last, whose periods may all have been quiet by chance.


def check_events_path(path: Path) -> None:
    """A name with no extension, such as a pipe's, gets CSV."""
    if path.suffix.lower() not in ("", ".csv", ".tsv", ".parquet"):
        raise ValueError(f"{path}: the extension must be .csv, .tsv or .parquet")


def write_events(path: Path, total: Total, periods: int, seed: int) -> None:
    """The rows of `Total.events`, and a loss of 0 in a first or last period that has none.

    A reader then counts the quiet periods at the ends.
    """
    labels: _Labels = {"site": as_text(total._labels.all())}
    if len(set(perils := total._model._perils)) > 1:
        labels["peril"] = list(map(str, perils))
    columns = [name for name in _COLUMNS if name != "peril" or name in labels]
    parts = ({name: part[name] for name in columns} for part in _parts(total, periods, seed))
    with replacing(path) as file:
        if path.suffix.lower() == ".parquet":
            _as_parquet(file, columns, parts, labels)
        else:
            _as_text(file, columns, parts, labels, "\t" if path.suffix.lower() == ".tsv" else ",")


def _parts(total: Total, periods: int, seed: int) -> Iterator[_Part]:
    """The first part is one period, and each later one is sized by the rows of the one before."""
    start, size = 0, 1
    while start < periods:
        size = min(size, periods - start)
        period, event, *others = _native.period_events(total._core, size, seed, start)
        yield dict(zip(_COLUMNS, [period + 1, event + 1, *others], strict=True))
        start += size
        if start in (1, periods) and start - 1 not in period[-1:]:
            # A last row with the number 1 could be read as a part of an earlier period's event 1.
            number = 1 if start == 1 else 0
            yield dict(zip(_COLUMNS, np.array([[start], [number], [0], [0], [0]]), strict=True))
        size = max(1, min(_MOST_GROWTH * size, size * _ROWS_AT_ONCE // max(len(period), 1)))


def _as_text(
    file: IO[bytes], columns: list[str], parts: Iterator[_Part], labels: _Labels, delimiter: str
) -> None:
    def quoted(text: str) -> str:
        return write_delimited([[text]], delimiter).decode("utf-8-sig").removesuffix("\n")

    cells = {name: np.array(list(map(quoted, texts)), object) for name, texts in labels.items()}
    plain = all(text.isascii() for texts in labels.values() for text in texts)
    file.write(f"{delimiter.join(columns)}\n".encode("ascii" if plain else "utf-8-sig"))
    line = delimiter.join(["{}"] * len(columns)) + "\n"
    for part in parts:
        values = ((cells[name][x] if name in cells else x).tolist() for name, x in part.items())
        file.write("".join(map(line.format, *values)).encode())


def _as_parquet(
    file: IO[bytes], columns: list[str], parts: Iterator[_Part], labels: _Labels
) -> None:
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise ValueError("writing Parquet needs pyarrow: pip install pyarrow") from None
    cells = {name: pa.array(texts, pa.string()) for name, texts in labels.items()}
    kinds = {"loss": pa.float64()} | dict.fromkeys(labels, pa.string())
    schema = pa.schema([(name, kinds.get(name, pa.int64())) for name in columns])
    with parquet.ParquetWriter(file, schema) as writer:
        for part in parts:
            values = [cells[name].take(x) if name in cells else x for name, x in part.items()]
            writer.write_table(pa.table(values, columns).cast(schema))
