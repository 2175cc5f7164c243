"""From a stored record to the model that it describes."""

from os import PathLike
from pathlib import Path

from mpmrf._files.grid import Dialect
from mpmrf._files.models import EXAMPLE, read_record
from mpmrf._files.records import ModelRecord
from mpmrf._model import MPMRF


def load(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> MPMRF:
    """Read a model file (``.json``) or a model table (CSV, TSV or xlsx).

    A table has the columns ``vertex``, ``parent``, ``lam`` and ``alpha``, and perhaps ``mixing``.
    Its labels are text. How it was saved is detected; where that is ambiguous, the error names the
    keyword to pass.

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
    return read_record(path, dialect, _build)


def example_model() -> MPMRF:
    """The paper's numerical example: its tree of 50 vertices, with lam 1 and alpha 0.7."""
    return load(EXAMPLE)


def _build(record: ModelRecord) -> MPMRF:
    model = MPMRF(record.tree, record.lam, record.alpha, mixing=record.mixing)
    return model._with_evidence(record.evidence)
