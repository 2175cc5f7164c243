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
from mpmrf._files.body import Body
from mpmrf._files.column import Column, Groups, Indices, Mask
from mpmrf._files.grid import Grid, keyword, rows_among
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.profile import Profile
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
    totalled: bool = False  # Whether a row of totals was left out.
    has_row_options: bool = True  # Beside a table of losses, they are that table's.
    units: Sequence[str] = ()  # The row of them, if one was left out.
    dropped_labels: Collection[str] = ()  # What the user drops that is no column.
    _columns: dict[tuple[int, ...], Column] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def below(cls, grid: Grid, place: int) -> "Table":
        """The table whose header is ``grid.rows[place]``."""
        header, rows = grid.rows[place], grid.rows[place + 1 :]
        if not rows:
            raise ValueError(f"there are no rows below the header in row {header.number}")
        return cls(grid, header.cells, rows)

    def column(self, place: int) -> Column:
        return self.cells(place)

    def cells(self, *places: int) -> Column:
        """Of several columns, row after row. What is learnt of them is kept."""
        if places not in self._columns:
            self._columns[places] = self.rows.cells(*places)
        return self._columns[places]

    def kept(self, rows: Indices | Mask) -> "Table":
        whole = rows.dtype == bool and rows.all()
        return self if whole else replace(self, rows=self.rows[rows])

    @cached_property
    def sample(self) -> Rows:
        """Evenly spread, but not in step with any cycle of the rows."""
        if (count := len(self.rows)) <= _SAMPLED_ROWS:
            return self.rows
        marks = np.arange(_SAMPLED_ROWS)
        places: Indices = ((marks + marks * 0.618 % 1) * count / _SAMPLED_ROWS).astype(np.intp)
        return self.rows[places]

    @cached_property
    def records(self) -> list[tuple[str, ...]]:
        """The sample by column, without its rows of one cell: those are mostly remarks."""
        count = max(_FEWEST_RECORDS, _SAMPLED_CELLS // self.rows.width)
        rows = list(self.sample[:: max(1, len(self.sample) // count)])
        full = [row for row in rows if len(row.filled) > 1]
        return list(zip(*(row.cells for row in (full if len(full) > 1 else rows)), strict=True))

    @cached_property
    def body(self) -> Body:
        return Body(self)

    @cached_property
    def dropped(self) -> list[int]:
        names = [name for name in self.grid.dialect.drop if name not in self.dropped_labels]
        return self.places(names, "drop")

    def is_kept(self, numbers: Indices | None = None) -> Mask:
        """Which rows the user says are data."""
        return rows_among(
            self.rows.numbers if numbers is None else numbers, self.grid.dialect.keep_row
        )

    def groups(self, *places: int) -> Groups:
        """Of the rows that agree in all these columns."""
        groups = self.column(places[0]).groups
        for place in places[1:]:
            groups = groups.split(self.column(place).groups.codes)
        return groups

    def repeats(self, *places: int) -> bool:
        return len(self.groups(*places).firsts) < len(self.rows)

    @cached_property
    def profiles(self) -> list[Profile]:
        known = words.KEYS | words.NO_LOSS | words.LOSS | words.EXPOSURE
        codes = [name for name in self.header if re.fullmatch("[A-Z]{2}", name)]
        among_codes = sum(name.lower() not in known for name in codes) > 1
        return [Profile(self, place, among_codes) for place in range(len(self.header))]

    def labels(self, place: int, rows: Indices) -> list[Label | None]:
        """None for an empty cell. A data frame's labels keep their types."""
        label = self.grid.typed[place] if self.grid.typed else unguard
        return [label(cell) if cell else None for cell in self.column(place)[rows]]

    def different_labels(self, place: int) -> tuple[list[Label | None], Indices]:
        """And which of them each row has. How an accent is composed makes no difference."""
        firsts, codes = self.groups(place)
        known: dict[Label | None, tuple[int, Label | None]] = {}
        places = []
        for label in self.labels(place, firsts):
            key = unicodedata.normalize("NFC", label) if isinstance(label, str) else label
            places.append(known.setdefault(key, (len(known), label))[0])
        return [label for _, label in known.values()], np.array(places, np.int32)[codes]

    def numbers(self, *places: int, missing: Collection[str] = (), blanks: bool = False) -> Floats:
        """These columns side by side, with NaN for a cell that is empty or among the `missing`.

        With `blanks`, so it is for any usual mark of a missing value.
        """
        cells = self.cells(*places)
        if missing:
            cells = cells.emptied(cells.among(missing))
        reader = NumberReader(self.grid, cells)
        values = reader.values()
        unread = np.flatnonzero(np.isnan(values) & cells.filled)
        for cell in unread[cells[unread].groups.firsts].tolist() if unread.size else ():
            if not (blanks and is_marker(cells[cell])):
                self.number(reader, self.rows[cell // len(places)], places[cell % len(places)])
        if reader.doubt:
            self.reading.doubt(reader.doubt)
        return values.reshape(len(self.rows), len(places))

    def figures(self, *places: int) -> Floats:
        """Of the `cells`, as evidence: whatever is no finite number is NaN, and no fault."""
        values = NumberReader(self.grid, self.cells(*places)).values()
        values[np.isinf(values)] = np.nan
        return values

    def amounts(self, *places: int, blanks: bool = False) -> Floats:
        """Like `numbers`, for money: it must all be in one currency."""
        self.check_one_currency(*places)
        return self.numbers(*places, blanks=blanks)

    def check_one_currency(self, *places: int) -> None:
        stated = currencies([self.units[place] for place in places] if self.units else [])
        for found in currencies(NumberReader(self.grid, self.cells(*places)).units), stated:
            if len(found) > 1:
                raise ValueError(
                    f"the amounts are in {listed(found)}; convert them to one currency"
                )

    @property
    def reading(self) -> Reading:
        return self.grid.reading

    def doubt(self, message: str) -> None:
        self.reading.doubt(message)

    def option(self, name: str, value: object) -> str:
        return self.grid.dialect.option(name, value)

    def name(self, place: int) -> str:
        """What an option calls this column: its header, or else its number."""
        return unguard(self.header[place]) or str(place + 1)

    def places(self, names: Collection[str], option: str) -> list[int]:
        """Of the columns that the user has named."""
        if not names:
            return []
        own = [self.name(place) for place in range(len(self.header))]
        index, places = LabelIndex(own), []
        for name in names:
            if (place := index.find(name)) is not None and own.count(own[place]) == 1:
                places.append(place)
                continue
            alike = [place for place, cell in enumerate(own) if keyword(cell) == keyword(name)]
            if option == "drop" and place is not None:
                places += [c for c in alike if own[c] == own[place]]
            elif len(alike) == 1 and option not in ("drop", "keep"):
                places += alike
            else:
                several = sum(keyword(name) in keyword(cell) for cell in own) > 1
                advice = "" if several else index.suggestion(name)
                advice = advice or f"; they are {listed(list(map(repr, own)), most=30)}"
                problem = "no column is" if place is None else "more than one column is"
                raise ValueError(f"{option}: {problem} named {name!r}{advice}")
        return places

    def named(self, names: Collection[str]) -> list[int]:
        """The columns whose header is one of these keywords."""
        return [place for place, cell in enumerate(self.header) if keyword(cell) in names]

    def title(self, place: int) -> str:
        name = repr(self.header[place][:80]) if self.header[place] else place + 1
        return f"{'row' if self.transposed else 'column'} {name}"

    def row_title(self, row: Row | SupportsIndex) -> str:
        """Of a row, or of the row at this place."""
        number = row.number if isinstance(row, Row) else self.rows.numbers[int(row)]
        if self.grid.typed:
            return f"the row at position {number}"
        return f"{'column' if self.transposed else 'row'} {number}"

    def some(self, rows: Mask | np.bool_) -> str:
        count = int(rows.sum())
        return f"{counted(count, 'row')} ({self.row_title(rows.argmax())}{', ...' * (count > 1)})"

    def how_to_drop(self, rows: int | str | None) -> str:
        """Advice on a row of the file, on a range such as "12-30", or on rows that are apart."""
        if rows is None or self.transposed or not self.has_row_options:
            return "delete it"
        return f"pass {self.option('drop_row', rows)}"

    def filled_down(self, place: int) -> "Table":
        """A pivot table names each group only in its first row. Any other gap stays a gap."""
        cells = self.column(place)
        named = cells[cells.filled]
        if 2 * len(named) > len(cells) or not cells[0] or len(named.groups.firsts) < len(named):
            return self
        note(f"an empty cell of {self.title(place)} was read as the one above it")
        self.reading.used["groups"] = f"{self.title(place)} names only the first row of each"
        return replace(self, rows=self.rows.filled_down(place))

    def fault(self, row: Row | SupportsIndex, place: int, what: object) -> ValueError:
        return located(f"{self.row_title(row)}, {self.title(place)}", what)

    def refuse(self, wrong: Mask | np.bool_, rule: str, *places: int) -> None:
        """Stops at the first cell of these columns that breaks the rule."""
        if wrong.any():
            row, c = divmod(int(wrong.argmax()), len(places))
            cell = self.column(places[c])[row]
            what = f"{cell[:80]!r}: {rule}" if cell else f"the cell is empty; {rule}"
            raise self.fault(row, places[c], what)

    def number(self, reader: NumberReader, row: Row, place: int) -> float:
        try:
            return reader.read(row.cells[place])
        except ValueError as error:
            raise self.fault(row, place, error) from None

    def check_no_overflow(self) -> None:
        """A comma too many shifts the cells after it, so that each may hold a wrong number."""
        if self.grid.delimiter != "," or self.header[-1] or self.transposed or self.grid.headed:
            return
        width = max(place for place, cell in enumerate(self.header) if cell) + 1
        for number in self.rows.numbers[self.rows.sizes > width][:1]:
            raise ValueError(
                f"row {number} has more cells than the header; name every column, and "
                "quote any cell that holds a comma"
            )
