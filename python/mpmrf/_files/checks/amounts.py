"""Signs, in the other columns, that the rows of a table are not one loss each in one unit."""

import re

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.periods import is_triangle
from mpmrf._files.profile import Kind, Profile, holds_currencies, is_units
from mpmrf._files.survey import doubt_kinds
from mpmrf._files.table import Table
from mpmrf._files.terms import is_net
from mpmrf._files.values import periods
from mpmrf._files.values.numbers import missing_code
from mpmrf._files.values.timeline import timeline

_OWN_CURRENCY = re.compile(r"(local|orig\w{0,4})[ _.]{0,2}(currenc|ccy|währung)", re.I)
_MOST_COMPARED = 50_000
_MEAN_ALONE = "a mean alone understates the tail"
_LARGEST_LOG = 30
_LIKE_INDEX = 5
_LARGEST_RATE = 2000  # Of exchange, in most rows.


def refuse_triangle(table: Table) -> None:
    ages = [c.place for c in table.profiles[1:] if c.cells]
    names = [table.header[place] for place in ages]
    if len(ages) > 2 and is_triangle(
        names, lambda: table.cells(*ages).filled.reshape(-1, len(ages))
    ):
        raise ValueError(
            "this seems to be a development triangle, whose cells are totals at several ages; "
            "give a row for each claim, with its latest amount"
        )


def check_others(found: Assignment, losses: Floats, what: str) -> None:
    """For lists of events and tables of losses alike."""
    table, amounts = found.table, found.columns("loss", "sites")
    first = amounts[0]
    for c in (c for c in found.free if c.cells):
        refuse_scales(c)
        if not all(each.names_currency for each in amounts):
            _check_one_unit(c)
        if c.mentions(words.CENSORED) and len(set(c.cells)) == 2:
            c.doubt("was left out, so a loss that was cut off counts as whole, and thins the tail")
        if not c.is_numeric or c.mentions(words.VERSIONS):
            doubt_kinds(c, what)
        if c.is_numeric and not is_net(first.name) and _adjusts(c, losses):
            c.doubt(
                "was left out; if the losses do not yet allow for it, give a column that does, and "
                f"if they do, pass {c.drop}"
            )
    if any("%" in shape.text for shape in table.cells(*(c.place for c in amounts)).shapes):
        first.doubt("holds percentages, which were read as amounts; give the losses in money")
    if code := missing_code(losses):
        table.doubt(f"{code} was read as a loss; if it marks an unknown one, delete it")
    mixed = any(map(_OWN_CURRENCY.search, [first.name, *table.reading.title]))
    if mixed and not table.named(words.CURRENCY):
        first.doubt("was read as amounts of one currency")
    if first.words & {"log", "ln"} and losses.max(initial=0) < _LARGEST_LOG:
        first.doubt("was read as amounts, not as their logarithms")


def _adjusts(c: Profile, losses: Floats) -> bool:
    """Whether it is such as a recovery, a price index, or a percentage that may be a share."""
    if words.term_of(c.name) or c.names_loss or not c.usual:
        return False
    # pandas has the same name for the rows' numbers, which begin low.
    low, high = c.values.min(), c.values.max()
    index = c.words & {"index", "indice"} and low < high < _LIKE_INDEX * low
    percent = "%" in c.name + "".join(c.cells[:5]) and not c.mentions(words.RATIO)
    adjusts = (index and high != len(c.values)) or percent or c.mentions(words.ADJUSTING)
    return adjusts and not c.restates(losses)


def refuse_scales(c: Profile) -> None:
    scales = [cell.upper() for cell in c.cells if cell.upper() in ("K", "M", "B")]
    if "K" in scales and len(set(scales)) > 1 and len(scales) > 0.9 * len(c.cells):
        raise ValueError(
            f"{c.title} seems to give each amount's scale; convert them to one currency and unit, "
            "or write the letter in the amount's own cell, as in 2.5K"
        )


def _check_one_unit(c: Profile) -> None:
    found = []
    if c.is_numeric:
        if c.mentions(words.EXCHANGE) and c.distinct > 1 and c.usual < _LARGEST_RATE:
            found = ["several currencies", f"by {c.title}"]
    elif words.mentions(c.name, words.CURRENCY) or holds_currencies(list(map(str.upper, c.cells))):
        found = c.currencies
    elif c.key in ("unit", "units", "scale") and is_units(["", *set(c.cells)]):
        found = [repr(text) for text in c.column.distinct if text]
    if len(found) > 1:
        advice = f"convert them to one currency and unit, or if that is done, pass {c.drop}"
        raise ValueError(f"the amounts are in {listed(found)}; {advice}")


def check_one_loss_each(found: Assignment) -> None:
    """In a table of losses, no rows add up."""
    table, [first, *more] = found.table, found.columns("loss", "sites")
    for c in found.free:
        if c.mentions(words.TRIAL) and more and not table.repeats(c.place):
            c.doubt("has one row for each, which was read as one event; a year's total is not that")
        claims = c.mentions(words.OCCURRENCE - {"event", "storm"} | {"file", "schadennummer"})
        if words.names_identifier(c.name) and (claims or c.key in ("ref", "reference")):
            _doubt_repeats(c, found["site"])
        if c.kind == Kind.PERIODS and not c.mentions(words.VERSIONS):
            _doubt_periodic(c, found["site"])
    if first.words & {"movement", "movements", "transaction", "change"}:
        first.doubt(
            "was read as whole losses; if a row is a part of one, give a row for each claim"
        )
    yearly = first.mentions(words.YEARLY)
    means = first.words & {"mean", "average", "avg", "expected"}
    spreads = [c for c in found.free if c.mentions(words.DEVIATION)]
    if (yearly or means) and found["site"] and not table.repeats(*found["site"]):
        why = "a year's loss, or the largest, is not that" if yearly else _MEAN_ALONE
        table.doubt(f"every loss of a site was taken to equal its one row of {first.title}; {why}")
    elif means and spreads:
        spreads[0].doubt(f"was left out; {_MEAN_ALONE}")
    dated = any(c.kind == Kind.PERIODS for c in found.free)
    if dated and not more and not any("repeats" in each for each in table.reading.warnings):
        _doubt_copies(first)


def _doubt_copies(amounts: Profile) -> None:
    """Extracts that overlap give some rows twice. Where amounts often tie, that may be chance."""
    table = amounts.table
    if len(table.rows) > _MOST_COMPARED or not table.repeats(amounts.place):
        return
    firsts = table.groups(*range(len(table.header))).firsts
    if (copies := np.delete(table.rows.numbers, firsts)).size and amounts.distinct > 0.95 * len(
        firsts
    ):
        table.doubt(
            f"{counted(len(copies), 'row equals', 'rows equal')} an earlier one in every cell, "
            f"from row {copies[0]}, and each was read as a loss; if it is a copy, "
            + table.how_to_drop(int(copies[0]) if len(copies) == 1 else None)
        )


def _doubt_repeats(c: Profile, sites: list[int]) -> None:
    """A ledger has a row for each payment, and a history one for each valuation."""
    filled, read = c.column.filled, "and each row was read as a loss of its own"
    if not c.table.repeats(c.place):
        return
    if filled[0] and filled.mean() <= 0.75:
        c.doubt(f"is often empty, {read}; if it goes on with the claim above, join them in one row")
    if c.table.kept(filled).repeats(c.place, *sites):
        c.doubt(f"repeats, {read}; if they are payments or valuations, give one row for each claim")


def _doubt_periodic(c: Profile, sites: list[int]) -> None:
    """One row for each period and site, with none left out, is a table of totals."""
    table, spans = c.table, sorted(set(c.column.sample))
    each = len(table.groups(*sites).firsts) if sites else 1
    if len(spans) < 5 or len(table.rows) != len(spans) * each or table.repeats(c.place, *sites):
        return
    line = timeline(spans)
    regular = line.period or "period" if line and not line.absent else None
    if (span := "year" if periods.is_years(spans) else regular) not in (None, "day", "week"):
        c.doubt(
            f"has one row for each {span}, read as one event's loss; a {span}'s total is not that"
        )
