"""Counts by period and site, in whichever layout they came, and the cells that hold them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files.column import Indices, Mask
from mpmrf._files.questions import Answer, Question, answer
from mpmrf._files.table import Table
from mpmrf._files.values.numbers import is_broken, is_dash, is_marker, is_number

_LARGEST_COUNT = 1e9
_CHOICES = {
    "layout": ("wide", "long", "transposed"),
    "absent": ("zero", "missing"),
    "blank": ("zero", "missing"),
    "gaps": ("zero", "missing"),
}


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
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"{name} is {value!r}; it must be one of {choices}")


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

    def at(self, which: Indices | Mask) -> "CountTable":
        """Some of the periods."""
        periods = np.array(self.periods, object)[which].tolist()
        exposure = None if self.exposure is None else self.exposure[which]
        return CountTable(self.labels, self.values[which], periods, self.rows[which], exposure)

    def without(self, sites: Collection[int]) -> "CountTable":
        kept = [v for v in range(len(self.labels)) if v not in sites]
        return replace(self, labels=[self.labels[v] for v in kept], values=self.values[:, kept])


def read_figures(table: Table, places: Sequence[int], layout: Layout) -> Floats:
    """The numbers in these columns. Any other cell is refused, with what it could mean."""
    cells, settled = table.cells(*places), {*layout.missing, *table.grid.dialect.zero, ""}
    texts, codes = cells.distinct
    for code, text in enumerate(texts):
        if text in settled or is_number(text) or is_broken(text):
            continue
        i, c = divmod(int(np.argmax(codes == code)), len(places))
        raise table.fault(table.rows[i], places[c], _explained(table, places[c], text))
    values = table.numbers(*places, missing=layout.missing)
    if layout.blank == "zero":
        values[~cells.filled.reshape(values.shape)] = 0
    return values


def _explained(table: Table, place: int, cell: str) -> str | Question:
    text = f"{cell[:80]!r} is not a count"
    if not table.profiles[place].is_numeric and len(table.profiles[place].cells) > 1:
        return Question(text, answer("the column holds no counts", drop=[table.name(place)]))
    if any(map(str.isdigit, cell)):
        return f"{text}; put the number alone in the cell"
    missing = answer("the count is unknown", missing=[cell])
    if is_marker(cell) and not is_dash(cell) and cell.casefold() not in ("nil", "none"):
        return Question(text, missing)
    return Question(text, answer("there were no events", zero=[cell]), missing)


def check_counts(table: Table, places: Sequence[int], values: Floats) -> None:
    wrong = (values < 0) | (values > _LARGEST_COUNT) | (np.floor(values) < values)
    wrong |= table.cells(*places).where(lambda cell: "%" in cell).reshape(values.shape)
    for i, c in np.argwhere(wrong & ~np.isnan(values))[:1].tolist():
        row, place, advice = table.rows[i], places[c], ""
        if 3 * wrong[:, c].sum() > max(3, len(values)):
            drop = table.option("drop", table.name(place))
            advice = f"; if it holds no counts, pass {drop}, and {as_events(table)}"
        raise table.fault(
            row, place, f"{row.cells[place]!r} is not a whole number from 0 to 10^9{advice}"
        )


def read_exposure(table: Table, place: int) -> Floats:
    values = table.numbers(place)[:, 0]
    for i in np.flatnonzero(~((values > 0) & (values < np.inf)))[:1].tolist():
        raise table.fault(table.rows[i], place, "an exposure must be a positive number")
    table.reading.used["exposure"] = table.title(place)
    return values


def ask_exposure(table: Table, place: int, *others: Answer) -> Question:
    name = table.name(place)
    return Question(
        f"{table.title(place)} seems to hold exposures, not counts",
        answer("counts are fitted per unit of it", exposure=name),
        answer("it is left out", drop=[name]),
        *others,
    )


def exposure_question(table: Table, place: int) -> str:
    name = table.name(place)
    return (
        f"{table.title(place)} seems to hold exposures, not counts; pass "
        f"{table.option('exposure', name)} to fit counts per unit of it, or "
        f"{table.option('drop', name)} to leave it out"
    )


def as_events(table: Table) -> str:
    how = "pass --events" if table.grid.dialect.command_line else "call fit_events"
    return f"for a list of events, {how}"
