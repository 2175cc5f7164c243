"""Writing a sample as it is drawn."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from mpmrf._base.arrays import Counts
from mpmrf._base.labels import Label
from mpmrf._storage.atomic import replacing
from mpmrf._storage.labels import as_text
from mpmrf._storage.sheets import write_delimited

_VALUES_PER_WRITE = 2**16


def check_sample_path(path: Path) -> None:
    """A name with no extension, such as a pipe's, gets CSV."""
    if path.suffix.lower() not in ("", ".csv", ".tsv", ".npy"):
        raise ValueError(f"{path}: the extension must be .csv, .tsv or .npy")


def write_sample(path: Path, labels: Sequence[Label], rows: int, parts: Iterable[Counts]) -> None:
    """`parts` hold so many `rows` in all, with a column for each label."""
    suffix = path.suffix.lower()
    with replacing(path) as file:
        if suffix == ".npy":
            kind = np.dtype(np.int64).str
            header = {"descr": kind, "fortran_order": False, "shape": (rows, len(labels))}
            np.lib.format.write_array_header_1_0(file, header)
            file.writelines(part.data for part in parts)
            return
        delimiter = "\t" if suffix == ".tsv" else ","
        file.write(write_delimited([as_text(labels)], delimiter))
        step = max(1, _VALUES_PER_WRITE // len(labels))
        for part in parts:
            file.writelines(
                _lines(part[i : i + step], delimiter) for i in range(0, len(part), step)
            )


def _lines(counts: Counts, delimiter: str) -> bytes:
    """Each count gets a field as wide as the largest, and the padding is then deleted."""
    width = len(str(counts.max()))
    text = np.full((*counts.shape, width + 1), ord(delimiter), np.uint8)
    text[:, -1, -1] = ord("\n")
    for place in range(width):
        higher = counts // 10
        digits = counts - 10 * higher + ord("0")
        text[..., width - 1 - place] = digits * (counts > 0) if place else digits
        counts = higher
    return text.tobytes().translate(None, b"\0")
