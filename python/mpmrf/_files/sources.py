"""From a path or a data frame to what a reader makes of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from mpmrf._base.errors import LimitError, gathered, note
from mpmrf._files.formats.delimited import read_delimited
from mpmrf._files.formats.frames import is_parquet, read_frame, read_parquet
from mpmrf._files.formats.packed import unpacked
from mpmrf._files.formats.workbook import is_workbook, read_workbook
from mpmrf._files.grid import Dialect, Grid, rows_among
from mpmrf._files.header import without_margin
from mpmrf._files.questions import Question, answer, asking, located
from mpmrf._files.reading import Reading, publish

_T = TypeVar("_T")
_MOST_ATTEMPTS = 40
_MOST_CELLS_TRIED = 10**8  # Past this, a question's other answers are listed untried.


def read_table(
    source: Any,
    dialect: Dialect,
    parse: Callable[..., _T],
    *choices: Any,
    mean: Callable[[_T], float | None] = lambda _: None,
) -> _T:
    """``parse(grid, *choices)`` of a `Path` or a frame, or of the one sheet that it accepts.

    The answers to a question change the `dialect` and the `choices`, and each shows its `mean`.
    """
    opened, is_path = dict[object, dict[str, Grid]](), isinstance(source, Path)

    def read(dialect: Dialect, *choices: Any) -> tuple[_T, Reading]:
        if (form := (dialect.sheet, dialect.decimal, dialect.delimiter)) not in opened:
            opened[form] = _grids(source, dialect) if is_path else {"": read_frame(source, dialect)}
        grids = {name: replace(g, dialect=dialect) for name, g in opened[form].items() if g.rows}
        if not grids:
            raise ValueError("the file is empty")
        sheet = (
            _fitting_sheet(grids, lambda g: parse(g, *choices)) if len(grids) > 1 else min(grids)
        )
        reading = Reading(source.name if is_path else "", sheet or None)
        reading.left_out += [f"sheet {name!r}" for name in grids if name != sheet]
        reading.on_close.callback(setattr, reading, "table", None)
        with reading.on_close:
            return parse(_as_settled(grids[sheet], reading), *choices), reading

    def attempts() -> int:
        cells = sum(int(g.rows.sizes.sum()) for each in opened.values() for g in each.values())
        return max(2, min(_MOST_ATTEMPTS, _MOST_CELLS_TRIED // max(cells, 1)))

    with naming(source) if is_path else nullcontext():
        result, reading = asking(read, (dialect, *choices), lambda r: mean(r[0]), attempts)
    publish(reading)
    return result


def _grids(path: Path, dialect: Dialect) -> dict[str, Grid]:
    if path.is_dir():
        raise ValueError("this is a folder; name a file")
    if is_workbook(data := unpacked(path.read_bytes())):
        return read_workbook(data, dialect)
    return {"": (read_parquet if is_parquet(data) else read_delimited)(data, dialect)}


def _as_settled(grid: Grid, reading: Reading) -> Grid:
    """Without the rows that the user drops, and any notes in the margin."""
    dropped = rows_among(grid.rows.numbers, grid.dialect.drop_row)
    if dropped.all():
        raise ValueError("every row is dropped")
    reading.left_out += [f"row {item}" for item in grid.dialect.drop_row]
    rows = grid.rows[~dropped] if dropped.any() else grid.rows
    return without_margin(replace(grid, rows=rows, reading=reading))


def _fitting_sheet(grids: dict[str, Grid], parse: Callable[[Grid], object]) -> str:
    """A sheet that raises a question fits too, unless one that raises none is larger."""
    faults, sizes = {}, {name: len(grid.rows) for name, grid in grids.items()}
    for name, grid in grids.items():
        try:
            with gathered():  # The sheet that is chosen is read again, and tells them then.
                parse(_as_settled(grid, Reading()))
        except ValueError as error:
            faults[name] = error
    least = max((sizes[name] for name in grids if name not in faults), default=0)
    faults = {n: x for n, x in faults.items() if not isinstance(x, Question) or sizes[n] <= least}
    others = "; ".join(f"sheet {n!r}: {getattr(x, 'text', x)}" for n, x in faults.items())
    if not (fitting := [name for name in grids if name not in faults]):
        raise ValueError(f"no sheet can be read. {others}")
    if len(fitting) > 1:
        ways = (answer(sheet=name) for name in fitting)
        raise Question(f"the sheets {fitting} could each be meant", *ways)
    note(f"read sheet {fitting[0]!r}, and left out the others ({others})")
    return fitting[0]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except LimitError as error:
        raise LimitError(f"{path}: {error}") from None
    except ValueError as error:
        raise located(path, error) from None
