"""`EventTable.indexed`: losses at the prices or the exposure of one year."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats, as_floats, as_number, whole_number
from mpmrf._base.text import listed
from mpmrf._core import _native
from mpmrf._tables.beyond.extrapolation import extrapolated

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable, Iterator

    from mpmrf._tables.event_table import EventTable

# Prices seldom move by this factor in a year, but rates of inflation often do. An index with more
# than this share of such steps may therefore hold yearly changes, and not levels.
_LARGE_STEP, _MOST_LARGE_STEPS = 1.3, 0.25


class Index(NamedTuple):
    """Values by year, for each site as text; or for all sites, under None."""

    name: str
    values: dict[str | None, dict[int, float]]


def indexed(table: EventTable, index: Any, to: int | None) -> EventTable:
    seen, record = table._seen, table._record
    if record is None or record.year is None or record.counted:
        raise ValueError("an index needs losses with their years or dates, which this table lacks")
    if undated := int(np.isnan(record.year).sum()):
        raise ValueError(f"an index needs each event's year, but {undated:,} have no date")
    years, place = np.unique(record.year.astype(np.int64), return_inverse=True)
    to = int(years[-1]) if to is None else whole_number(to, "to", 1)
    arrays = seen._arrays
    place = arrays.by_loss(place)
    warnings: list[str] = []
    if isinstance(index, str | os.PathLike) or hasattr(index, "items"):
        found = _read(index, seen.sites)
        how, warnings = f"by {found.name}", list(_doubts(found))
        factors = _factors(found, seen.sites, years[place], arrays.site, to)
    else:
        rate = _rate(index)
        how, factors = f"at {100 * rate:.6g}% a year", np.power(1 + rate, to - years)[place]

    moved = arrays._replace(loss=arrays.loss * factors)
    growth = moved.sizes() / arrays.sizes()
    moved = moved._replace(
        std=arrays.std * growth[: len(arrays.std)],
        max_loss=arrays.max_loss * growth[: len(arrays.max_loss)],
    )
    result = seen._with(
        _core=_native.EventTable.create(*moved, seen.mixing),
        _record=replace(record, indexed=(*record.indexed, f"to {to} {how}")),
        _evidence=seen._evidence_with(warnings, [f"indexed the losses to {to} {how}"]),
    )
    return extrapolated(result, table._extension.choices) if table._extension else result


def _rate(given: Any) -> float:
    if np.ndim(given) > 0:
        raise TypeError("index has values with no years; give a mapping or a Series by year")
    if not -1 < (rate := as_number(given, "index")) < 1:
        advice = f"; for {rate:g}% a year, write {rate / 100:g}" if 1 <= rate < 100 else ""
        raise ValueError(f"index is {rate:g}; a yearly rate must lie between -1 and 1{advice}")
    return rate


def _factors(index: Index, sites: tuple[Hashable, ...], years: Any, site: Any, to: int) -> Floats:
    """The factor for each loss, given its year and its site. Each pair is looked up once."""
    columns = [None] if None in index.values else list(map(str, sites))
    cells, place = np.unique(years * len(columns) + site % len(columns), return_inverse=True)
    pairs = [(columns[cell % len(columns)], cell // len(columns)) for cell in cells.tolist()]
    if absent := [repr(name) for name in dict(pairs) if name not in index.values]:
        raise ValueError(f"{index.name} has no values for the site {listed(absent)}")

    def value(name: str | None, year: int) -> float:
        if not 0 < (found := index.values[name].get(year, math.nan)) < math.inf:
            where = f"{year}" if name is None else f"{year} at {name!r}"
            if math.isnan(found):
                raise ValueError(f"{index.name} has no value for {where}")
            raise ValueError(
                f"{index.name} is {found:g} for {where}; it must be a level above 0, such as "
                "that of prices, and not a change"
            )
        return found

    factors: Floats = np.array([value(name, to) / value(name, year) for name, year in pairs])[place]
    return factors


def _doubts(index: Index) -> Iterator[str]:
    steps = [
        max(a / b, b / a)
        for values in index.values.values()
        for year, a in values.items()
        if a > 0 and (b := values.get(year + 1, 0)) > 0
    ]
    if sum(step > _LARGE_STEP for step in steps) > _MOST_LARGE_STEPS * len(steps):
        yield (
            f"The values of {index.name} often move by more than {_LARGE_STEP - 1:.0%} in a year. "
            "They are taken for levels, such as those of prices. If they are yearly changes, the "
            "losses are wrong."
        )


def _read(given: Any, sites: tuple[Hashable, ...]) -> Index:
    """Beside its years, a table has values, or a column for each site, or sites and values."""
    if not isinstance(given, str | os.PathLike) and not hasattr(given, "columns"):
        years = [year for year, _ in given.items()]
        values = as_floats([value for _, value in given.items()], "index")
        if values.ndim != 1:
            raise TypeError("index must have one number for each year; by site, give a DataFrame")
        return _gathered("the index", ((None, *pair) for pair in zip(years, values, strict=True)))

    from mpmrf._files.small_tables import read_small

    name = "the index" if hasattr(given, "columns") else Path(given).name
    if hasattr(given, "reset_index") and "year" not in (str(c).lower() for c in given.columns):
        named = "year" in (str(each).lower() for each in given.index.names)
        given = given.reset_index() if named else given.reset_index(names="year")
    table = read_small(given, "year")
    keys = [place for place, text in enumerate(table.header) if text.lower() in ("year", "site")]
    years = table.labels("year" if table.has("year") else 0)
    first = 0 if table.has("year") else 1  # With no such name, the years are the first column.
    others = [p for p in range(first, len(table.header)) if p not in keys]
    known = set(map(str, sites))
    by_site = [p for p in others if table.header[p] in known]
    if by_site and not table.has("site"):
        columns: Any = [([table.header[p]] * len(table), p) for p in by_site]
    elif len(others) == 1:
        columns = [(table.texts("site") if table.has("site") else [None] * len(table), others[0])]
    else:
        raise ValueError(
            f"{name} has the columns {listed(list(map(repr, table.header)))}; beside the years, it "
            "needs one column of values, or one named after each site"
        )
    rows = (row for at, p in columns for row in zip(at, years, table.numbers(p), strict=True))
    return _gathered(name, (row for row in rows if not math.isnan(row[2])))


def _gathered(name: str, rows: Iterable[tuple[str | None, Any, float]]) -> Index:
    values: dict[str | None, dict[int, float]] = {}
    for site, label, value in rows:
        try:
            year = float(getattr(label, "year", label))
        except (TypeError, ValueError):
            year = math.nan
        if not year.is_integer():
            raise ValueError(f"{name} has {label!r} where a year should be")
        if year in values.setdefault(site, {}):
            raise ValueError(
                f"{name} has more than one value for {year:.0f}; give one for each year"
            )
        values[site][int(year)] = float(value)
    return Index(name, values or {None: {}})
