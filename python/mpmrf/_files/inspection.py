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

_SHOWN = 3
_SCHEMAS = schemas.EVENTS, schemas.COUNTS, schemas.LOSSES, schemas.MODELS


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
    def read(dialect: Dialect, *choices: Any) -> tuple[Any, Reading, Any]:
        return read_data(path, dialect, account, *choices, mean=lambda r: mean(r[0]))

    def account(grid: Grid, *given: Any) -> tuple[Any, Reading, Any]:
        return parse(grid, *given), grid.reading, grid.reading.table

    question, readings = None, []
    try:
        with gathered() as told:
            result, reading, table = read(dialect, *choices)
    except Question as error:
        question, readings = error.text.removeprefix(f"{path}: "), list(error.answers)
        with gathered() as told:
            result, reading, table = read(*applied(readings[0].options, (dialect, *choices)))
    roles = {place: role for role, places in reading.roles.items() for place in places}
    roles |= dict.fromkeys(reading.roles.get("sites", []), "site")
    named: dict[str, list[str]] = {}
    for place, role in roles.items():
        if any(role in schema.roles for schema in _SCHEMAS):
            named.setdefault(role, []).append(table.name(place))
    if reading.roles.keys() & {"month", "quarter", "week"}:  # Those follow their year.
        named.pop("date", None)
    own = Answer({"columns": named}, "", dialect.option("columns", named), mean(result))
    columns = [_account(c, roles.get(c.place)) for c in table.profiles if c.name or c.cells]
    return Inspection(
        columns, len(table.rows), question, readings or [own], told.notes, told.doubts
    )


def _account(c: Profile, role: str | None) -> ColumnAccount:
    why = "dropped" if c.is_dropped else "empty" if not c.cells else c.why_no_amount
    why = c.table.reading.reasons.get(c.place) or why or "not the chosen amount"
    labels = role in ("period", "date", "event") or why in ("dates", "labels")
    total = float(np.nansum(c.table.figures(c.place))) if c.is_numeric and not labels else None
    shown = list(map(str, dict.fromkeys(c.cells)))[:_SHOWN]
    return ColumnAccount(c.label, role, None if role else why, shown, total)
