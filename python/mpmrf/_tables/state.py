"""A table as plain values and arrays, by name. Pickles and portfolio files both hold this.

Users have stored these names, so none may change its meaning. A new one must be optional.
"""

from __future__ import annotations

from dataclasses import fields
from types import NoneType
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmrf._base.evidence import Evidence
from mpmrf._base.labels import Labels
from mpmrf._sources.model import mixing_value
from mpmrf._tables.arrays import EventArrays
from mpmrf._tables.beyond.extension import Extension, Tail
from mpmrf._tables.record import Record

if TYPE_CHECKING:
    from mpmrf._tables.event_table import EventTable

_TAIL_TYPES: dict[str, type] = {
    key: np.int64 if key in ("peril", "events") else np.float64 for key in ("peril", *Tail._fields)
}


def of(table: EventTable) -> dict[str, Any]:
    record, evidence = table._record, table._evidence
    return {
        "sites": table.sites,
        "perils": table._peril_labels,
        "mixing": table.mixing,
        "events": table._arrays._asdict(),
        "record": record and {each.name: getattr(record, each.name) for each in fields(record)},
        "extension": table._extension and _plain(table._extension),
        "warnings": table.warnings,
        "notes": table.notes,
        "source": evidence and evidence.source,
        "sample_type": evidence and evidence.sample_type,
    }


def restore(table: EventTable, state: dict[str, Any]) -> None:
    """A file may have been edited, so this checks all that the core does not."""
    arrays = _arrays(_at(state, "events", dict))
    sites, perils = Labels.checked(state["sites"]), tuple(state["perils"])
    _require(len(sites) == arrays.sites, "sites", "one label for each site of the events")
    distinct = len(set(perils)) == len(perils) == arrays.peril.max(initial=0) + 1
    _require(distinct and (None not in perils or len(perils) == 1), "perils", "a label for each")
    record = None if state.get("record") is None else _record(_at(state, "record", dict), arrays)
    evidence = Evidence(
        round(record.length or 0) if record else 0,
        record.unit if record else None,
        warnings=tuple(state["warnings"]),
        notes=tuple(state["notes"]),
        source=_at(state, "source", str, NoneType),
        sample_type=_at(state, "sample_type", int) if state.get("sample_type") else None,
    )
    mixing = mixing_value(_at(state, "mixing", float, int))
    table._hold(arrays, mixing, sites, perils, record, evidence)
    if state.get("extension") is not None:
        table._extension = _extension(_at(state, "extension", dict), arrays, len(perils))


def _plain(extension: Extension) -> dict[str, Any]:
    """Numbers go into arrays, since JSON has no infinity. A choice left open is NaN."""
    return extension._asdict() | {
        "choices": np.array(extension.choices, np.float64).ravel(),
        "tails": {key: np.array([tail[key] for tail in extension.tails]) for key in _TAIL_TYPES},
    }


def _extension(given: dict[str, Any], arrays: EventArrays, perils: int) -> Extension:
    large, count = arrays.multiplier >= 0, len(arrays.multipliers)
    _require(len(large) == len(arrays.rate), "multiplier", "each event's tail, or -1")

    def sized(values: dict[str, Any], key: str, length: int, kind: type = np.float64) -> Any:
        _require(len(array := _array(values.get(key), key, kind)) == length, key, f"{length} long")
        return array

    by_key = _at(given, "tails", dict)
    columns = [sized(by_key, key, count, kind).tolist() for key, kind in _TAIL_TYPES.items()]
    tails = [dict(zip(_TAIL_TYPES, row, strict=True)) for row in zip(*columns, strict=True)]
    placed = all(0 <= tail["peril"] < perils and tail["rate"] > 0 for tail in tails)
    _require(placed, "tails", "of the table's perils, at rates above 0")
    chosen = [None if np.isnan(x) else x for x in sized(given, "choices", 2 * perils).tolist()]
    return Extension(
        tuple(zip(chosen[::2], chosen[1::2], strict=True)),
        tails,
        sized(given, "loss", np.diff(arrays.starts)[large].sum()),
        sized(given, "rate", large.sum()),
        _texts(given, "warnings"),
    )


def _texts(values: dict[str, Any], key: str) -> tuple[str, ...]:
    texts = values.get(key, ())
    suits = isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)
    _require(suits, key, "a list of texts")
    return tuple(texts)


def _arrays(events: dict[str, Any]) -> EventArrays:
    laws = _at(events, "multipliers", list, tuple)
    pairs = all(isinstance(law, list | tuple) and len(law) == 2 for law in laws)
    _require(pairs, "multipliers", "pairs of arrays")
    return EventArrays(
        starts=_array(events.get("starts"), "starts", np.int64),
        sites=_count(events, "sites"),
        multipliers=tuple(
            (_array(values, "multipliers"), _array(sf, "multipliers")) for values, sf in laws
        ),
        **{key: _array(events.get(key), key, np.int32) for key in ("site", "peril", "multiplier")},
        **{key: _array(events.get(key), key) for key in ("loss", "rate", "std", "max_loss")},
    )


def _record(given: dict[str, Any], arrays: EventArrays) -> Record:
    names = _at(given, "names", np.ndarray, list)
    plain = isinstance(names, np.ndarray) or all(type(name) is str for name in names)
    _require(plain, "names", "an array, or a list of texts")
    record = Record(
        period=_array(given.get("period"), "period", np.int32),
        year=None if given.get("year") is None else _array(given["year"], "year"),
        names=np.asarray(names),
        weights=_array(given.get("weights"), "weights"),
        length=_at(given, "length", float, int, NoneType),
        unit=_at(given, "unit", str, NoneType),
        samples=_count(given, "samples"),
        simulated=_at(given, "simulated", bool),
        mixing=_at(given, "mixing", bool, str),
        counted=_at(given, "counted", bool),
        indexed=_texts(given, "indexed"),
    )
    period, weights, count = record.period, record.weights, len(record.names)
    placed = len(period) == len(arrays.rate) and ((period >= -1) & (period < count)).all()
    _require(placed, "period", "each event's period, or -1")
    _require(record.year is None or len(record.year) == len(period), "year", "each event's year")
    whole = len(weights) == count and (weights >= 0).all() and abs(weights.sum() - 1) < 1e-6
    _require(whole or len(weights) == count == 0, "weights", "by period, with a sum of 1")
    _require(record.length is None or 0 < record.length < 1e300, "length", "above 0")
    _require(count % record.samples == 0, "samples", "a divisor of periods")
    _require(record.mixing in (True, False, "auto"), "mixing", 'true, false or "auto"')
    return record


def _at(values: dict[str, Any], key: str, *types: type) -> Any:
    _require(type(value := values.get(key)) in types, key, f"of the type {types[0].__name__}")
    return value


def _count(values: dict[str, Any], key: str) -> int:
    number = _at(values, key, int, float)
    _require(0 < number < 2**31 and number % 1 == 0, key, "a whole number above 0")
    return int(number)


def _array(value: Any, key: str, kind: type = np.float64) -> Any:
    suits = isinstance(value, np.ndarray) and value.dtype == kind
    _require(suits, key, f"an array of {np.dtype(kind)}")
    return value


def _require(holds: object, key: str, rule: str) -> None:
    if not holds:
        raise ValueError(f'the table is damaged: "{key}" must be {rule}')
