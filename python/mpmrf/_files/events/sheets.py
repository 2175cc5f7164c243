"""A file's table and a data frame behind one interface, column by column."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt
from mpmrf._base.labels import Label, plain
from mpmrf._base.text import listed
from mpmrf._files.column import Column, Groups, Indices, Mask, StoredNumber, grouped
from mpmrf._files.events.names import Header
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.kinds import is_marker
from mpmrf._files.labels import unguard
from mpmrf._files.numbers import NumberReader, currencies, is_number
from mpmrf._files.rows import Piece, Rows
from mpmrf._files.table import Table

_GLANCE = 200
_SCALED = re.compile(r"(.*\d) ?(k|m|mn|b|bn)", re.IGNORECASE)
_SCALES = {"k": 1e3, "m": 1e6, "b": 1e9}


def is_blank(cell: str) -> bool:
    return not cell or is_marker(cell)


class Sheet(ABC):
    """Rows and columns are known by their places."""

    header: list[str]
    names: Sequence[Label]  # A data frame's need not be text.

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def kept(self, rows: Indices | Mask) -> "Sheet": ...

    @abstractmethod
    def row_title(self, row: int) -> str: ...

    @abstractmethod
    def filled(self, place: int) -> Mask: ...

    @abstractmethod
    def groups(self, place: int) -> Groups: ...

    @abstractmethod
    def cells(self, place: int, rows: Indices) -> Column: ...

    @abstractmethod
    def labels(self, place: int, rows: Indices) -> list[Label | None]:
        """None for an empty cell."""

    @abstractmethod
    def numbers(self, *places: int) -> Floats:
        """These columns side by side, with NaN for a blank. Any other cell must be a number."""

    @cached_property
    def headers(self) -> list[Header]:
        return list(map(Header, self.header))

    def some_rows(self) -> Indices:
        return _spread(len(self))

    def listed(self, places: Iterable[int], most: int = 8) -> str:
        return listed([repr(self.header[place][:40]) for place in places], most=most)

    def spellings(self, place: int) -> tuple[Column, Indices]:
        """Row i holds ``column[codes[i]]``, whose cells may repeat."""
        firsts, codes = self.groups(place)
        return self.cells(place, firsts), codes

    def glance(self, place: int) -> list[str]:
        """Some cells that are not blank, from all over the column."""
        cells = [c for c in self.cells(place, self.some_rows()) if not is_blank(c)]
        if cells or len(self) <= _GLANCE:
            return cells
        rows = np.flatnonzero(self.filled(place))
        return [c for c in self.cells(place, rows[_spread(len(rows))]) if not is_blank(c)]

    def is_numeric(self, place: int) -> bool:
        cells = self.glance(place)
        return 2 * sum(is_number(_unscaled(cell)[0]) for cell in cells) > len(cells)

    def title(self, place: int) -> str:
        return f"column {repr(self.header[place][:80]) if self.header[place] else place + 1}"

    def fault(self, row: int, place: int, what: object) -> ValueError:
        return ValueError(f"{self.row_title(row)}, {self.title(place)}: {what}")

    def _read(self, grid: Grid, cells: Column, fault: Callable[[int, object], Exception]) -> Floats:
        """`fault(i, error)` is the exception for cell i."""
        if any(_unscaled(shape.text)[1] > 1 for shape in cells.shapes):
            firsts, codes = cells.groups
            texts, scales = zip(*map(_unscaled, cells[firsts]), strict=True)
            values = self._read(grid, _column(texts), lambda i, error: fault(firsts[i], error))
            return np.asarray(values * scales)[codes]
        reader = NumberReader(grid, cells)
        if len(found := currencies(reader.units)) > 1:
            raise ValueError(f"the amounts are in {' and '.join(found)}; convert them to one")
        values = reader.values()
        if reader.doubt:
            doubt(reader.doubt)
        unread = np.flatnonzero(np.isnan(values) & cells.filled)
        for i in unread[cells[unread].groups.firsts].tolist() if unread.size else ():
            if not is_blank(cells[i]):
                try:
                    reader.read(cells[i])
                except ValueError as error:
                    raise fault(i, error) from None
        return values


def _unscaled(cell: str) -> tuple[str, float]:
    """2.5K is 2.5 and 1000."""
    if (match := _SCALED.fullmatch(cell)) and is_number(match[1]):
        return match[1], _SCALES[match[2][0].lower()]
    return cell, 1


def _column(cells: Iterable[str]) -> Column:
    return Rows.joined([Piece.of([[cell, "."] for cell in cells])]).column(0)  # No row is empty.


def _spread(count: int) -> Indices:
    return np.linspace(0, count - 1, min(count, _GLANCE)).astype(np.intp)


class FileSheet(Sheet):
    """A column that is `dropped` has no name, and so gets no role."""

    def __init__(self, table: Table, dropped: Collection[int]) -> None:
        self._table, self._dropped = table, dropped
        self.header = ["" if p in dropped else unguard(n) for p, n in enumerate(table.header)]
        self.names = self.header

    def __len__(self) -> int:
        return len(self._table.rows)

    def kept(self, rows: Indices | Mask) -> Sheet:
        return FileSheet(replace(self._table, rows=self._table.rows[rows]), self._dropped)

    def row_title(self, row: int) -> str:
        return f"row {self._table.rows.numbers[row]}"

    def filled(self, place: int) -> Mask:
        return self._table.column(place).filled

    def groups(self, place: int) -> Groups:
        return self._table.column(place).groups

    def cells(self, place: int, rows: Indices) -> Column:
        return self._table.rows[rows].column(place)

    def labels(self, place: int, rows: Indices) -> list[Label | None]:
        return [unguard(cell) if cell else None for cell in self.cells(place, rows)]

    def numbers(self, *places: int) -> Floats:
        width = len(places)
        values = self._read(
            self._table.grid,
            self._table.cells(*places),
            lambda i, error: self.fault(i // width, places[i % width], error),
        )
        return values.reshape(len(self), width)


class FrameSheet(Sheet):
    """A data frame of pandas, Polars or Arrow, or a mapping of columns. `rows` are those kept."""

    def __init__(self, names: Sequence[Label], columns: list[NDArray[Any]], rows: Indices) -> None:
        self.names, self._columns, self._rows = names, columns, rows
        self.header = list(map(str, names))
        self._groups: dict[int, Groups] = {}

    @classmethod
    def of(cls, frame: Any) -> "FrameSheet":
        if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
            index = frame.index
            if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
                frame = frame.reset_index(drop=set(index.names) <= set(frame.columns))
        if hasattr(frame, "items") and not hasattr(frame, "dtype"):
            pairs = list(frame.items())
        elif names := getattr(frame, "column_names", None) or getattr(frame, "columns", None):
            pairs = [(name, frame[name]) for name in names]
        else:
            raise TypeError(
                f"events is a {type(frame).__name__}; it must be a path or a data frame"
            )
        columns = [np.asarray(column) for _, column in pairs]
        if len({column.shape for column in columns}) > 1 or any(c.ndim != 1 for c in columns):
            raise ValueError("the columns of events must be lists of one length")
        if not columns or not len(columns[0]):
            raise ValueError("the list of events is empty")
        return cls([name for name, _ in pairs], columns, np.arange(len(columns[0])))

    def __len__(self) -> int:
        return len(self._rows)

    def kept(self, rows: Indices | Mask) -> Sheet:
        return FrameSheet(self.names, [column[rows] for column in self._columns], self._rows[rows])

    def row_title(self, row: int) -> str:
        return f"the row at position {self._rows[row]}"

    def filled(self, place: int) -> Mask:
        values = self._columns[place]
        if values.dtype.kind in "biufM":
            return np.asarray(values == values)
        firsts, codes = self.groups(place)
        return self.cells(place, firsts).filled[codes]

    def groups(self, place: int) -> Groups:
        if place not in self._groups:
            values = self._columns[place]
            if values.dtype.kind == "O":
                seen: dict[object, int] = {}
                values = np.fromiter(map(seen.setdefault, values, range(len(values))), np.intp)
            elif values.dtype.kind == "M":
                values = values.astype("M8[D]")
            self._groups[place] = grouped(values)
        return self._groups[place]

    def cells(self, place: int, rows: Indices) -> Column:
        return _column(map(_text, self.labels(place, rows)))

    def labels(self, place: int, rows: Indices) -> list[Label | None]:
        values = self._columns[place][rows]
        if values.dtype.kind == "M":
            values = values.astype("M8[D]")
        return list(map(_label, values.tolist()))

    def numbers(self, *places: int) -> Floats:
        return np.column_stack(list(map(self._numbers, places)))

    def _numbers(self, place: int) -> Floats:
        if self._columns[place].dtype.kind in "biuf":
            return self._columns[place].astype(np.float64)
        firsts, codes = self.groups(place)
        cells = self.cells(place, firsts)
        return self._read(self._grid, cells, lambda i, e: self.fault(firsts[i], place, e))[codes]

    @cached_property
    def _grid(self) -> Grid:
        """Numbers that are held as text are read as those of a CSV file."""
        return Grid(Rows.joined([]), Dialect(), ",")


def _label(value: Any) -> Label | None:
    """A column of whole numbers turns to floats when it has a blank."""
    if isinstance(value, str):
        return value.strip() or None
    if value is None or str(value) in ("nan", "NaT", "<NA>", "NaN"):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else plain(value)


def _text(label: Label | None) -> str:
    if label is None or isinstance(label, str):
        return label or ""
    is_stored = isinstance(label, int | float) and not isinstance(label, bool)
    return StoredNumber(label) if is_stored else str(label)
