"""Signs, in the other columns, that the rows of a table are not one loss each in one unit."""

import re
from collections.abc import Sequence

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.periods import is_triangle
from mpmrf._files.grid import keywords
from mpmrf._files.profile import Kind, Profile, holds_currencies, is_units
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.table import Table
from mpmrf._files.terms import is_net
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import currencies, missing_code
from mpmrf._files.values.timeline import timeline

_SITE_FIGURE = keywords("aal pml eml mfl annual aggregate total maximum largest")
_OWN_CURRENCY = re.compile(r"(local|orig\w{0,4})[ _.]{0,2}(currenc|ccy|währung)", re.I)
_CLAIM = keywords("claim loss file occurrence accident incident Schadennummer")
_CENSORED = keywords("censored censoring capped truncated")
_RATIOS = words.EXPOSURE | words.MONEY | words.WEIGHT | keywords("ratio total value cumulative")
_MOST_COMPARED = 50_000
_LARGEST_LOG = 30
_LIKE_INDEX = 5
_LARGEST_RATE = 2000  # Of exchange, in most rows.


def refuse_triangle(table: Table) -> None:
    ages = [c.place for c in table.profiles[1:] if c.cells]
    if len(ages) > 2 and is_triangle(
        [table.header[place] for place in ages],
        lambda: table.cells(*ages).filled.reshape(-1, len(ages)),
    ):
        raise ValueError(
            "this seems to be a development triangle, whose cells are totals at several ages; "
            "give a row for each claim, with its latest amount"
        )


def check_others(found: Assignment, amounts: Sequence[int], losses: Floats, what: str) -> None:
    """For lists of events and tables of losses alike."""
    table, first = found.table, found.table.profiles[amounts[0]]
    doubt = table.reading.doubt
    converted = all(table.profiles[place].names_currency for place in amounts)
    for c in (c for c in found.free if c.cells):
        refuse_scales(c)
        if not converted:
            _check_one_unit(c)
        if c.mentions(_CENSORED) and len(set(c.cells)) == 2:
            doubt(
                f"{c.title} was left out, so a loss that was cut off counts as whole; that "
                "understates the tail of losses with no such limit"
            )
        if not c.is_numeric or c.mentions(words.VERSIONS):
            doubt_kinds(table, c.place, what)
        if c.is_numeric and not is_net(first.name) and _adjusts(c, losses):
            doubt(
                f"{c.title} was left out; if the losses do not yet allow for it, give a column "
                f"that does, and if they do, pass {table.option('drop', c.name)}"
            )
    if any("%" in shape.text for shape in table.cells(*amounts).shapes):
        doubt(
            f"{first.title} holds percentages, which were read as amounts; if they are parts of "
            "each site's value, give the losses in money"
        )
    if code := missing_code(losses):
        doubt(f"{code} was read as a loss; if it marks an unknown one, delete it")
    if any(map(_OWN_CURRENCY.search, [first.name, *table.reading.title])) and not table.named(
        words.CURRENCY
    ):
        doubt(f"the amounts in {first.title} were read as of one currency")
    if first.words & {"log", "ln"} and losses.max(initial=0) < _LARGEST_LOG:
        doubt(f"{first.title} was read as amounts, not as their logarithms")


def _adjusts(c: Profile, losses: Floats) -> bool:
    """Whether it is such as a recovery, a price index, or a percentage that may be a share."""
    if words.term_of(c.name) or c.names_loss or not c.usual:
        return False
    # pandas has the same name for the rows' numbers, which begin low.
    low, high = c.values.min(), c.values.max()
    index = (
        c.words & {"index", "indice"} and low < high < _LIKE_INDEX * low and high != len(c.values)
    )
    percent = "%" in c.name + "".join(c.cells[:5]) and not c.mentions(_RATIOS)
    return bool(index or percent or c.mentions(words.ADJUSTING)) and not c.restates(losses)


def check_one_loss_each(found: Assignment, amounts: Sequence[int]) -> None:
    """In a table of losses, no rows add up."""
    table, first, sites = found.table, found.table.profiles[amounts[0]], found["site"]
    for c in found.free:
        if c.mentions(words.TRIAL) and len(amounts) > 1 and _is_unique(table, c.place):
            table.reading.doubt(
                f"each {c.name[:40]!r} was read as one event; a year's total is not that"
            )
        if words.names_identifier(c.name) and (c.mentions(_CLAIM) or c.key in ("ref", "reference")):
            _doubt_repeats(table, c.place, sites)
        if c.kind == Kind.PERIODS and not c.mentions(words.VERSIONS):
            _doubt_periodic(table, c.place, sites)
    if first.words & {"movement", "movements", "transaction", "change"}:
        table.reading.doubt(
            f"each row of {first.title} was read as a whole loss; if it is a part of one, give "
            "one row for each claim"
        )
    _doubt_means(found, first)
    dated = any(c.kind == Kind.PERIODS for c in found.free)
    if dated and not any("repeats" in each for each in table.reading.warnings):
        _doubt_copies(table, amounts)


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


def _doubt_means(found: Assignment, amounts: Profile) -> None:
    alone = any(_is_unique(found.table, place) for place in found["site"])
    taken = f"every loss of a site was taken to equal its one row of {amounts.title}"
    if alone and amounts.mentions(_SITE_FIGURE):
        found.table.reading.doubt(f"{taken}; a year's loss, or the largest, is not that")
    spreads = [f"{c.title} was left out" for c in found.free if c.mentions(words.DEVIATION)]
    if amounts.words & {"mean", "average", "avg", "expected"} and (alone or spreads):
        found.table.reading.doubt(
            f"{taken if alone else spreads[0]}; a mean alone understates the tail"
        )


def _is_unique(table: Table, place: int) -> bool:
    return len(table.column(place).groups.firsts) == len(table.rows)


def refuse_scales(c: Profile) -> None:
    scales = [cell.upper() for cell in c.cells if cell.upper() in ("K", "M", "B")]
    if "K" in scales and len(set(scales)) > 1 and len(scales) > 0.9 * len(c.cells):
        raise ValueError(
            f"{c.title} seems to give each amount's scale; convert them to one currency and unit, "
            "or write the letter in the amount's own cell, as in 2.5K"
        )


def _check_one_unit(c: Profile) -> None:
    if c.is_numeric:
        found = ["several currencies", f"by {c.title}"] * (
            c.mentions(words.EXCHANGE) and c.distinct > 1 and c.usual < _LARGEST_RATE
        )
    elif words.mentions(c.name, words.CURRENCY) or holds_currencies(
        [cell.upper() for cell in c.cells]
    ):
        found = currencies([text.upper() for text in c.column.distinct.texts])
    elif c.key in ("unit", "units", "scale") and is_units(["", *set(c.cells)]):
        found = [repr(text) for text in c.column.distinct.texts if text]
    else:
        return
    if len(found) > 1:
        raise ValueError(
            f"the amounts are in {listed(found)}; convert them to one currency and unit, or if "
            f"that is done, pass {c.table.option('drop', c.table.name(c.place))}"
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
