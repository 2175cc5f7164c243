"""From a stored record to the model, the portfolio or the table that it describes."""

from os import PathLike
from pathlib import Path
from typing import Any

from mpmrf._base.errors import gathered, tell
from mpmrf._files.grid import Dialect
from mpmrf._losses.records import from_records
from mpmrf._sources.model import MPMRF
from mpmrf._sources.portfolio import Portfolio
from mpmrf._storage.paths import EXAMPLE, Stored, read_record
from mpmrf._storage.portfolio_file import PortfolioRecord, TableRecord
from mpmrf._storage.records import ModelRecord
from mpmrf._tables.event_table import EventTable


def load(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Any:
    """An `MPMRF` from a model file (``.json``) or table; or a saved `Portfolio` or `EventTable`.

    A model table (CSV, TSV, xlsx) has the columns ``vertex``, ``parent``, ``lam`` and ``alpha``,
    and perhaps ``mixing``. Its labels are text. How it was saved is detected; where that is
    ambiguous, the error names the keyword to pass.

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


def read_either(path: Path, dialect: Dialect) -> MPMRF | Portfolio | EventTable:
    return read_record(path, dialect, _source)


def read_model(path: Path, dialect: Dialect) -> MPMRF:
    return read_record(path, dialect, _model)


def example_model() -> MPMRF:
    """The paper's numerical example: its tree of 50 vertices, with lam 1 and alpha 0.7."""
    return read_model(EXAMPLE, Dialect())


def _source(record: Stored) -> MPMRF | Portfolio | EventTable:
    if isinstance(record, PortfolioRecord):
        return _portfolio(record)
    return _table(record) if isinstance(record, TableRecord) else _model(record)


def _table(record: TableRecord) -> EventTable:
    table = EventTable.__new__(EventTable)
    table.__setstate__(record.state)
    return table


def _model(record: Stored) -> MPMRF:
    if not isinstance(record, ModelRecord):
        kind = "a portfolio" if isinstance(record, PortfolioRecord) else "a table of events"
        raise ValueError(f"this is {kind}, and a model of counts is needed here")
    model = MPMRF(record.tree, record.lam, record.alpha, mixing=record.mixing)
    return model._with_evidence(record.evidence)


def _portfolio(record: PortfolioRecord) -> Portfolio:
    parts: dict[Any, Any] = {}
    for part in record.parts:
        try:
            if isinstance(part, TableRecord):
                parts[part.name] = _table(part)
            else:
                parts[part.name] = _model(part.model), from_records(part.severity)
        except ValueError as error:
            raise ValueError(f"part {part.name!r}: {error}") from None
    return Portfolio(parts, mixing=record.mixing)._with_evidence(record.evidence)
