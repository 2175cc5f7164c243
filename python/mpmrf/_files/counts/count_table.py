"""Tables of counts: a column per vertex, a row per vertex, or a row per period and vertex."""

from collections.abc import Collection
from dataclasses import replace
from itertools import chain

import numpy as np

from mpmrf._base.errors import note
from mpmrf._base.text import counted, listed
from mpmrf._files import schemas
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.periods import check_calendar
from mpmrf._files.counts import checks, columns
from mpmrf._files.counts.cells import CountTable, Layout
from mpmrf._files.counts.layouts import parse_long, parse_wide
from mpmrf._files.counts.odd_periods import without_odd_periods
from mpmrf._files.grid import Grid
from mpmrf._files.header import find_table
from mpmrf._files.rows import Row, Rows
from mpmrf._files.summaries import Expected
from mpmrf._files.survey import survey
from mpmrf._files.table import Table
from mpmrf._files.values.timeline import Timeline, timeline

_SHOWN = 5


def parse_counts(grid: Grid, layout: Layout) -> CountTable:
    table = _rows_of_data(grid, layout)
    drop, keep = _columns_among(table, grid.dialect.drop), _columns_among(table, layout.keep)
    older = {role: name for role in ("count", "exposure") if (name := getattr(layout, role))}
    found = Assignment(table, schemas.COUNTS, older, drop)
    kept = [table.profiles[place] for place in table.places(keep, "keep") + found["site"]]
    labels = columns.take_periods(found, kept)
    check_calendar(found)
    is_long = columns.take_long(found, layout.layout)
    counts = parse_long(found, layout) if is_long else parse_wide(found, layout, kept, labels)
    if layout.series and len(counts.labels) == 1 and not any(counts.periods):
        counts = _with_blank_lines(counts)
    elif not (is_long and table.column(*found["count"]).filled.all()):
        checks.check_cells(table, counts, layout)
    checks.check_values(table, counts, layout)
    checks.check_repeats(table, counts)
    if (line := timeline(counts.periods)) and line.absent:
        counts = _with_gaps(table, counts, line, layout)
        line = timeline(counts.periods)
    table.reading.period = line.period if line else None
    _describe(found, counts, is_long)
    return counts


def _columns_among(table: Table, names: Collection[str]) -> list[str]:
    """In a long table, what the user drops or keeps may be a site, and no column."""
    cells = (c.column.distinct for c in table.profiles)
    sites = set(names).intersection(chain(*cells)) if set(names) - set(table.header) else set()
    return [name for name in names if name in table.header or name not in sites]


def _rows_of_data(grid: Grid, layout: Layout) -> Table:
    markers, table = (*layout.missing, *grid.dialect.zero), find_table(grid)
    expected = Expected("a period", missing=markers, named=False, summaries=not layout.keep_rows)
    if layout.layout == "transposed":
        table = survey(table, expected._replace(summaries=False))
        lines = zip(table.header, *(row.cells for row in table.rows), strict=True)
        header, *rows = [Row(n, list(cells)) for n, cells in enumerate(lines, 1) if any(cells)]
        if not rows:
            raise ValueError("there are no counts beside the names of the vertices")
        table = Table(grid, header.cells, replace(Rows.of(rows), width=len(header.cells)), True)
    table = survey(table, expected)
    table = table if layout.keep_rows else without_odd_periods(table)
    labels = table.body.labels
    grouped = layout.layout in (None, "long") and len(labels) > 1 and table.repeats(labels[1])
    return table.filled_down(labels[0]) if grouped else table


def _with_blank_lines(counts: CountTable) -> CountTable:
    """In a table of one column, an empty cell is an empty line."""
    rows = np.arange(counts.rows[0], counts.rows[-1] + 1)
    spread = np.full((len(rows), 1), np.nan)
    spread[counts.rows - rows[0]] = counts.values
    if len(spread) > len(counts.values):
        note("an empty line inside the series is a missing value; if it is not one, delete it")
    return replace(counts, values=spread, periods=[""] * len(spread), rows=rows)


def _with_gaps(table: Table, counts: CountTable, line: Timeline, layout: Layout) -> CountTable:
    """A period with no events often has no row."""
    shown = [*map(line.name, line.absent[:_SHOWN]), *["..."] * (len(line.absent) > _SHOWN)]
    absent = f"{counted(len(line.absent), 'period')} ({', '.join(shown)})"
    if layout.gaps is None:
        zero, missing = (table.option("gaps", meaning) for meaning in ("zero", "missing"))
        table.doubt(
            f"there is no row for {absent}. If there were no events then, the means are too high: "
            f"pass {zero}; if nothing was observed, {missing}"
        )
    if layout.gaps is None or (layout.gaps == "missing" and not layout.series):
        return counts
    if counts.exposure is not None:
        raise ValueError(f"there is no exposure for {absent}; give each a row")
    table.reading.used["gaps"] = f"{absent} with no row, read as {layout.gaps}"
    added, filler = (0, len(line.absent)), 0.0 if layout.gaps == "zero" else np.nan
    order = np.argsort([*line.places, *line.absent], kind="stable")
    names = np.array([*counts.periods, *map(line.name, line.absent)])[order].tolist()
    values = np.pad(counts.values, (added, (0, 0)), constant_values=filler)[order]
    return CountTable(counts.labels, values, names, np.pad(counts.rows, added)[order])


def _describe(found: Assignment, counts: CountTable, is_long: bool) -> None:
    reading, names = found.table.reading, counts.periods
    titles = {role: listed([c.title for c in found.columns(role)]) for role in schemas.COUNTS.roles}
    span = f", {names[0]} to {names[-1]}" if names[0] and names[-1] else ""
    where = f"in {titles['period']}" if found["period"] else "unnamed"
    sites = f"{len(counts.labels):,} ({listed([repr(label) for label in counts.labels])})"
    missing = int(np.isnan(counts.values).sum())
    used = {
        "periods": f"{len(names):,}{span}, {where}",
        "sites": f"{sites}, in {titles['site']}" if is_long else sites,
        "counts": titles["count"],
        "exposure": titles["exposure"],
        **reading.used,
        "missing": counted(missing, "count") if missing else "",
    }
    reading.used = {role: text for role, text in used.items() if text}
