"""The portfolio file: JSON with each part's model, as in a model file, and its severities."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mpmrf._base.evidence import Evidence
from mpmrf._files.atomic import replacing
from mpmrf._files.labels import check_storable
from mpmrf._storage.evidence import KEY, evidence_document, parse_evidence
from mpmrf._storage.model_file import check_version, list_at, parse_parameters, shown
from mpmrf._storage.records import ModelRecord

_FORMAT = "mpmrf-portfolio"
_VERSION = 1


class PartRecord(NamedTuple):
    """`severity` is as the file has it: one object for all vertices, or a list by vertex."""

    name: str | int
    model: ModelRecord
    severity: Any


@dataclass(frozen=True, eq=False)
class PortfolioRecord:
    parts: list[PartRecord]
    mixing: float
    evidence: Evidence | None


def check_portfolio_path(path: Path) -> None:
    if path.suffix.lower() != ".json":
        raise ValueError(f"{path}: a portfolio is saved as .json, since a table has no severities")


def write_portfolio(portfolio: PortfolioRecord, path: Path) -> None:
    """The parts come last, each on a line, as they can be long."""
    check_portfolio_path(path)
    head: dict[str, object] = {"format": _FORMAT, "version": _VERSION, "mixing": portfolio.mixing}
    if portfolio.evidence:
        head[KEY] = evidence_document(portfolio.evidence)
    with replacing(path) as file:
        file.write(b"{\n")
        file.writelines(b'  "%s": %s,\n' % (key.encode(), _json(head[key])) for key in head)
        file.write(b'  "parts": [')
        for place, (name, model, severity) in enumerate(portfolio.parts):
            check_storable([name, *model.tree.vertices])
            fields = {
                "name": name,
                "vertices": model.tree.vertices,
                "lam": model.lam,
                "edges": model.tree.edges,
                "alpha": model.alpha,
                "severity": severity,
            }
            file.write(b"," * (place > 0) + b"\n    " + _json(fields))
        file.write(b"\n  ]\n}\n")


def _json(value: object) -> bytes:
    """Arrays become lists only here, one at a time."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, default=lambda a: a.tolist())
    return text.encode("utf-8", "backslashreplace")


def is_portfolio(fields: object) -> bool:
    return isinstance(fields, dict) and fields.get("format") == _FORMAT


def parse_portfolio(fields: dict[str, Any]) -> PortfolioRecord:
    check_version(fields, _VERSION)
    mixing = fields.get("mixing", 0.0)
    if type(mixing) not in (float, int):
        raise ValueError(f'"mixing" is {shown(mixing)}; it must be a number')
    parts: dict[str | int, PartRecord] = {}
    for place, part in enumerate(list_at(fields, "parts", (dict,), "an object")):
        try:
            if type(name := part.get("name")) not in (str, int) or name in parts:
                raise ValueError(f'"name" is {shown(name)}; it must be text, and no other part\'s')
            if part.get("mixing"):
                raise ValueError('a part has no "mixing" of its own')
            model = ModelRecord(*parse_parameters(part))
        except ValueError as error:
            raise ValueError(f'"parts"[{place}]: {error}') from None
        parts[name] = PartRecord(name, model, part.get("severity"))
    return PortfolioRecord(list(parts.values()), mixing, parse_evidence(fields.get(KEY)))
