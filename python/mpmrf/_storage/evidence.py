"""The evidence of a fit as a JSON object, which model files, tables and portfolio files hold."""

import json
import math
import reprlib
import sys
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import Any

from mpmrf._base.errors import note
from mpmrf._base.evidence import Evidence, Interval

KEY = "fit"

_LONGEST_CELL = 32_767  # In a spreadsheet.


def evidence_document(evidence: Evidence) -> dict[str, object]:
    """Without the fields that have their default."""
    values = {
        field.name: value
        for field in fields(Evidence)
        if (value := getattr(evidence, field.name)) != field.default
    }
    if evidence.intervals:
        values["intervals"] = list(map(_interval_document, evidence.intervals))
    return values


def _interval_document(interval: Interval) -> dict[str, object]:
    """JSON has no infinity, so that is null."""
    level, pairs = interval.level, interval[1:]
    ends = ([end if math.isfinite(end) else None for end in pair] for pair in pairs)
    return dict(zip(Interval._fields, (level, *ends), strict=True))


def parse_evidence(document: object) -> Evidence | None:
    """None unless it is an object with "periods": users may keep their own notes under that key."""
    if not isinstance(document, dict) or "periods" not in document:
        return None
    values: dict[str, Any] = {}
    for key, (read, rule) in _FIELDS.items():
        if key in document:
            try:
                values[key] = read(document[key])
            except (TypeError, KeyError):
                shown = reprlib.repr(document[key])
                raise ValueError(f'"{key}" of "{KEY}" is {shown}; it must be {rule}') from None
    evidence = Evidence(**values)
    for key in "exposures", "largest_events":
        if len(values.get(key, ())) not in (0, len(evidence.totals)):
            raise ValueError(f'"{key}" of "{KEY}" must have one value for each of "totals"')
    return evidence


def evidence_cell(evidence: Evidence) -> str:
    """For a table. The lists by period are left out if they would make it too long."""
    if len(cell := json.dumps(evidence_document(evidence))) <= _LONGEST_CELL:
        return cell
    note("a table has no room for the observed totals; to keep them, save the model as .json")
    return json.dumps(evidence_document(replace(evidence, totals=(), exposures=(), notes=())))


def parse_evidence_cells(cells: Iterable[str]) -> Evidence | None:
    for cell in cells:
        if cell.startswith('{"periods"'):
            try:
                return parse_evidence(json.loads(cell))
            except (json.JSONDecodeError, RecursionError):
                raise ValueError(f"the cell of {KEY!r} is damaged; mend it or clear it") from None
    return None


def _checked(value: Any, *types: type, least: float | None = None) -> Any:
    if type(value) not in types or (least is not None and not least <= value <= sys.float_info.max):
        raise TypeError
    return value


def _text(value: object) -> str:
    return str(_checked(value, str))


def _amount(value: object) -> float:
    return float(_checked(value, float, int, least=0))


def _list_of(read: Callable[[Any], object]) -> Callable[[object], tuple[object, ...]]:
    return lambda values: tuple(map(read, _checked(values, list)))


def _ends(values: object) -> tuple[float, float]:
    if len(ends := _checked(values, list)) != 2:
        raise TypeError
    low, high = (math.inf if end is None else _amount(end) for end in ends)
    return low, high


def _interval(entry: Any) -> Interval:
    return Interval(_amount(entry["level"]), *(_ends(entry[key]) for key in Interval._fields[1:]))


_AMOUNTS = _list_of(_amount), "a list of numbers, none below 0"
_TEXTS = _list_of(_text), "a list of texts"
_FIELDS: dict[str, tuple[Callable[[Any], object], str]] = {
    "periods": (lambda value: _checked(value, int, least=0), "a whole number"),
    "period": (_text, "text"),
    "totals": _AMOUNTS,
    "exposures": _AMOUNTS,
    "warnings": _TEXTS,
    "notes": _TEXTS,
    "source": (_text, "text"),
    "largest_events": _AMOUNTS,
    "unconnected": (_amount, "a number, at least 0"),
    "largest_loss": (_amount, "a number, at least 0"),
    "capped": (lambda value: _checked(value, bool), "true or false"),
    "intervals": (_list_of(_interval), "a list of a level and two pairs of numbers each"),
    "sample_type": (lambda value: _checked(value, int, least=1), "1 or 2"),
}
