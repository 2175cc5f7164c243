"""A pivot table, or a sheet with merged cells, writes a label only in the first of its rows."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt
from mpmrf._base.labels import Label
from mpmrf._files.column import Column, Groups, Indices, Mask
from mpmrf._files.events.roles import Roles
from mpmrf._files.events.sheets import Sheet

_FEWEST_GAPS = 3
_LEAST_SHARE = 0.2


def filled_down(sheet: Sheet, roles: Roles) -> Sheet:
    """Cells that are just missing leave a label beside its like, or are few."""
    sources: dict[int, Sheet] = {}
    outer = np.zeros(len(sheet), bool)  # The rows that begin a group of a column further left.
    times = [place for place in (roles.period, roles.date) if place is not None]
    for place in sorted(roles.identifiers()):
        filled = sheet.filled(place)
        if (~filled).sum() < max(_FEWEST_GAPS, _LEAST_SHARE * len(sheet)):
            break
        if not filled[0] or (outer & ~filled).any():
            break
        if place == roles.event and not sources and any(sheet.filled(p).all() for p in times):
            break  # A row with its own date and no event is a claim that belongs to none.
        rows = np.flatnonzero(filled)
        codes = sheet.groups(place).codes[rows]
        repeats = (codes[1:] == codes[:-1]) & ~outer[rows[1:]]
        by_chance = _LEAST_SHARE if place == roles.date else 0  # Two events on one day.
        if repeats.sum() > by_chance * len(repeats):
            break
        sources[place], outer = sheet.kept(rows[np.cumsum(filled) - 1]), filled
    if not sources:
        return sheet
    doubt(f"an empty cell in {sheet.listed(sources)} was read as the one above it")
    return _Filled(sheet, sources)


class _Filled(Sheet):
    """Takes some of its columns from other sheets."""

    def __init__(self, sheet: Sheet, sources: dict[int, Sheet]) -> None:
        self._sheet, self._sources = sheet, sources
        self.header, self.names = sheet.header, sheet.names

    def _of(self, place: int) -> Sheet:
        return self._sources.get(place, self._sheet)

    def __len__(self) -> int:
        return len(self._sheet)

    def kept(self, rows: Indices | Mask) -> Sheet:
        return _Filled(self._sheet.kept(rows), {p: s.kept(rows) for p, s in self._sources.items()})

    def row_title(self, row: int) -> str:
        return self._sheet.row_title(row)

    def filled(self, place: int) -> Mask:
        return self._of(place).filled(place)

    def groups(self, place: int) -> Groups:
        return self._of(place).groups(place)

    def cells(self, place: int, rows: Indices) -> Column:
        return self._of(place).cells(place, rows)

    def labels(self, place: int, rows: Indices) -> list[Label | None]:
        return self._of(place).labels(place, rows)

    def numbers(self, *places: int) -> Floats:
        return self._of(places[0]).numbers(*places)
