"""Signs, in the other columns, that the rows of a table are not one loss each in one unit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import kinds, periods, words
from mpmrf._files.body import Body
from mpmrf._files.grid import keyword, keywords, rows_among
from mpmrf._files.kinds import Kind
from mpmrf._files.numbers import CURRENCY_SIGN, currencies, missing_code
from mpmrf._files.sums import LAST_ROWS
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.table import Table
from mpmrf._files.timeline import timeline

EXCHANGE = keywords("fx exchange roe Kurs")
_TERMS = words.OTHER_TERMS.union(*words.TERMS.values())
_MEASURE = _TERMS | words.EXPOSURE | keywords("sum sums total value values policy site of no")
_SPREAD = keywords("sd std stdev stddev stddevi stddevc deviation cv sigma")
_SITE_FIGURE = keywords("aal pml eml mfl annual aggregate total maximum largest")
_TRIAL = keywords("sim simulation trial iteration")
_OWN_CURRENCY = re.compile(r"(local|orig\w{0,4})[ _.]{0,2}(currenc|ccy|währung)", re.I)
_CLAIM = keywords("claim loss file occurrence accident incident Schadennummer")
_CENSORED = keywords("censored censoring capped truncated")
_MOST_COMPARED = 50_000
_LARGEST_LOG = 30
_REFERENCE = keywords("ref reference")


def check_rows(
    table: Table, others: Mapping[int, Kind], sites: Sequence[int], amounts: Sequence[int]
) -> None:
    converted = all(CURRENCY_SIGN.search(table.header[place]) for place in amounts)
    for place, kind in others.items():
        name = table.header[place]
        if not converted:
            _check_one_unit(table, place, kind)
        if words.mentions(name, _TRIAL) and len(amounts) > 1 and _is_unique(table, place):
            table.reading.doubt(
                f"each {name[:40]!r} was read as one event; a year's total is not that"
            )
        if words.mentions(name, _CENSORED) and len(set(table.column(place).sample)) == 2:
            table.reading.doubt(
                f"{table.title(place)} was left out, so a loss that was cut off counts as whole; "
                "that understates the tail of losses with no such limit"
            )
        if kinds.names_identifier(name) and (
            words.mentions(name, _CLAIM) or keyword(name) in _REFERENCE
        ):
            _doubt_repeats(table, place, sites)
        if kind == Kind.NAMES or words.mentions(name, words.VERSIONS):
            doubt_kinds(table, place, "losses")
        elif kind == Kind.PERIODS:
            _doubt_periodic(table, place, [site for site in sites if site not in amounts])
    if any("%" in shape.text for shape in table.cells(*amounts).shapes):
        table.reading.doubt(
            f"{table.title(amounts[0])} holds percentages, which were read as amounts; if they are "
            "parts of each site's value, give the losses in money"
        )
    _doubt_means(table, others, sites, amounts[0])
    if Kind.PERIODS in others.values() and not any("repeats" in w for w in table.reading.warnings):
        _doubt_copies(table, amounts)


def check_amounts(table: Table, place: int, losses: Floats) -> None:
    if code := missing_code(losses):
        table.reading.doubt(f"{code} was read as a loss; if it marks an unknown one, delete it")
    texts = table.header[place], *table.reading.title
    if any(map(_OWN_CURRENCY.search, texts)) and not table.named(words.CURRENCY):
        table.reading.doubt(f"the amounts in {table.title(place)} were read as of one currency")
    if words.mentions(table.header[place], {"movement", "movements", "transaction", "change"}):
        table.reading.doubt(
            f"each row of {table.title(place)} was read as a whole loss; if it is a part of one, "
            "give one row for each claim"
        )
    logged = words.mentions(table.header[place], {"log", "ln"})
    if logged and losses.max(initial=0) < _LARGEST_LOG:
        table.reading.doubt(f"{table.title(place)} was read as amounts, not as their logarithms")


def _doubt_copies(table: Table, amounts: Sequence[int]) -> None:
    """Extracts that overlap give some rows twice. Where amounts often tie, that may be chance."""
    count = len(table.rows)
    if len(amounts) > 1 or count > _MOST_COMPARED or _is_unique(table, amounts[0]):
        return
    cells = np.c_[*(table.column(place).groups.codes for place in range(len(table.header)))]
    firsts = np.unique(cells, axis=0, return_index=True)[1]
    if count > len(firsts) and len(table.column(amounts[0]).groups.firsts) > 0.95 * len(firsts):
        copies = np.delete(table.rows.numbers, firsts)
        table.reading.doubt(
            f"{counted(len(copies), 'row equals', 'rows equal')} an earlier one in every cell, "
            f"from row {copies[0]}, and each was read as a loss; if it is a copy, "
            + table.how_to_drop(int(copies[0]) if len(copies) == 1 else None)
        )


def _doubt_means(table: Table, others: Iterable[int], sites: Sequence[int], amounts: int) -> None:
    name = table.header[amounts]
    alone = len(sites) == 1 and _is_unique(table, sites[0])
    if alone and words.mentions(name, _SITE_FIGURE):
        table.reading.doubt(
            f"every loss of a site was taken to equal its one row of {table.title(amounts)}; a "
            "year's loss, or the largest, is not that"
        )
    if not words.mentions(name, {"mean", "average", "avg", "expected"}):
        return
    spreads = [c for c in others if words.mentions(table.header[c], _SPREAD)]
    if alone:
        taken = f"every loss of a site was taken to equal its one row of {table.title(amounts)}"
    elif spreads:
        taken = f"{table.title(spreads[0])} was left out"
    else:
        return
    table.reading.doubt(f"{taken}; a mean alone understates the tail")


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
    if cells[0] and 4 * cells.filled.sum() <= 3 * len(cells):
        table.reading.doubt(
            f"many rows have nothing in {table.title(place)}, and each was read as a loss of its "
            "own; if they go on with the claim above, give one row for each claim"
        )
    keys = cells.groups.codes
    if len(sites) == 1:
        keys = keys * len(keys) + table.column(sites[0]).groups.codes
    if len(np.unique(keys[cells.filled])) < cells.filled.sum():
        table.reading.doubt(
            f"{table.title(place)} repeats, and each row was read as a loss of its own; if "
            "the rows are payments or valuations, give one row for each claim"
        )


def _doubt_periodic(table: Table, place: int, sites: list[int]) -> None:
    cells = table.column(place).sample
    labels = table.column(sites[0]).sample if sites else [""] * len(cells)
    spans, pairs = sorted(set(cells)), set(zip(cells, labels, strict=True))
    if len(spans) < 5 or not len(pairs) == len(table.rows) == len(spans) * len(set(labels)):
        return
    line = timeline(spans)
    regular = line.period or "period" if line and not line.absent else None
    if (span := "year" if periods.is_years(spans) else regular) not in (None, "day", "week"):
        table.reading.doubt(
            f"there is one row for each {span}, and each amount was read as one event's loss; a "
            f"{span}'s total is not that"
        )
