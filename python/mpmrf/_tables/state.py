"""A table as plain values and arrays, by name. Pickles and portfolio files both hold this.

Users have stored these names, so none may change its meaning. A new one must be optional.
"""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from mpmrf._base.evidence import Evidence
from mpmrf._base.labels import Labels
from mpmrf._tables.arrays import EventArrays
from mpmrf._tables.record import Record

if TYPE_CHECKING:
    from mpmrf._tables.event_table import EventTable


def of(table: EventTable) -> dict[str, Any]:
    record, evidence = table._record, table._evidence
    return {
        "sites": table.sites,
        "perils": table._peril_labels,
        "mixing": table.mixing,
        "events": table._arrays._asdict(),
        "record": record and {each.name: getattr(record, each.name) for each in fields(record)},
        "warnings": table.warnings,
        "notes": table.notes,
        "source": evidence and evidence.source,
    }


def restore(table: EventTable, state: dict[str, Any]) -> None:
    record = state["record"] and Record(**state["record"])
    evidence = Evidence(
        round(record.length or 0) if record else 0,
        record.unit if record else None,
        warnings=tuple(state["warnings"]),
        notes=tuple(state["notes"]),
        source=state["source"],
    )
    arrays, sites = EventArrays(**state["events"]), Labels(tuple(state["sites"]))
    table._hold(arrays, state["mixing"], sites, tuple(state["perils"]), record, evidence)
