"""Notes and small tables that stand beside a table, beyond an empty column."""

from dataclasses import replace

from mpmrf._base.text import listed
from mpmrf._files.grid import Grid
from mpmrf._files.values.numbers import is_figure, is_marker

_SEARCHED_ROWS = 60


def without_margin(grid: Grid) -> Grid:
    """They are far shorter than the table, and have words below their first row."""
    rows = grid.rows
    if grid.headed or 2 * (rows.sizes == rows.width).sum() > len(rows):
        return grid
    used = [any(cells) for cells in zip(*(row.cells for row in rows[:_SEARCHED_ROWS]), strict=True)]
    for gap in (c for c in range(2, len(used) - 1) if used[c - 1] and not used[c]):
        beside = rows[rows.sizes > gap]
        if 2 * len(beside) > len(rows) or rows.column(gap).filled.any():
            continue
        texts = [[cell for cell in row.cells[gap:] if cell] for row in beside[:_SEARCHED_ROWS]]
        worded = any(not (is_figure(row[0]) or is_marker(row[0])) for row in texts[1:])
        if worded and not set(texts[0]) & set(grid.dialect.drop):
            shown = listed([repr(row[0][:40]) for row in texts], most=3)
            grid.reading.leave(f"what is beyond the empty column {gap + 1}", f"notes: {shown}")
            return replace(grid, rows=rows.before(gap))
    return grid
