"""Counts by period and site, in whichever layout they came, and the cells that hold them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Indices
from mpmrf._files.grid import check_choices
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table
from mpmrf._files.values.numbers import is_broken, is_dash, is_marker, is_number

_LARGEST_COUNT = 1e9


@dataclass(frozen=True)
class Layout:
    """What the user has settled about a table of counts: one field per flag of `mpmrf fit`."""

    layout: str | None = None
    count: str | None = None
    exposure: str | None = None
    keep: Collection[str] = ()
    keep_rows: bool = False
    missing: Collection[str] = ()
    absent: str | None = None
    blank: str | None = None
    gaps: str | None = None
    series: bool = False

    def __post_init__(self) -> None:
        check_choices(self, layout=(None, "wide", "long", "transposed"))
        check_choices(self, **dict.fromkeys(("absent", "blank", "gaps"), (None, "zero", "missing")))


@dataclass(frozen=True)
class CountTable:
    """`values` has a row per period, with NaN for what is missing."""

    labels: list[str]
    values: Floats
    periods: list[str]  # Empty texts, if the table does not name them.
    rows: Indices  # The number of each period's first row in the file.
    exposure: Floats | None = None

    def mean(self) -> float:
        """Of a period's total."""
        return float(np.ma.masked_invalid(self.values).mean(axis=0).filled(0).sum())


def read_figures(columns: Sequence[Profile], layout: Layout) -> Floats:
    """The numbers in these columns. Any other cell is refused, with what it could mean."""
    table, places = columns[0].table, [c.place for c in columns]
    cells, settled = table.column(*places), {*layout.missing, *table.grid.dialect.zero, ""}
    wrong = cells.where(lambda text: not (text in settled or is_number(text) or is_broken(text)))
    for cell in np.flatnonzero(wrong)[:1].tolist():
        row, c = divmod(cell, len(places))
        raise table.fault(row, places[c], _explained(columns[c], cells[cell]))
    values = table.numbers(*places, missing=layout.missing)
    table.refuse(np.isinf(values), "a count must be finite", *places)
    if layout.blank == "zero":
        values[~cells.filled.reshape(values.shape)] = 0
    return values


def _explained(c: Profile, cell: str) -> str | Question:
    text = f"{cell[:80]!r} is not a count"
    if not c.is_numeric and len(c.cells) > 1:
        return Question(text, c.dropped("the column holds no counts"))
    if any(map(str.isdigit, cell)):
        return f"{text}; put the number alone in the cell"
    missing = answer("the count is unknown", missing=[cell])
    if is_marker(cell) and not is_dash(cell) and cell.casefold() not in ("nil", "none"):
        return Question(text, missing)
    return Question(text, answer("there were no events", zero=[cell]), missing)


def check_counts(columns: Sequence[Profile], values: Floats) -> None:
    table, places = columns[0].table, [c.place for c in columns]
    wrong = (values < 0) | (values > _LARGEST_COUNT) | (np.floor(values) < values)
    wrong |= table.column(*places).spelt(lambda cell: "%" in cell).reshape(values.shape)
    for i, v in np.argwhere(wrong & ~np.isnan(values))[:1].tolist():
        c, many = columns[v], 3 * wrong[:, v].sum() > max(3, len(values))
        advice = f"; if it holds no counts, pass {c.drop}, and {as_events(table)}" if many else ""
        raise table.fault(
            i, c.place, f"{c.column[i]!r} is not a whole number from 0 to 10^9{advice}"
        )


def as_events(table: Table) -> str:
    how = "pass --events" if table.grid.dialect.command_line else "call fit_events"
    return f"for a list of events, {how}"
