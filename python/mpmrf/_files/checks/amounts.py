"""Signs, in the other columns, that the rows of a table are not one loss each in one unit."""

import re

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.grid import keyword
from mpmrf._files.profile import Kind, Profile, is_units
from mpmrf._files.terms import is_net
from mpmrf._files.values.timeline import timeline

_OWN_CURRENCY = re.compile(r"(local|orig\w{0,4})[ _.]{0,2}(currenc|ccy|währung)", re.I)
_BULK = re.compile(
    r"""(bulk|ibnr|attritional|unallocated)\b | (all\ )?(other|remaining|smaller)\ (claims|losses)
    | (balance\ )?((carried|brought)\ forward|[bc]/fw?d?$) | übertrag""",
    re.IGNORECASE | re.VERBOSE,
)
_MEAN_ALONE = "a mean alone understates the tail"
_MOST_KINDS, _MOST_COMPARED = 2000, 50_000
_APART = 5  # A code for the unknown is so many times any figure; an index has a smaller range.
_LARGEST_LOG, _LARGEST_EXCHANGE_RATE = 30, 2000


def missing_code(values: Floats) -> str | None:
    """The largest, if it is such as 999 and far above all the rest: old systems' "unknown"."""
    largest = np.nanmax(values, initial=0)
    apart = largest > _APART * np.max(values, where=values < largest, initial=1)
    return code if apart and re.fullmatch(r"99+(\.99)?", code := f"{largest:.15g}") else None


def doubt_kinds(c: Profile, what: str) -> None:
    """A column that has no role may say that some rows are not `what` they were read as."""
    said = {keyword(x): x for x in c.column[c.column.groups.firsts[:_MOST_KINDS]] if x}
    if odd := [repr(x) for key, x in said.items() if key in words.NOT_OBSERVED or _BULK.match(x)]:
        c.doubt(f"has {listed(odd)}, whose rows were read as {what}; if they are none, delete them")
    versions = words.mentions(c.name, words.VERSIONS) and 2 * len(said) <= len(c.column)
    versions |= set(said) in ({"dr", "cr"}, {"debit", "credit"})
    odd = [repr(cell) for key, cell in said.items() if versions or key in words.KINDS_OF_AMOUNT]
    if len(odd) > 1 and not c.words & {"status", "state"}:
        advice = "if they are parts or versions of the same ones, give one row for each"
        c.doubt(f"has {listed(odd)}, and the rows of each were read as {what}; {advice}")


def check_others(found: Assignment, losses: Floats, what: str) -> None:
    """For lists of events and tables of losses alike."""
    table, [first, *_] = found.table, (amounts := found.columns("loss", "sites"))
    for c in (c for c in found.free if c.cells):
        refuse_scales(c)
        if not all(each.names_currency for each in amounts) and len(units := _units(c)) > 1:
            advice = f"convert them to one currency and unit, or if that is done, pass {c.drop}"
            raise ValueError(f"the amounts are in {listed(units)}; {advice}")
        if c.mentions(words.CENSORED) and len(set(c.cells)) == 2:
            c.doubt("was left out, so a loss that was cut off counts as whole, and thins the tail")
        if not c.is_numeric or c.mentions(words.VERSIONS):
            doubt_kinds(c, what)
        if c.is_numeric and not is_net(first.name) and _adjusts(c) and not c.restates(losses):
            c.doubt(f"was left out; give losses that allow for it, or if they do, pass {c.drop}")
    if "%" in table.reader(*(c.place for c in amounts)).units:
        first.doubt("holds percentages, which were read as amounts; give the losses in money")
    if code := missing_code(losses):
        table.doubt(f"{code} was read as a loss; if it marks an unknown one, delete it")
    mixed = any(map(_OWN_CURRENCY.search, [first.name, *table.reading.title]))
    if mixed and not table.named(words.CURRENCY):
        first.doubt("was read as amounts of one currency")
    if first.words & {"log", "ln"} and losses.max(initial=0) < _LARGEST_LOG:
        first.doubt("was read as amounts, not as their logarithms")


def _adjusts(c: Profile) -> bool:
    """Whether it is such as a recovery, a price index, or a percentage that may be a share."""
    low, high = c.values.min(), c.values.max()
    # pandas has the same name for the rows' numbers, which begin low.
    index = c.words & {"index", "indice"} and low < high < _APART * low and high != len(c.values)
    percent = "%" in c.name + "".join(c.cells[:5]) and not c.mentions(words.RATIO)
    adjusts = index or percent or c.mentions(words.ADJUSTING)
    return bool(adjusts and c.usual and not (words.term_of(c.name) or c.names_loss))


def refuse_scales(c: Profile) -> None:
    scales = [cell.upper() for cell in c.cells if cell.upper() in ("K", "M", "B")]
    if "K" in scales and len(set(scales)) > 1 and len(scales) > 0.9 * len(c.cells):
        raise ValueError(
            f"{c.title} seems to give each amount's scale; convert them to one currency and unit, "
            "or write the letter in the amount's own cell, as in 2.5K"
        )


def _units(c: Profile) -> list[str]:
    """The different ones that a column gives the amounts."""
    if c.is_numeric:
        rates = c.mentions(words.EXCHANGE) and c.distinct > 1 and c.usual < _LARGEST_EXCHANGE_RATE
        return ["several currencies", f"by {c.title}"] * rates
    if words.mentions(c.name, words.CURRENCY) or c.holds_currencies:
        return c.currencies
    scales = c.key in ("unit", "units", "scale") and is_units(["", *set(c.cells)])
    return [repr(text) for text in c.column.distinct if text] if scales else []


def check_one_loss_each(found: Assignment) -> None:
    """In a table of losses, no rows add up."""
    table, [first, *more], sites = found.table, found.columns("loss", "sites"), found["site"]
    for c in found.free:
        if c.mentions(words.TRIAL) and more and not table.repeats(c.place):
            c.doubt("has one row for each, which was read as one event; a year's total is not that")
        claims = c.mentions(words.OCCURRENCE - {"event", "storm"} | {"file", "schadennummer"})
        if words.names_identifier(c.name) and (claims or c.key in ("ref", "reference")):
            _doubt_repeats(c, sites)
        if c.kind == Kind.PERIODS and not c.mentions(words.VERSIONS):
            _doubt_periodic(c, sites)
    if first.words & {"movement", "movements", "transaction", "change"}:
        first.doubt("was read as whole losses; if a row is a part of one, give one for each claim")
    yearly, means = first.mentions(words.YEARLY), first.mentions(words.AVERAGE | {"expected"})
    if (yearly or means) and sites and not table.repeats(*sites):
        why = "a year's loss, or the largest, is not that" if yearly else _MEAN_ALONE
        table.doubt(f"every loss of a site was taken to equal its one row of {first.title}; {why}")
    elif means and (spreads := [c for c in found.free if c.mentions(words.DEVIATION)]):
        spreads[0].doubt(f"was left out; {_MEAN_ALONE}")
    # Extracts that overlap give some rows twice. Where amounts often tie, that may be chance.
    dated = any(c.kind == Kind.PERIODS for c in found.free) and len(table.rows) <= _MOST_COMPARED
    if dated and not more and not any("repeats" in each for each in table.reading.warnings):
        firsts = table.groups(*range(len(table.header))).firsts
        if (
            first.distinct > 0.95 * len(firsts)
            and (same := np.delete(table.rows.numbers, firsts)).size
        ):
            drop = table.how_to_drop(int(same[0]) if len(same) == 1 else None)
            table.doubt(
                f"{counted(len(same), 'row equals', 'rows equal')} an earlier one in every cell, "
                f"from row {same[0]}, and each was read as a loss; if it is a copy, {drop}"
            )


def _doubt_repeats(c: Profile, sites: list[int]) -> None:
    """A ledger has a row for each payment, and a history one for each valuation."""
    filled, read = c.column.filled, "and each row was read as a loss of its own"
    rises = c.is_numeric and (np.diff(c.table.figures(c.place)) > 0).all()  # That is quick to see.
    if rises or not c.table.repeats(c.place):
        return
    if filled[0] and filled.mean() <= 0.75:
        c.doubt(f"is often empty, {read}; if it goes on with the claim above, join them in one row")
    if c.table.kept(filled).repeats(c.place, *sites):
        c.doubt(f"repeats, {read}; if they are payments or valuations, give one row for each claim")


def _doubt_periodic(c: Profile, sites: list[int]) -> None:
    """One row for each period and site, with none left out, is a table of totals."""
    table, each = c.table, len(c.table.groups(*sites).firsts) if sites else 1
    if 5 <= c.distinct == len(table.rows) / each <= _MOST_KINDS and not table.repeats(
        c.place, *sites
    ):
        line = timeline(sorted(c.column.distinct))
        if (
            line
            and (line.period == "year" or not line.absent)
            and line.period not in ("day", "week")
        ):
            span = line.period or "period"
            c.doubt(f"has one row for each {span}, read as one loss; a {span}'s total is not that")
