"""Tables of counts: a column per vertex, a row per vertex, or a row per period and vertex."""

from dataclasses import replace

import numpy as np

from mpmrf._base.errors import note
from mpmrf._base.text import counted, listed
from mpmrf._files import schemas
from mpmrf._files.assign import Assignment
from mpmrf._files.counts.cells import CountTable, Layout, as_events
from mpmrf._files.counts.checks import check_cells, check_values
from mpmrf._files.counts.columns import check_not_transposed, take_long
from mpmrf._files.counts.layouts import parse_long, parse_wide
from mpmrf._files.counts.odd_periods import without_odd_periods
from mpmrf._files.grid import Grid
from mpmrf._files.header import find_table
from mpmrf._files.rows import Row, Rows
from mpmrf._files.survey import Expected, survey
from mpmrf._files.table import Table
from mpmrf._files.values.timeline import timeline

_SHOWN = 5


def parse_counts(grid: Grid, layout: Layout) -> CountTable:
    table = _rows_of_data(grid, layout)
    older = {role: name for role in ("count", "exposure") if (name := getattr(layout, role))}
    # In a long table, what is to be dropped may be a site as well as a column.
    sites = {name for name in grid.dialect.drop if name not in table.header}
    if sites and sites <= set(table.cells(*range(len(table.header))).distinct):
        table = replace(table, dropped_labels=sites)
    found = Assignment(table, schemas.COUNTS, older)
    certain = layout.layout == "long" or bool(found["count"])
    is_long = (
        layout.layout in (None, "long") and len(found["site"]) < 2 and take_long(found, certain)
    )
    if not (is_long or layout.layout or found["site"]):
        check_not_transposed(table)
    counts = (parse_long if is_long else parse_wide)(found, layout)
    if layout.series and len(counts.labels) == 1 and not any(counts.periods):
        counts = _with_blank_lines(counts)
    elif not (is_long and table.column(found["count"][0]).filled.all()):
        check_cells(table, counts, layout)
    check_values(table, counts, layout)
    _check_repeats(table, counts)
    counts = _with_gaps_settled(table, counts, layout)
    _describe(found, counts, is_long)
    return counts


def _rows_of_data(grid: Grid, layout: Layout) -> Table:
    markers = (*layout.missing, *grid.dialect.zero)
    expected = Expected("a period", missing=markers, named=False, summaries=not layout.keep_rows)
    table = find_table(grid)
    if layout.layout == "transposed":
        table = _transposed(survey(table, expected._replace(summaries=False)))
    table = survey(table, expected)
    if not layout.keep_rows:
        table = without_odd_periods(table)
    labels = table.body.labels
    if layout.layout in (None, "long") and len(labels) > 1 and table.repeats(labels[1]):
        return table.filled_down(labels[0])
    return table


def _transposed(table: Table) -> Table:
    columns = zip(table.header, *(row.cells for row in table.rows), strict=True)
    header, *rows = [Row(n, list(cells)) for n, cells in enumerate(columns, 1) if any(cells)]
    if not rows:
        raise ValueError("there are no counts beside the names of the vertices")
    body = replace(Rows.of(rows), width=len(header.cells))
    return Table(table.grid, header.cells, body, transposed=True)


def _with_blank_lines(counts: CountTable) -> CountTable:
    """In a table of one column, an empty cell is an empty line."""
    rows = np.arange(counts.rows[0], counts.rows[-1] + 1)
    spread = np.full((len(rows), 1), np.nan)
    spread[counts.rows - rows[0]] = counts.values
    if len(spread) == len(counts.values):
        return counts
    note("an empty line inside the series is a missing value; if it is not one, delete it")
    return CountTable(counts.labels, spread, [""] * len(spread), rows)


def _check_repeats(table: Table, counts: CountTable) -> None:
    firsts: dict[str, int] = {}
    for name, second in zip(counts.periods, counts.rows.tolist(), strict=True):
        if name and (first := firsts.setdefault(name, second)) != second:
            break
    else:
        return
    problem = f"{'columns' if table.transposed else 'rows'} {first} and {second} are both {name!r}"
    if table.parted and not table.transposed:
        rest = table.option("drop_row", f"{second}-{table.grid.rows.numbers[-1]}")
        raise ValueError(
            f"{problem}, as if there were two tables; if each is a site's, name the site in a "
            f"column of every row; to read only the first, pass {rest}"
        )
    rows = table.rows[np.isin(table.rows.numbers, [first, second])]
    named = [
        f"if {table.title(place)} names the sites, pass {table.option('layout', 'long')}; "
        for place in table.body.labels
        if len(set(rows.cells(place))) > 1
    ]
    table.doubt(
        f"{problem}, and count as two periods; {''.join(named[:1])}if one is a copy, "
        f"{table.how_to_drop(second)}; if they are its parts, add them up; {as_events(table)}"
    )


def _with_gaps_settled(table: Table, counts: CountTable, layout: Layout) -> CountTable:
    """A period with no events often has no row."""
    line = timeline(counts.periods)
    if line is None or not line.absent:
        return counts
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
    names = [*counts.periods, *map(line.name, line.absent)]
    values = np.pad(counts.values, (added, (0, 0)), constant_values=filler)[order]
    return CountTable(
        counts.labels, values, [names[i] for i in order], np.pad(counts.rows, added)[order]
    )


def _describe(found: Assignment, counts: CountTable, is_long: bool) -> None:
    reading, names = found.table.reading, counts.periods
    titles = {role: listed([c.title for c in found.columns(role)]) for role in schemas.COUNTS.roles}
    span = f", {names[0]} to {names[-1]}" if names[0] and names[-1] else ""
    sites = f"{len(counts.labels):,} ({listed([repr(label) for label in counts.labels])})"
    missing = int(np.isnan(counts.values).sum())
    used = {
        "periods": f"{len(names):,}{span}, "
        + (f"in {titles['period']}" if found["period"] else "unnamed"),
        "sites": f"{sites}, in {titles['site']}" if is_long else sites,
        "counts": titles["count"],
        "exposure": titles["exposure"],
        **reading.used,
        "missing": counted(missing, "count") if missing else "",
    }
    reading.used = {role: text for role, text in used.items() if text}
    reading.period = line.period if (line := timeline(names)) else None
