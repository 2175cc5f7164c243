"""Signs, in the other columns, that the rows of a table are not one loss each in one unit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mpmrf._files import kinds, periods, words
from mpmrf._files.body import Body
from mpmrf._files.grid import keyword, keywords, rows_among
from mpmrf._files.kinds import Kind
from mpmrf._files.numbers import CURRENCY_SIGN, currencies
from mpmrf._files.reading import listed
from mpmrf._files.sums import LAST_ROWS
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.table import Table

EXCHANGE = keywords("fx exchange roe Kurs")
_TERMS = words.OTHER_TERMS.union(*words.TERMS.values())
_MEASURE = _TERMS | words.EXPOSURE | keywords("sum sums total value values policy site of no")
_CLAIM = keywords("claim loss file Schadennummer")
_REFERENCE = keywords("ref reference")


def check_rows(
    table: Table, others: Mapping[int, Kind], sites: Sequence[int], amounts: Sequence[int]
) -> None:
    converted = all(CURRENCY_SIGN.search(table.header[place]) for place in amounts)
    for place, kind in others.items():
        name = table.header[place]
        if not converted:
            _check_one_unit(table, place, kind)
        if kinds.names_identifier(name) and (
            words.mentions(name, _CLAIM) or keyword(name) in _REFERENCE
        ):
            _doubt_repeats(table, place, sites)
        elif kind == Kind.NAMES:
            doubt_kinds(table, place, "losses")
        elif kind == Kind.PERIODS:
            _doubt_yearly(table, place, [site for site in sites if site not in amounts])
    if any("%" in shape.text for shape in table.cells(*amounts).shapes):
        table.reading.doubt(
            f"{table.title(amounts[0])} holds percentages, which were read as amounts; if they are "
            "parts of each site's value, give the losses in money"
        )
    name = table.header[amounts[0]]
    if (
        words.mentions(name, {"mean", "average", "avg"})
        and len(sites) == 1
        and _is_unique(table, sites[0])
    ):
        table.reading.doubt(
            f"every loss of a site was taken to equal its one row of {table.title(amounts[0])}; "
            "a mean alone understates the tail"
        )


def without_measures(table: Table) -> Table:
    """With a column for each site, a row at either end may hold its value or its terms."""
    labels, rows = Body(table).labels, table.rows
    free = np.flatnonzero(~rows_among(rows.numbers, table.grid.dialect.keep_row))
    kept = np.ones(len(rows), bool)
    for i in sorted({*free[:LAST_ROWS].tolist(), *free[-LAST_ROWS:].tolist()}) if labels else []:
        row = rows[i]
        label = row.cells[labels[0]]
        if not words.of(label) <= _MEASURE or table.column(labels[0]).sample.count(label) > 1:
            continue
        keep, drop = (table.option(name, row.number) for name in ("keep_row", "drop_row"))
        if words.mentions(label, _TERMS):
            raise ValueError(
                f"row {row.number}, {label!r}, seems to hold terms, not losses; pass {drop}, and "
                "if the losses are before the terms, give those in the model table; if it does "
                f"hold losses, pass {keep}"
            )
        if kinds.names_exposure(label):
            table.reading.leave(table.row_title(row), f"exposures, {label!r}", keep)
            kept[i] = False
    return table if kept.all() else replace(table, rows=rows[kept])


def _is_unique(table: Table, place: int) -> bool:
    return len(table.column(place).groups.firsts) == len(table.rows)


def _check_one_unit(table: Table, place: int, kind: Kind) -> None:
    name, cells = table.header[place], table.column(place)
    if kind == Kind.FIGURES and words.mentions(name, EXCHANGE) and len(cells.groups.firsts) > 1:
        found = ["several currencies", f"by {table.title(place)}"]
    elif kind != Kind.NAMES:
        return
    elif words.mentions(name, words.CURRENCY) or kinds.holds_currencies(cells.sample):
        found = currencies([text.upper() for text in cells.distinct.texts])
    elif keyword(name) in ("unit", "units", "scale") and kinds.is_units(["", *set(cells.sample)]):
        found = [repr(text) for text in cells.distinct.texts if text]
    else:
        return
    if len(found) > 1:
        raise ValueError(
            f"the amounts seem to be in {listed(found)}; convert them to one currency and unit, "
            f"or if that is done, pass {table.option('drop', table.name(place))}"
        )


def _doubt_repeats(table: Table, place: int, sites: Sequence[int]) -> None:
    """A ledger has a row for each payment, and a history one for each valuation."""
    cells = table.column(place)
    if _is_unique(table, place):
        return
    keys = cells.groups.codes
    if len(sites) == 1:
        keys = keys * len(keys) + table.column(sites[0]).groups.codes
    if len(np.unique(keys[cells.filled])) < cells.filled.sum():
        table.reading.doubt(
            f"{table.title(place)} repeats, and each row was read as a loss of its own; if "
            "the rows are payments or valuations, give one row for each claim"
        )


def _doubt_yearly(table: Table, place: int, sites: list[int]) -> None:
    cells = table.column(place).sample
    labels = table.column(sites[0]).sample if sites else [""] * len(cells)
    years, pairs = sorted(set(cells)), set(zip(cells, labels, strict=True))
    full = len(pairs) == len(table.rows) == len(years) * len(set(labels))
    if full and len(years) > 4 and periods.is_years(years):
        table.reading.doubt(
            "there is one row for each year, and each amount was read as one event's loss; a "
            "year's total is not that"
        )
