"""Tables of counts: a column per vertex, a row per vertex, or a row per period and vertex."""

from dataclasses import replace

import numpy as np

from mpmrf._base.errors import note
from mpmrf._base.text import counted, listed
from mpmrf._files import schemas
from mpmrf._files.assign import Assignment
from mpmrf._files.counts import count_checks, long_table, wide_table
from mpmrf._files.counts.cells import CountTable, Layout
from mpmrf._files.counts.odd_periods import without_odd_periods
from mpmrf._files.counts.site_checks import check_sites
from mpmrf._files.grid import Grid
from mpmrf._files.header import find_table
from mpmrf._files.rows import Row, Rows
from mpmrf._files.survey import Expected, survey
from mpmrf._files.table import Table
from mpmrf._files.values.numbers import missing_code
from mpmrf._files.values.timeline import timeline


def parse_counts(grid: Grid, layout: Layout) -> CountTable:
    markers = (*layout.missing, *grid.dialect.zero)
    expected = Expected("a period", missing=markers, named=False, summaries=not layout.keep_rows)
    table = find_table(grid)
    if layout.layout == "transposed":
        table = _transposed(survey(table, expected._replace(summaries=False)))
    table = survey(table, expected)
    if not layout.keep_rows:
        table = without_odd_periods(table)
    if layout.layout in (None, "long"):
        table = long_table.with_groups_filled(table)
    older = {role: name for role in ("count", "exposure") if (name := getattr(layout, role))}
    found = Assignment(_with_droppable_sites(table), schemas.COUNTS, older)
    layout = replace(layout, exposure=next(map(table.name, found["exposure"]), None))
    is_long = layout.layout in (None, "long") and len(found["site"]) < 2
    roles = long_table.find_roles(found, layout) if is_long else None
    if roles is not None:
        counts = long_table.parse_long(table, roles, layout)
    else:
        if layout.layout is None and not found["site"]:
            wide_table.check_not_transposed(table)
        counts = wide_table.parse_wide(table, found, layout)
    if layout.series and len(counts.labels) == 1 and not any(counts.periods):
        counts = _with_blank_lines(counts)
    elif roles is None or not table.column(roles.value).filled.all():
        count_checks.check_shape(table, counts, layout)
        count_checks.check_blanks(table, counts, layout)
    if code := missing_code(counts.values):
        table.reading.doubt(
            f"{code} was read as a count; if it marks a missing value, pass "
            + table.option("missing", code)
        )
    count_checks.check_wild_ends(table, counts)
    count_checks.check_quiet_ends(table, counts)
    count_checks.check_quiet_sites(table, counts, layout)
    check_sites(table, counts, layout)
    counts = count_checks.with_gaps_settled(table, counts, layout)
    _describe(table, counts)
    return counts


def _with_droppable_sites(table: Table) -> Table:
    """In a long table, what is to be dropped may be a site as well as a column."""
    drop = table.grid.dialect.drop
    sites = {name for name in drop if name not in table.header}
    if not sites or not sites <= set(table.cells(*range(len(table.header))).distinct.texts):
        return table
    dialect = replace(table.grid.dialect, drop=[name for name in drop if name not in sites])
    return replace(table, grid=replace(table.grid, dialect=dialect))


def _transposed(table: Table) -> Table:
    columns = zip(table.header, *(row.cells for row in table.rows), strict=True)
    header, *rows = [Row(n, list(cells)) for n, cells in enumerate(columns, 1) if any(cells)]
    if not rows:
        raise ValueError("there are no counts beside the names of the vertices")
    body = replace(Rows.of(rows), width=len(header.cells))
    return Table(table.grid, header.cells, body, transposed=True)


def _with_blank_lines(counts: CountTable) -> CountTable:
    """In a table of one column, an empty cell is an empty line."""
    offsets = counts.rows - counts.rows[0]
    spread = np.full((offsets[-1] + 1, 1), np.nan)
    spread[offsets] = counts.values
    if len(spread) == len(counts.values):
        return counts
    note("an empty line inside the series is a missing value; if it is not one, delete it")
    rows = counts.rows[0] + np.arange(len(spread))
    return CountTable(counts.labels, spread, [""] * len(spread), rows)


def _describe(table: Table, counts: CountTable) -> None:
    used, names = table.reading.used, counts.periods
    span = f", {names[0]} to {names[-1]}" if names[0] and names[-1] else ""
    sites = listed([repr(label) for label in counts.labels])
    described = {
        "periods": f"{len(names):,}{span}, "
        + (f"in {used['periods']}" if "periods" in used else "unnamed"),
        "sites": f"{len(counts.labels):,} ({sites})"
        + (f", in {used['sites']}" if "sites" in used else ""),
    }
    table.reading.used = described | used | described
    table.reading.period = line.period if (line := timeline(names)) else None
    if missing := int(np.isnan(counts.values).sum()):
        table.reading.used["missing"] = counted(missing, "count")
