"""Tables of counts: a column per vertex, a row per vertex, or a row per period and vertex."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._errors import note
from mpmrf._files import long_table, periods, totals, words
from mpmrf._files.grid import Grid, keyword
from mpmrf._files.header import find_table
from mpmrf._files.labels import LabelIndex, unguard
from mpmrf._files.numbers import NumberReader, is_number
from mpmrf._files.rows import Row, Rows
from mpmrf._files.table import Table

_LARGEST_COUNT = 1e9


@dataclass(frozen=True)
class Layout:
    """What the user has settled about a table of counts: one field per flag of `mpmrf fit`."""

    layout: str | None = None
    header_row: int | None = None
    keep: Collection[str] = ()
    drop: Collection[str] = ()
    keep_rows: bool = False
    missing: Collection[str] = ()
    absent: str | None = None
    series: bool = False


class CountTable(NamedTuple):
    """`values` has a row per period, with NaN for what is missing."""

    labels: list[str]
    values: Floats


def parse_counts(grid: Grid, layout: Layout) -> CountTable:
    table = find_table(grid, layout.header_row)
    table.check_no_overflow()
    if layout.missing:
        table = _blanked(table, layout.missing)
    roles = long_table.find_roles(table, layout.layout, layout.drop)
    if roles is not None:
        _read_counts(table, [roles.value])  # Here, a message can still name the cell's own row.
        table = long_table.pivot(table, roles, layout.absent)
        layout = replace(layout, drop=[name for name in layout.drop if name in table.header])
    elif layout.layout == "transposed":
        table = _transposed(table)
    return _parse_wide(table, layout, pivoted=roles is not None)


def _blanked(table: Table, missing: Collection[str]) -> Table:
    rows = [Row(n, ["" if cell in missing else cell for cell in cells]) for n, cells in table.rows]
    return replace(table, rows=Rows.of(rows))


def _transposed(table: Table) -> Table:
    columns = zip(table.header, *(row.cells for row in table.rows), strict=True)
    header, *rows = [Row(n, list(cells)) for n, cells in enumerate(columns, 1) if any(cells)]
    if not rows:
        raise ValueError("there are no counts beside the names of the vertices")
    return Table(table.grid, header.cells, Rows.of(rows), transposed=True)


def _parse_wide(table: Table, layout: Layout, pivoted: bool) -> CountTable:
    keep, drop = _places(table, layout.keep, "--keep"), _places(table, layout.drop, "--drop")
    if not layout.keep_rows:
        table = totals.without_named_rows(table)
    used = [c for c, name in enumerate(table.header) if name or any(r.cells[c] for r in table.rows)]
    period_columns = [0] if pivoted else _period_columns(table, used, keep)
    if layout.layout is None and not pivoted:
        _check_not_transposed(table, period_columns, used)

    places = []
    for place in used[pivoted:]:
        if place in drop:
            continue
        if place in period_columns:
            _note_left_out(table, place, "periods")
        elif place in keep or any(is_number(row.cells[place]) for row in table.rows):
            places.append(place)
        else:
            note(f"left out {table.title(place)}, which holds no counts")
    if not places:
        raise ValueError("no column holds counts")

    values = _read_counts(table, places)
    if not layout.keep_rows:
        values = totals.without_sum_row(table, values, period_columns)
    for i in totals.sum_columns([table.header[place] for place in places], values)[::-1]:
        if places[i] not in keep:
            _note_left_out(table, places.pop(i), "totals")
            values = np.delete(values, i, axis=1)
    if layout.series and len(used) == 1 and not table.transposed:
        values = _with_blank_lines(table.rows[: len(values)], values)
    return CountTable(_labels(table, places), values)


def _note_left_out(table: Table, place: int, what: str) -> None:
    name = table.header[place]
    overrule = f" (to fit it, --keep {name!r})" if name else ""
    note(f"left out {table.title(place)}, which holds {what}{overrule}")


def _places(table: Table, names: Collection[str], flag: str) -> set[int]:
    index = LabelIndex([unguard(cell) for cell in table.header])
    for name in names:
        if index.find(name) is None:
            raise ValueError(f"{flag} {name!r}: there is no such column{index.suggestion(name)}")
    return {place for name in names if (place := index.find(name)) is not None}


def _period_columns(table: Table, used: list[int], keep: set[int]) -> list[int]:
    """Those that lead the table, such as a year and a month, or else a last one of numbers."""
    found: list[int] = []
    for place in used[:-1]:
        name, cells = table.header[place], list(table.column(place))
        if not found:
            is_period = not name or keyword(name) in words.PERIOD or periods.is_text(cells)
        else:  # A vertex may be called Day, but no day is numbered 0.
            is_period = periods.is_cycle(cells) or (
                keyword(name) in words.PERIOD and "0" not in cells
            )
        if place in keep or not (is_period or _runs(cells, only_years=bool(found))):
            break
        found.append(place)
    last = used[-1]
    if len(used) > 1 and not found and last not in keep:
        cells = list(table.column(last))
        if _runs(cells, only_years=False) or all(map(periods.is_date, cells[:-1] or cells)):
            found.append(last)
    return found


def _runs(cells: list[str], only_years: bool) -> bool:
    """The last row may hold totals, even of the years."""
    runs = periods.is_years if only_years else periods.is_sequence
    return runs(cells) or (len(cells) > 8 and runs(cells[:-1]))


def _check_not_transposed(table: Table, period_columns: list[int], used: list[int]) -> None:
    names = [table.header[c] for c in used[1:] if keyword(table.header[c]) not in words.TOTAL]
    if period_columns != used[:1] or len(names) < 3:
        return
    first = list(table.column(used[0]))
    if keyword(table.header[used[0]]) in words.PERIOD or periods.is_years(first):
        return
    if periods.is_years(names) or all(map(periods.is_date, names)):
        raise ValueError(
            "the header seems to hold periods; if each row is a vertex, pass --layout transposed, "
            "and if each column is one, --layout wide"
        )


def _read_counts(table: Table, places: Sequence[int]) -> Floats:
    cells = [[row.cells[place] for place in places] for row in table.rows]
    reader = NumberReader(table.grid, table.rows.block(places))
    known = {"": np.nan}
    for row, its_cells in zip(table.rows, cells, strict=True):
        if not known.keys() >= set(its_cells):
            for place, cell in zip(places, its_cells, strict=True):
                if cell not in known:
                    known[cell] = _count(table, reader, row, place)
    return np.array([[known[cell] for cell in its_cells] for its_cells in cells])


def _count(table: Table, reader: NumberReader, row: Row, place: int) -> float:
    cell = row.cells[place]
    if not is_number(cell):
        advice = f"if it marks a missing value, pass --missing={cell[:80]!r}"
        raise table.fault(row, place, f"{cell[:80]!r} is not a count; {advice}")
    value = table.number(reader, row, place)
    if not (0 <= value <= _LARGEST_COUNT and value.is_integer()) or "%" in cell:
        raise table.fault(row, place, f"{cell!r} is not a whole number from 0 to 10^9")
    return value


def _with_blank_lines(rows: Rows, values: Floats) -> Floats:
    """In a table of one column, an empty cell is an empty line."""
    offsets = np.array([row.number - rows[0].number for row in rows])
    spread = np.full((offsets[-1] + 1, 1), np.nan)
    spread[offsets] = values
    if len(spread) > len(values):
        note("an empty line inside the series is a missing value; if it is not one, delete it")
    return spread


def _labels(table: Table, places: list[int]) -> list[str]:
    first_places: dict[str, int] = {}
    for place in places:
        if not table.header[place]:
            raise ValueError(f"{table.title(place)} has counts but no name; see --header-row")
        if (first := first_places.setdefault(unguard(table.header[place]), place)) != place:
            raise ValueError(
                f"{table.title(place)} is repeated, in places {first + 1} and {place + 1}; each "
                "vertex needs a name of its own (if that row is not the header, see --header-row)"
            )
    return list(first_places)
