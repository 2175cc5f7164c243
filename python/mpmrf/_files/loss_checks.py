"""Signs, in the other columns, that the rows of a table are not one loss each in one unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from mpmrf._files import kinds, periods, words
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.kinds import Kind
from mpmrf._files.numbers import CURRENCY_SIGN, currencies
from mpmrf._files.reading import listed
from mpmrf._files.table import Table

EXCHANGE = keywords("fx exchange roe Kurs")
_CURRENCY = keywords("currency ccy cur curr Währung devise moneda")
_VOID = keywords(
    "void voided duplicate cancelled canceled deleted rejected declined denied withdrawn storniert"
)


def check_rows(
    table: Table, others: Mapping[int, Kind], sites: Sequence[int], amounts: Sequence[int]
) -> None:
    converted = all(CURRENCY_SIGN.search(table.header[place]) for place in amounts)
    for place, kind in others.items():
        name = table.header[place]
        if not converted:
            _check_one_unit(table, place, kind)
        if kinds.names_identifier(name) and words.mentions(name, {"claim"}):
            _doubt_repeats(table, place, sites)
        elif kind == Kind.NAMES:
            _doubt_void(table, place)
        elif kind == Kind.PERIODS:
            _doubt_yearly(table, place, [site for site in sites if site not in amounts])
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


def _is_unique(table: Table, place: int) -> bool:
    return len(table.column(place).groups.firsts) == len(table.rows)


def _check_one_unit(table: Table, place: int, kind: Kind) -> None:
    name, cells = table.header[place], table.column(place)
    if kind == Kind.FIGURES and words.mentions(name, EXCHANGE) and len(cells.groups.firsts) > 1:
        found = ["several currencies", f"by {table.title(place)}"]
    elif kind != Kind.NAMES:
        return
    elif words.mentions(name, _CURRENCY) or kinds.holds_currencies(cells.sample):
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


def _doubt_void(table: Table, place: int) -> None:
    for cell in dict.fromkeys(table.column(place).sample):
        if keyword(cell) in _VOID:
            table.reading.doubt(
                f"the rows with {cell!r} in {table.title(place)} were read as losses; if they are "
                "none, delete them"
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
