"""How a table is read, with nothing fitted: what `mpmrf inspect` shows."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mpmrf._base.errors import gathered
from mpmrf._files import schemas
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Answer, Question, applied
from mpmrf._files.reading import Reading
from mpmrf._files.sources import read_data
from mpmrf._files.values.numbers import NumberReader

_SHOWN = 3
_FLAGGED = {
    *schemas.EVENTS.roles,
    *schemas.COUNTS.roles,
    *schemas.LOSSES.roles,
    *schemas.MODELS.roles,
}


class ColumnAccount(NamedTuple):
    name: str
    role: str | None
    left_out: str | None  # Why, if it has no role.
    values: list[str]
    sum: float | None


class Inspection(NamedTuple):
    """With a `question`, the rest is for the first of its `readings`."""

    columns: list[ColumnAccount]
    rows: int
    question: str | None
    readings: list[Answer]
    notes: list[str]
    warnings: list[str]


def inspect(
    path: Path,
    parse: Callable[..., Any],
    mean: Callable[[Any], float],
    dialect: Dialect,
    *choices: Any,
) -> Inspection:
    def account(grid: Grid, *given: Any) -> tuple[Any, Reading, Any]:
        return parse(grid, *given), grid.reading, grid.reading.table

    question, settings = None, [dialect, *choices]
    try:
        with gathered() as told:
            result, reading, table = read_data(
                path, dialect, account, *choices, mean=lambda r: mean(r[0])
            )
    except Question as error:
        question, settings = error, applied(error.answers[0].options, tuple(settings))
        with gathered() as told:
            result, reading, table = read_data(path, settings[0], account, *settings[1:])
    roles = {
        p: "site" if role == "sites" else role
        for role, places in reading.roles.items()
        for p in places
    }
    columns = [
        _account(c, roles.get(c.place), reading, settings[0])
        for c in table.profiles
        if c.name or c.cells
    ]
    named: dict[str, list[str]] = {}
    for place, role in roles.items():
        if role in _FLAGGED:
            named.setdefault(role, []).append(table.name(place))
    if reading.roles.keys() & {"month", "quarter", "week"}:  # Those follow their year.
        named = {role: names for role, names in named.items() if role != "date"}
    own = Answer({"columns": named}, "", dialect.option("columns", named), mean(result))
    readings = list(question.answers) if question else [own]
    return Inspection(
        columns,
        len(table.rows),
        question.text.removeprefix(f"{path}: ") if question else None,
        readings,
        told.notes,
        told.doubts,
    )


def _account(c: Profile, role: str | None, reading: Reading, dialect: Dialect) -> ColumnAccount:
    name = c.table.name(c.place)
    why = "dropped" if name in dialect.drop else "empty" if not c.cells else c.why_no_amount
    why = reading.reasons.get(c.place) or why or "not the chosen amount"
    adds_up = (
        c.is_numeric and role not in ("period", "date", "event") and why not in ("dates", "labels")
    )
    values = NumberReader(c.table.grid, c.column).values() if adds_up else None
    total = None if values is None else float(values[np.isfinite(values)].sum())
    return ColumnAccount(
        name, role, None if role else why, [str(c) for c in dict.fromkeys(c.cells)][:_SHOWN], total
    )
