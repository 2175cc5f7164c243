"""From a stored record to the model or the portfolio that it describes."""

from os import PathLike
from pathlib import Path
from typing import Any

from mpmrf._base.errors import gathered, tell
from mpmrf._files.grid import Dialect
from mpmrf._losses.records import from_records
from mpmrf._sources.model import MPMRF
from mpmrf._sources.portfolio import Portfolio
from mpmrf._storage.paths import EXAMPLE, read_record
from mpmrf._storage.portfolio_file import PortfolioRecord
from mpmrf._storage.records import ModelRecord


def load(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Any:
    """An `MPMRF` from a model file (``.json``) or table, or a `Portfolio` from a portfolio file.

    A table (CSV, TSV or xlsx) has the columns ``vertex``, ``parent``, ``lam`` and ``alpha``, and
    perhaps ``mixing``. Its labels are text. How it was saved is detected; where that is ambiguous,
    the error names the keyword to pass.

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
    with gathered() as found:
        source = read_either(Path(path), Dialect(encoding, delimiter, decimal, sheet))
    tell(*found)
    return source


def read_either(path: Path, dialect: Dialect) -> MPMRF | Portfolio:
    return read_record(
        path,
        dialect,
        lambda record: (
            _portfolio(record) if isinstance(record, PortfolioRecord) else _model(record)
        ),
    )


def read_model(path: Path, dialect: Dialect) -> MPMRF:
    return read_record(path, dialect, _model)


def example_model() -> MPMRF:
    """The paper's numerical example: its tree of 50 vertices, with lam 1 and alpha 0.7."""
    return read_model(EXAMPLE, Dialect())


def _model(record: ModelRecord | PortfolioRecord) -> MPMRF:
    if isinstance(record, PortfolioRecord):
        raise ValueError("this is a portfolio, and a model of counts is needed here")
    model = MPMRF(record.tree, record.lam, record.alpha, mixing=record.mixing)
    return model._with_evidence(record.evidence)


def _portfolio(record: PortfolioRecord) -> Portfolio:
    parts = {}
    for name, model, severity in record.parts:
        try:
            parts[name] = _model(model), from_records(severity)
        except ValueError as error:
            raise ValueError(f"part {name!r}: {error}") from None
    return Portfolio(parts, mixing=record.mixing)._with_evidence(record.evidence)
