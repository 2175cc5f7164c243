"""Saving and loading a model, in the format that the file's extension names."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from mpmrf._files.atomic import replacing
from mpmrf._files.encoding import decode
from mpmrf._files.grid import Dialect
from mpmrf._files.model_file import model_json, parse_json
from mpmrf._files.model_table import model_rows, parse_model
from mpmrf._files.table import read_table, write_table
from mpmrf._model import MPMRF

_EXAMPLE = Path(__file__).with_name("example.csv")


def load(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> MPMRF:
    """Read a model file (``.json``) or a model table (CSV, TSV or xlsx).

    A table has the columns ``vertex``, ``parent``, ``lam`` and ``alpha``, and its labels are text.
    How it was saved is detected; where that is ambiguous, the error names the keyword to pass.

    Parameters
    ----------
    encoding
        Of a text file with no byte-order mark, such as ``"cp1251"``.
    delimiter
        The character between cells.
    decimal
        ``"."`` or ``","``.
    sheet
        The name of a workbook's sheet.
    """
    return read_model(Path(path), Dialect(encoding, delimiter, decimal, sheet))


def read_model(path: Path, dialect: Dialect) -> MPMRF:
    with naming(path):
        if path.suffix.lower() == ".json":
            return parse_json(decode(path.read_bytes(), dialect))
        return read_table(path, dialect, parse_model)


def example_model() -> MPMRF:
    """The paper's numerical example: its tree of 50 vertices, with lam 1 and alpha 0.7."""
    return load(_EXAMPLE)


def check_model_path(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".csv", ".tsv", ".xlsx"):
        raise ValueError(f"{path}: the extension must be .json, .csv, .tsv or .xlsx")


def write_model(model: MPMRF, path: Path) -> None:
    check_model_path(path)
    if path.suffix.lower() == ".json":
        with replacing(path) as file:
            file.write(model_json(model))
    else:
        write_table(path, model_rows(model))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
