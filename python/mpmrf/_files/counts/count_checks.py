"""What a table of counts leaves open once it is read: its blanks, and its odd or absent periods."""

import numpy as np

from mpmrf._base.text import counted
from mpmrf._files.body import Body
from mpmrf._files.checks.periods import is_triangle
from mpmrf._files.counts.cells import CountTable, Layout, as_events
from mpmrf._files.grid import keyword, rows_among
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table
from mpmrf._files.values import periods
from mpmrf._files.values.timeline import timeline

_SMALL_COUNT = 3  # Beside such a count, a 0 is to be expected.
_LONG_RUN = 6
_SHOWN = 5
_WILD = 5
_UNLIKELY = 10  # Periods that expect so many events have none once in 22,000 times.


def check_blanks(table: Table, counts: CountTable, layout: Layout) -> None:
    """An empty cell is missing, but a pivot table shows a 0 so."""
    unknown = np.isnan(counts.values)
    if layout.blank or layout.missing or not unknown.any() or (counts.values == 0).any():
        return
    cells = counted(int(unknown.sum()), "cell is", "cells are")
    problem = f"{cells} empty and none is 0, as in a pivot table"
    totalled = table.totalled or any("(totals)" in each for each in table.reading.left_out)
    pivoted = totalled or "rowlabels" in map(keyword, table.header)
    if pivoted and np.nanmin(counts.values, initial=np.inf) <= _SMALL_COUNT:
        raise Question(problem, answer(blank="zero"), answer(blank="missing"))
    table.reading.doubt(
        f"{problem}. They were read as missing, so a period has {counts.mean():.4g} events on "
        f"average; if they are zeros it has {np.nansum(counts.values) / len(unknown):.4g}, with "
        + table.option("blank", "zero")
    )


def check_shape(table: Table, counts: CountTable, layout: Layout) -> None:
    """Running totals and development triangles hold each event many times."""
    values = counts.values
    if layout.layout is None and is_triangle(counts.labels, lambda: ~np.isnan(values)):
        raise ValueError(
            "this seems to be a development triangle, whose columns are ages and not sites; give "
            "each site's ultimate counts, or if they are sites, pass "
            + table.option("layout", "wide")
        )
    timed = all(periods.is_period(label) and not label.isdecimal() for label in counts.labels)
    if layout.layout is None and timed and len(counts.labels) > 3:
        table.reading.doubt(
            f"{counts.labels[0]!r} to {counts.labels[-1]!r} were read as sites; if they are parts "
            "of each period, give each a row, with the counts in one column"
        )
    steps = np.diff(values, axis=0)
    if (
        len(values) >= _LONG_RUN
        and (steps >= 0).all()
        and (steps > 0).any(axis=1).sum() >= _LONG_RUN - 1
    ):
        table.reading.doubt(
            "no count ever falls from one period to the next; if they are running totals, give "
            "each period's own count instead"
        )


def check_wild_ends(table: Table, counts: CountTable) -> None:
    """With no periods to tell, a row of the sites' codes or values looks like one of counts."""
    values = np.nan_to_num(counts.values)
    if any(counts.periods) or len(values) < _LONG_RUN or len(counts.labels) < 2:
        return
    most, kept = values[1:-1].max(axis=0) + 1, rows_among(counts.rows, table.grid.dialect.keep_row)
    for i in 0, -1:
        if (values[i] > _WILD * most).all() and not kept[i] and not table.transposed:
            table.reading.doubt(
                f"row {counts.rows[i]} was read as a period, but is far above the others at every "
                f"site; if it holds no counts, {table.how_to_drop(int(counts.rows[i]))}"
            )


def check_quiet_ends(table: Table, counts: CountTable) -> None:
    """A template has zeros for the periods before its record began, or still to come."""
    totals = np.nansum(counts.values, axis=1)
    busy = np.flatnonzero(totals)
    if len(busy) < 2 or table.transposed:
        return
    inner = int(np.diff(busy).max())
    low = float(np.quantile(totals[busy[0] : busy[-1] + 1], 0.25))
    for end in slice(busy[0]), slice(busy[-1] + 1, None):
        rows = counts.rows[end][(counts.values[end] == 0).any(axis=1)]
        kept = rows_among(rows, table.grid.dialect.keep_row).all()
        if len(rows) >= inner and len(rows) * low > _UNLIKELY and not kept:
            table.reading.doubt(
                f"there are only zeros in {counted(len(rows), 'period')} at one end, from row "
                f"{rows[0]}, which is unlike the rest; if they were not observed, delete them"
            )


def check_quiet_sites(table: Table, counts: CountTable, layout: Layout) -> None:
    """A site that is busy in every period of its record may have zeros before it, or after."""
    zero = counts.values == 0
    ends = np.logical_and.accumulate(zero) | np.logical_and.accumulate(zero[::-1])[::-1]
    ends &= ~zero.all(axis=1, keepdims=True)
    runs, inside = ends.sum(axis=0), (counts.values > 0).sum(axis=0)
    least = np.where(ends | np.isnan(counts.values), np.inf, counts.values).min(axis=0)
    for v in np.flatnonzero((inside >= _LONG_RUN) & (runs > 1) & (least > 0)).tolist():
        if runs[v] * least[v] > _UNLIKELY and counts.labels[v] not in layout.keep:
            table.reading.doubt(
                f"{counts.labels[v]!r} has 0 in {runs[v]:,} periods at the table's ends, and at "
                f"least {least[v]:,.0f} in every other; where a site was not observed, leave its "
                "cells empty"
            )
            return


def with_gaps_settled(table: Table, counts: CountTable, layout: Layout) -> CountTable:
    """A period with no events often has no row."""
    named = [i for i, name in enumerate(counts.periods) if name]
    firsts: dict[str, int] = {}
    for i in named:
        if (first := firsts.setdefault(counts.periods[i], i)) != i:
            _question_repeat(table, counts, first, i)
            break
    line = timeline(counts.periods)
    if line is None or not line.absent:
        return counts
    shown = [*map(line.name, line.absent[:_SHOWN]), *["..."] * (len(line.absent) > _SHOWN)]
    absent = f"{counted(len(line.absent), 'period')} ({', '.join(shown)})"
    if layout.gaps is None:
        zero, missing = (table.option("gaps", meaning) for meaning in ("zero", "missing"))
        table.reading.doubt(
            f"there is no row for {absent}. If there were no events then, the means are too high: "
            f"pass {zero}; if nothing was observed, {missing}"
        )
    if layout.gaps is None or (layout.gaps == "missing" and not layout.series):
        return counts
    if counts.exposure is not None:
        raise ValueError(f"there is no exposure for {absent}; give each a row")
    table.reading.used["gaps"] = f"{absent} with no row, read as {layout.gaps}"
    added = np.full(
        (len(line.absent), len(counts.labels)), 0.0 if layout.gaps == "zero" else np.nan
    )
    whole = CountTable(
        counts.labels,
        np.concatenate([counts.values, added]),
        [*counts.periods, *map(line.name, line.absent)],
        np.concatenate([counts.rows, np.zeros(len(added), int)]),
    )
    return whole.at(np.argsort([*line.places, *line.absent], kind="stable"))


def _question_repeat(table: Table, counts: CountTable, first: int, second: int) -> None:
    lines = "columns" if table.transposed else "rows"
    numbers = counts.rows.tolist()
    problem = f"{lines} {numbers[first]} and {numbers[second]} are both {counts.periods[first]!r}"
    if table.parted and not table.transposed:
        rest = table.option("drop_row", f"{numbers[second]}-{table.grid.rows.numbers[-1]}")
        raise ValueError(
            f"{problem}, as if there were two tables; if each is a site's, name the site in a "
            f"column of every row; to read only the first, pass {rest}"
        )
    rows = table.rows[np.isin(table.rows.numbers, [numbers[first], numbers[second]])]
    named = [
        f"if {table.title(c)} names the sites, pass {table.option('layout', 'long')}; "
        for c in Body(table).labels
        if len({row.cells[c] for row in rows}) > 1
    ]
    table.reading.doubt(
        f"{problem}, and count as two periods; {''.join(named[:1])}if one is a copy, "
        f"{table.how_to_drop(numbers[second])}; if they count parts of one period, add them up; "
        + as_events(table)
    )
