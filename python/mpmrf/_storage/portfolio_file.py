"""The portfolio file: JSON with each part's model, as in a model file, and its severities.

A table of events, as a part or alone, needs version 2. Any other file stays at version 1.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mpmrf._base.evidence import Evidence
from mpmrf._storage.atomic import replacing
from mpmrf._storage.evidence import KEY, evidence_document, parse_evidence
from mpmrf._storage.labels import check_storable
from mpmrf._storage.model_file import check_version, list_at, parse_parameters, shown
from mpmrf._storage.records import ModelRecord
from mpmrf._storage.table_file import parse_table, table_document

_FORMAT = "mpmrf-portfolio"
_MODELS, _TABLES = 1, 2  # The versions of the format.


class PartRecord(NamedTuple):
    """`severity` is as the file has it: one object for all vertices, or a list by vertex."""

    name: str | int
    model: ModelRecord
    severity: Any


class TableRecord(NamedTuple):
    """A table that stands alone has no name."""

    name: str | int | None
    state: dict[str, Any]


@dataclass(frozen=True, eq=False)
class PortfolioRecord:
    parts: list[PartRecord | TableRecord]
    mixing: float
    evidence: Evidence | None


def check_portfolio_path(path: Path) -> None:
    if path.suffix.lower() != ".json":
        raise ValueError(f"{path}: a portfolio is saved as .json, since a table has no severities")


def write_portfolio(portfolio: PortfolioRecord, path: Path) -> None:
    """The parts come last, each on a line, as they can be long."""
    check_portfolio_path(path)
    version = _MODELS if all(isinstance(p, PartRecord) for p in portfolio.parts) else _TABLES
    head: dict[str, object] = {"format": _FORMAT, "version": version, "mixing": portfolio.mixing}
    if portfolio.evidence:
        head[KEY] = evidence_document(portfolio.evidence)
    with replacing(path) as file:
        file.write(b"{\n")
        file.writelines(b'  "%s": %s,\n' % (key.encode(), _json(head[key])) for key in head)
        file.write(b'  "parts": [')
        for place, part in enumerate(portfolio.parts):
            file.write(b"," * (place > 0) + b"\n    ")
            file.write(_json(_part_document(part)))
        file.write(b"\n  ]\n}\n")


def write_table(table: TableRecord, path: Path) -> None:
    if path.suffix.lower() != ".json":
        raise ValueError(f"{path}: a table of events is saved as .json")
    fields = {"format": _FORMAT, "version": _TABLES, "table": table_document(table.state)}
    with replacing(path) as file:
        file.writelines([_json(fields), b"\n"])


def _part_document(part: PartRecord | TableRecord) -> dict[str, object]:
    check_storable([part.name])
    if isinstance(part, TableRecord):
        return {"name": part.name, "table": table_document(part.state)}
    name, model, severity = part
    check_storable(model.tree.vertices)
    return {
        "name": name,
        "vertices": model.tree.vertices,
        "lam": model.lam,
        "edges": model.tree.edges,
        "alpha": model.alpha,
        "severity": severity,
    }


def _json(value: object) -> bytes:
    """Arrays become lists only here, one at a time."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, default=lambda a: a.tolist())
    return text.encode("utf-8", "backslashreplace")


def is_portfolio(fields: object) -> bool:
    return isinstance(fields, dict) and fields.get("format") == _FORMAT


def parse_portfolio(fields: dict[str, Any]) -> PortfolioRecord | TableRecord:
    check_version(fields, _TABLES)
    with_tables = fields["version"] == _TABLES
    if with_tables and "parts" not in fields:
        return TableRecord(None, parse_table(fields.get("table")))
    mixing = fields.get("mixing", 0.0)
    if type(mixing) not in (float, int):
        raise ValueError(f'"mixing" is {shown(mixing)}; it must be a number')
    parts: dict[str | int, PartRecord | TableRecord] = {}
    for place, part in enumerate(list_at(fields, "parts", (dict,), "an object")):
        try:
            if type(name := part.get("name")) not in (str, int) or name in parts:
                raise ValueError(f'"name" is {shown(name)}; it must be text, and no other part\'s')
            if part.get("mixing"):
                raise ValueError('a part has no "mixing" of its own')
            if with_tables and "table" in part:
                parts[name] = TableRecord(name, parse_table(part["table"]))
            else:
                model = ModelRecord(*parse_parameters(part))
                parts[name] = PartRecord(name, model, part.get("severity"))
        except ValueError as error:
            raise ValueError(f'"parts"[{place}]: {error}') from None
    return PortfolioRecord(list(parts.values()), mixing, parse_evidence(fields.get(KEY)))
