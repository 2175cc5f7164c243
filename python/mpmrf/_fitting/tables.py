"""Fitting the table of counts in a file, for Python and the command line alike."""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, TypedDict

from mpmrf._base.labels import Labels
from mpmrf._base.text import sentence
from mpmrf._files.counts.cells import CountTable, Layout
from mpmrf._files.counts.count_table import parse_counts
from mpmrf._files.grid import Dialect
from mpmrf._files.reading import Reading, readings
from mpmrf._files.sources import read_table
from mpmrf._fitting.result import Fit
from mpmrf._storage.labels import as_text
from mpmrf._trees.tree import Tree

_REPEATABLE = ("keep", "drop", "keep_row", "drop_row", "missing", "zero", "only")


class TableOptions(TypedDict, total=False):
    """The flags of ``mpmrf fit`` that say how to read its table."""

    encoding: str
    delimiter: str
    decimal: str
    sheet: str
    header_row: int
    layout: Literal["wide", "long", "transposed"]
    columns: Mapping[str, Any]
    only: str | Collection[str]
    count: str
    keep: str | Collection[str]
    drop: str | Collection[str]
    keep_row: int | str | Collection[int | str]
    drop_row: int | str | Collection[int | str]
    keep_rows: bool
    missing: str | Collection[str]
    zero: str | Collection[str]
    blank: Literal["zero", "missing"]
    absent: Literal["zero", "missing"]
    gaps: Literal["zero", "missing"]


def settled(options: Mapping[str, Any], exposure: str | None) -> tuple[Dialect, Layout]:
    given: dict[str, Any] = {
        name: [value] if name in _REPEATABLE and isinstance(value, str | int) else value
        for name, value in options.items()
    }
    layout = {field.name: given.pop(field.name) for field in fields(Layout) if field.name in given}
    return Dialect(**given), Layout(exposure=exposure, **layout)


def read_counts(path: Path, dialect: Dialect, layout: Layout) -> tuple[CountTable, Reading]:
    with readings() as found:
        return read_table(path, dialect, parse_counts, layout, mean=CountTable.mean), found[0]


def matched(tree: Tree, labels: list[str]) -> Labels:
    """A table's labels are text, and a tree's may be integers."""
    known = dict(zip(as_text(tree.vertices), tree.vertices, strict=True))
    return Labels(tuple(known.get(label, label) for label in labels))


def with_reading(fit: Fit, reading: Reading) -> Fit:
    """The fit and its model keep the doubts about their table, and how it was read."""
    warnings = (*map(sentence, reading.warnings), *fit.warnings)
    if evidence := fit.model._evidence:
        period = reading.period if fit.periods > 1 else None  # A time series is one long period.
        notes = tuple(reading.lines()[1:])
        fit.model._with_evidence(
            replace(evidence, period=period, source=reading.file, notes=notes, warnings=warnings)
        )
    return replace(fit, warnings=warnings)
