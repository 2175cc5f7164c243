"""How a table is read, with nothing fitted: what `mpmrf inspect` shows."""

from collections.abc import Callable
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from mpmrf._base.errors import Findings, gathered
from mpmrf._files import schemas
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Answer, Question, applied
from mpmrf._files.reading import Reading
from mpmrf._files.sources import read_table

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
    path: Path, parse: Callable[..., Any], mean: Any, dialect: Dialect, *choices: Any
) -> Inspection:
    def account(grid: Grid, *given: Any) -> tuple[float, Reading, Any]:
        return mean(parse(grid, *given)), grid.reading, grid.reading.table

    def read(dialect: Dialect, *given: Any) -> tuple[tuple[float, Reading, Any], Findings]:
        with gathered() as told:
            return read_table(path, dialect, account, *given, mean=itemgetter(0)), told

    question, readings = None, []
    try:
        (average, reading, table), told = read(dialect, *choices)
    except Question as error:
        question, readings = error.text.removeprefix(f"{path}: "), list(error.answers)
        (average, reading, table), told = read(*applied(readings[0].options, (dialect, *choices)))
    roles = {place: role for role, places in reading.roles.items() for place in places}
    roles |= dict.fromkeys(reading.roles.get("sites", []), "site")
    named: dict[str, list[str]] = {}
    for place, role in roles.items():
        if any(role in schema.roles for schema in _SCHEMAS):
            named.setdefault(role, []).append(table.profiles[place].label)
    if reading.roles.keys() & {"month", "quarter", "week"}:  # Those follow their year.
        named.pop("date", None)
    own = Answer({"columns": named}, "", dialect.option("columns", named), average)
    columns = [_account(c, roles.get(c.place)) for c in table.profiles if c.name or c.cells]
    readings = readings or [own]
    return Inspection(columns, len(table.rows), question, readings, told.notes, told.doubts)


def _account(c: Profile, role: str | None) -> ColumnAccount:
    why = "empty" if not c.cells else c.why_no_amount
    why = c.table.reading.reasons.get(c.place) or why or "not the chosen amount"
    labels = role in ("period", "date", "event") or why in ("dates", "labels")
    total = c.sum if c.is_numeric and not labels else None
    shown = list(map(str, dict.fromkeys(c.cells)))[:_SHOWN]
    return ColumnAccount(c.label, role, None if role else why, shown, total)
