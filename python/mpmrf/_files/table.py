"""A header, and the rows below it. Long tables are read by the column; see `Column`."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.labels import Label
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.column import Column, Groups, Indices, Mask
from mpmrf._files.grid import Grid, keyword, rows_among
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.profile import Body, Profile
from mpmrf._files.questions import located
from mpmrf._files.reading import Reading
from mpmrf._files.rows import Row, Rows
from mpmrf._files.values.numbers import NumberReader, currencies, is_marker

_SAMPLED_ROWS = 300
_SAMPLED_CELLS, _FEWEST_RECORDS = 20_000, 24


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[str]
    rows: Rows
    transposed: bool = False  # Whether the rows are the file's columns.
    parted: bool = False  # Whether a header or a heading stood among the rows.
    has_row_options: bool = True  # Beside a table of losses, they are that table's.
    units: Sequence[str] = ()  # The row of them, if one was left out.
    _readers: dict[tuple[int, ...], NumberReader] = field(default_factory=dict, init=False)

    # Its rows.

    def kept(self, rows: Indices | Mask) -> "Table":
        return self if rows.dtype == bool and rows.all() else replace(self, rows=self.rows[rows])

    def without(self, places: Sequence[int]) -> "Table":
        if len(places) == len(self.rows):
            raise ValueError("no row below the header holds data")
        return self.kept(np.delete(np.arange(len(self.rows)), places)) if places else self

    def is_kept(self, numbers: Indices | None = None) -> Mask:
        """Which rows the user says are data."""
        numbers = self.rows.numbers if numbers is None else numbers
        return rows_among(numbers, self.grid.dialect.keep_row)

    @cached_property
    def sample(self) -> Rows:
        """Evenly spread, but not in step with any cycle of the rows."""
        marks, step = np.arange(_SAMPLED_ROWS), len(self.rows) / _SAMPLED_ROWS
        places: Indices = ((marks + marks * 0.618 % 1) * step).astype(np.intp)
        return self.rows[places] if step > 1 else self.rows

    @cached_property
    def records(self) -> list[tuple[str, ...]]:
        """The sample by column, without its rows of one cell: those are mostly remarks."""
        count = max(_FEWEST_RECORDS, _SAMPLED_CELLS // self.rows.width)
        rows = list(self.sample[:: max(1, len(self.sample) // count)])
        full = [row for row in rows if len(row.filled) > 1]
        return list(zip(*(row.cells for row in (full if len(full) > 1 else rows)), strict=True))

    def groups(self, first: int, *others: int) -> Groups:
        """Of the rows that agree in all these columns."""
        return self.column(first).groups.split(*(self.column(c).groups.codes for c in others))

    def repeats(self, *places: int) -> bool:
        return len(self.groups(*places).firsts) < len(self.rows)

    def filled_down(self, place: int) -> "Table":
        """A pivot table names each group only in its first row. Any other gap stays a gap."""
        cells = self.column(place)
        named = cells[cells.filled]
        if 2 * len(named) > len(cells) or not cells[0] or len(named.groups.firsts) < len(named):
            return self
        note(f"an empty cell of {self.title(place)} was read as the one above it")
        self.reading.used["groups"] = f"{self.title(place)} names only the first row of each"
        return replace(self, rows=self.rows.filled_down(place))

    # Its columns.

    @cached_property
    def profiles(self) -> list[Profile]:
        self.reading.on_close.callback(vars(self).pop, "profiles")  # They refer back to it.
        known = words.KEYS | words.NO_LOSS | words.LOSS | words.EXPOSURE
        codes = [name for name in self.header if re.fullmatch("[A-Z]{2}", name)]
        among_codes = sum(name.lower() not in known for name in codes) > 1
        return [Profile(self, place, among_codes) for place in range(len(self.header))]

    @cached_property
    def body(self) -> Body:
        return Body.of(self)

    def reader(self, *places: int) -> NumberReader:
        """Of one column, or of several, row after row. What is learnt of them is kept."""
        if places not in self._readers:
            self._readers[places] = NumberReader(self.grid, self.rows.cells(*places))
        return self._readers[places]

    def column(self, *places: int) -> Column:
        return self.reader(*places).cells

    def named(self, names: Collection[str]) -> list[int]:
        """The columns whose header is one of these keywords."""
        return [place for place, cell in enumerate(self.header) if keyword(cell) in names]

    def places(self, names: Collection[str], option: str) -> list[int]:
        """Of the columns that the user has named. Only a role may be spelt loosely."""
        own, places = [c.label for c in self.profiles] if names else [], []
        index = LabelIndex(own)
        for name in names:
            first = index.find(name)
            same = [c for c, label in enumerate(own) if first is not None and label == own[first]]
            if not same and option not in ("drop", "keep"):
                same = [c for c, label in enumerate(own) if keyword(label) == keyword(name)]
            if not same or (same[1:] and option != "drop"):
                several = sum(keyword(name) in keyword(label) for label in own) > 1
                advice = "" if several else index.suggestion(name)
                advice = advice or f"; they are {listed(list(map(repr, own)), most=30)}"
                problem = "more than one column is" if same else "no column is"
                raise ValueError(f"{option}: {problem} named {name!r}{advice}")
            places += same
        return places

    def labels(self, place: int) -> tuple[list[Label | None], Indices]:
        """The different ones, with None for an empty cell, and which of them each row has.

        A data frame's labels keep their types. How an accent is composed makes no difference.
        """
        column, read = self.column(place), self.grid.typed[place] if self.grid.typed else unguard
        known, places = dict[Label | None, tuple[int, Label | None]](), []
        for label in (read(cell) if cell else None for cell in column.distinct):
            key = unicodedata.normalize("NFC", label) if isinstance(label, str) else label
            places.append(known.setdefault(key, (len(known), label))[0])
        return [label for _, label in known.values()], np.array(places, np.int32)[
            column.groups.codes
        ]

    def numbers(self, *places: int, missing: Collection[str] = (), blanks: bool = False) -> Floats:
        """These columns side by side, with NaN for a cell that is empty or among the `missing`.

        With `blanks`, so it is for any usual mark of a missing value.
        """
        cells, reader = self.column(*places), self.reader(*places)
        if missing:
            reader = NumberReader(self.grid, cells := cells.emptied(cells.among(missing)))
        unread = np.flatnonzero(np.isnan(reader.values) & cells.filled)
        for cell in unread[cells[unread].groups.firsts].tolist():
            if not (blanks and is_marker(cells[cell])):
                self.number(reader, self.rows[cell // len(places)], places[cell % len(places)])
        if reader.doubt:
            self.doubt(reader.doubt)
        return reader.values.reshape(-1, len(places)).copy()

    def number(self, reader: NumberReader, row: Row, place: int) -> float:
        try:
            return reader.read(row.cells[place])
        except ValueError as error:
            raise self.fault(row, place, error) from None

    def figures(self, *places: int) -> Floats:
        """Of the `column`, as evidence: whatever is no finite number is NaN, and no fault."""
        values = self.reader(*places).values
        return np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values

    def amounts(self, *places: int, missing: Collection[str] = (), blanks: bool = False) -> Floats:
        """Like `numbers`, for money: it must all be in one currency."""
        for units in self.reader(*places).units, [self.units[c] for c in places if self.units]:
            if len(mix := currencies(units)) > 1:
                raise ValueError(f"the amounts are in {listed(mix)}; convert them to one currency")
        return self.numbers(*places, missing=missing, blanks=blanks)

    # What the user is told.

    @property
    def reading(self) -> Reading:
        return self.grid.reading

    def doubt(self, message: str) -> None:
        self.reading.doubt(message)

    def option(self, name: str, value: object) -> str:
        return self.grid.dialect.option(name, value)

    def title(self, place: int) -> str:
        name = repr(self.header[place][:80]) if self.header[place] else place + 1
        return f"{'row' if self.transposed else 'column'} {name}"

    def row_title(self, row: Row | SupportsIndex) -> str:
        """Of a row, or of the row at this place."""
        kind = "the row at position" if self.grid.typed else "column" if self.transposed else "row"
        return f"{kind} {row.number if isinstance(row, Row) else self.rows.numbers[int(row)]}"

    def some(self, rows: Mask | np.bool_) -> str:
        count = int(rows.sum())
        return f"{counted(count, 'row')} ({self.row_title(rows.argmax())}{', ...' * (count > 1)})"

    def how_to_drop(self, rows: int | str | None) -> str:
        """Advice on a row of the file, on a range such as "12-30", or on rows that are apart."""
        can = rows is not None and self.has_row_options and not self.transposed
        return f"pass {self.option('drop_row', rows)}" if can else "delete it"

    def fault(self, row: Row | SupportsIndex, place: int, what: object) -> ValueError:
        return located(f"{self.row_title(row)}, {self.title(place)}", what)

    def refuse(self, wrong: Mask | np.bool_, rule: str, *places: int) -> None:
        """Stops at the first cell of these columns that breaks the rule."""
        if wrong.any():
            row, c = divmod(int(wrong.argmax()), len(places))
            cell = self.column(places[c])[row]
            what = f"{cell[:80]!r}: {rule}" if cell else f"the cell is empty; {rule}"
            raise self.fault(row, places[c], what)

    def check_no_overflow(self) -> None:
        """A comma too many shifts the cells after it, so that each may hold a wrong number."""
        if self.grid.delimiter != "," or self.header[-1] or self.transposed or self.grid.headed:
            return
        width = max(place for place, cell in enumerate(self.header) if cell) + 1
        for number in self.rows.numbers[self.rows.sizes > width][:1]:
            advice = "name every column, and quote any cell that holds a comma"
            raise ValueError(f"row {number} has more cells than the header; {advice}")
