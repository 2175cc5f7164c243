"""Reading and writing a model's record, in the format that the file's extension names."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias, TypeVar

from mpmrf._files.formats.encoding import decode
from mpmrf._files.grid import Dialect
from mpmrf._files.sources import naming, read_table
from mpmrf._storage.atomic import replacing
from mpmrf._storage.model_file import model_json, parse_json, parse_model_fields
from mpmrf._storage.model_table import model_rows, parse_model
from mpmrf._storage.portfolio_file import (
    PortfolioRecord,
    TableRecord,
    is_portfolio,
    parse_portfolio,
)
from mpmrf._storage.records import ModelRecord
from mpmrf._storage.sheets import write_table

EXAMPLE = Path(__file__).with_name("example.csv")

Stored: TypeAlias = ModelRecord | PortfolioRecord | TableRecord
_Built = TypeVar("_Built")


def read_record(path: Path, dialect: Dialect, build: Callable[[Stored], _Built]) -> _Built:
    """What `build` makes of the file's record. Its complaints count as the file's own."""
    if path.suffix.lower() != ".json":
        return read_table(path, dialect, lambda grid: build(parse_model(grid)))
    with naming(path):
        fields = parse_json(decode(path.read_bytes(), dialect))
        return build((parse_portfolio if is_portfolio(fields) else parse_model_fields)(fields))


def check_model_path(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".csv", ".tsv", ".xlsx"):
        raise ValueError(f"{path}: the extension must be .json, .csv, .tsv or .xlsx")


def write_record(model: ModelRecord, path: Path) -> None:
    check_model_path(path)
    if path.suffix.lower() == ".json":
        with replacing(path) as file:
            file.write(model_json(model))
    else:
        write_table(path, model_rows(model))
