"""The model file: JSON that keeps every bit, every label and both orders."""

import json
import reprlib
from collections import Counter
from typing import Any

from mpmrf._base.errors import note
from mpmrf._storage.evidence import KEY, evidence_document, parse_evidence
from mpmrf._storage.labels import check_storable
from mpmrf._storage.records import ModelRecord
from mpmrf._trees.tree import Tree

_FORMAT = "mpmrf"
# A file gets the lowest version that holds it, and a reader refuses one that it does not know.
_PLAIN, _MIXED = 1, 2
_NEWEST = _MIXED


def model_json(model: ModelRecord) -> bytes:
    check_storable(model.tree.vertices)
    fields: dict[str, object] = {
        "format": _FORMAT,
        "version": _MIXED if model.mixing else _PLAIN,
        "vertices": model.tree.vertices,
        "lam": model.lam,
        "edges": model.tree.edges,
        "alpha": model.alpha,
    }
    if model.mixing:
        fields["mixing"] = model.mixing
    if model.evidence:
        fields[KEY] = evidence_document(model.evidence)
    lines = (f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in fields.items())
    # Only a lone surrogate needs the escape, and Python's is also JSON's.
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode("utf-8", "backslashreplace")


def parse_model_fields(fields: Any) -> ModelRecord:
    if not isinstance(fields, dict) or fields.get("format") != _FORMAT:
        raise ValueError(f'this is not a model file: it lacks "format": "{_FORMAT}"')
    check_version(fields, _NEWEST)
    parameters, evidence = parse_parameters(fields), parse_evidence(fields.get(KEY))
    return ModelRecord(*parameters, _mixing(fields), evidence=evidence)


def check_version(fields: dict[str, Any], newest: int) -> None:
    version, known = fields.get("version"), range(1, newest + 1)
    if type(version) not in (int, float) or version not in known:
        if type(version) is int and version > newest:
            raise ValueError(
                f"the file has version {version}, and this mpmrf reads up to {newest}; upgrade it"
            )
        raise ValueError(
            f'"version" is {shown(version)}; it must be {" or ".join(map(str, known))}'
        )


def parse_parameters(fields: dict[str, Any]) -> tuple[Tree, list[float], list[float]]:
    vertices = list_at(fields, "vertices", (str, int), "text or an integer")
    edges = list_at(fields, "edges", (list,), "a pair of labels")
    for place, edge in enumerate(edges):
        if len(edge) != 2 or any(type(end) not in (str, int) for end in edge):
            raise ValueError(f'"edges"[{place}] is {shown(edge)}; it must be a pair of labels')
    lam, alpha = (list_at(fields, key, (float, int), "a number") for key in ("lam", "alpha"))
    return Tree(edges, vertices), lam, alpha


def _mixing(fields: dict[str, Any]) -> float:
    if fields["version"] == _PLAIN:
        if fields.get("mixing"):
            note(f'left out "mixing", which counts only in a file with "version": {_MIXED}')
        return 0.0
    mixing = fields.get("mixing")
    if isinstance(mixing, bool) or not isinstance(mixing, float | int):
        raise ValueError(f'"mixing" is {shown(mixing)}; it must be a number')
    return mixing


def parse_json(text: str) -> Any:
    if not text.strip():
        raise ValueError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise ValueError("this is not a model file: its JSON is nested far too deeply") from None
    except json.JSONDecodeError as error:
        cut = text.lstrip().startswith("{") and not text.rstrip().endswith("}")
        problem = "the file is cut short" if cut and error.msg != "Extra data" else "invalid JSON"
        raise ValueError(
            f"{problem}: line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {shown(key)} is repeated")
    return fields


def list_at(fields: dict[str, Any], key: str, types: tuple[type, ...], rule: str) -> list[Any]:
    values = fields.get(key)
    if not isinstance(values, list):
        raise ValueError(f'"{key}" is {shown(values)}; it must be a list')
    for place, value in enumerate(values):
        if type(value) not in types:
            raise ValueError(f'"{key}"[{place}] is {shown(value)}; it must be {rule}')
    return values


def shown(value: object) -> str:
    return "missing or null" if value is None else reprlib.repr(value)
