"""Which rows are one event, and which one site."""

import re

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.labels import Label
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Groups, Indices, Mask, grouped
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.grid import keyword
from mpmrf._files.labels import spelt_alike
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question
from mpmrf._files.values.dates import UNKNOWN, Days
from mpmrf._files.values.numbers import NumberReader, is_blank

# The longest pause within one event, in days. A storm's name comes again after a year at the least.
_LONGEST_PAUSE, _PAUSE_IF_NUMBERED_ANEW = 180, 3
_LONGEST_EVENT = 120  # Days.
_LONGEST_RUN_OFF = 10  # Years.
_FEWEST_YEARS = 3  # In a shorter list, one event's payments may run all through it.
_MOST_SPELLINGS = 20_000
_FEWEST_NAMED = 20
_FEWEST_DAYS, _MOST_DAYS_PER_ROW = 60, 20  # Of a list in which claims come daily.
_NEAR = 1.1  # Of two variances.


def named(c: Profile, what: str) -> tuple[list[Label], Indices]:
    """The different labels in a column, and which of them each row has."""
    found, codes = c.table.labels(c.place)
    if None in found:
        rows = counted(int((~c.column.filled).sum()), "row")
        c.doubt(f"is empty in {rows}, which count as the {what} '(blank)'")
    texts = [label for label in found if isinstance(label, str)]
    if alike := spelt_alike(texts):
        doubt(f"{alike} count as two {what}s")
    for text in (text for text in texts if keyword(text) in words.TOTAL and len(found) > 1):
        doubt(f"{text!r} counts as a {what}; if its rows are totals, take them out")
    return ["(blank)" if label is None else label for label in found], codes


def find_events(found: Assignment, timeline: Timeline | None, losses: Floats) -> Groups:
    """An event's first row has its period. `losses` has the sum of each row."""
    table, rows = found.table, Groups(*[np.arange(len(losses))] * 2)
    sites = table.groups(*found["site"]).codes if found["site"] else np.zeros(len(losses), int)
    if not found["event"]:
        events, rule = _by_day(found, timeline, losses, sites) or (rows, "each row was")
        option = table.option("columns", {"event": ["NAME"]})
        note(f"no column names the events, so {rule} taken as one event (or pass {option})")
        return events if timeline is None else events.split(timeline.ordinals)
    names = table.groups(*found["event"])
    blank = _name_nothing(found, timeline, losses, sites)[names.codes]
    if (blank := blank | ~table.column(*found["event"]).filled).any():
        sizes = np.bincount(names.codes[~blank & (losses > 0)])
        whole = (sizes == 1).sum() > max(_FEWEST_NAMED, 0.95 * sizes.sum())  # Each has one row.
        by_day = None if whole else _by_day(found, timeline, losses * blank, sites)
        others, rule = by_day or (rows, "each row was")
        note(f"{counted(int(blank.sum()), 'row')} name no event; among them, {rule} taken as one")
        names = grouped(np.where(blank, -1 - others.codes, names.codes))
    return names if timeline is None else _by_period(names, timeline, losses)


def _name_nothing(
    found: Assignment, times: Timeline | None, losses: Floats, sites: Indices
) -> Mask:
    """By label: a blank, or one such as "Non-cat", 0 or "Flood" that many events share."""
    [c], is_own = found.columns("event"), "event" in found.given
    names, cells = c.column.groups, c.column[c.column.groups.firsts]
    ways = found.answer("event", meaning="it names none"), found.answer("event", c)
    if len(cells) == 2 and {cell.upper() for cell in cells} == {"Y", "N"}:
        return np.ones(2, bool)
    texts = cells[: _MOST_SPELLINGS * (not c.is_numeric)]
    if alike := spelt_alike(cell for cell in texts if len(cell) > 3 and not is_blank(cell)):
        doubt(f"{alike} count as two events")
    shared = cells.emptied(names.sizes < 2)  # A blank that is alone needs no care.
    for cell in [] if is_own else shared[shared.filled][:100]:
        spelt = re.fullmatch(r"\d[.,](\d+)E\+(\d\d)", cell)
        if spelt and int(spelt[2]) > max(len(spelt[1]), 10):
            raise Question(f"{c.title} has numbers such as {cell}, rounded by a spreadsheet", *ways)
    worded = shared.spelt(lambda cell: not re.search("[0-9]", cell)) & (names.sizes > 1)
    nothing = shared.emptied(~worded).where(lambda x: is_blank(x) or keyword(x) in words.NO_EVENT)
    nothing &= worded
    if times is None:
        return nothing
    values = NumberReader(found.table.grid, shared).values
    nil, one = np.isin(values, (0, -1)), values == 1
    suspect = ~nothing & (times.daily | worded | nil | (one & nil.any()))
    standing, yearly, years = _standing(names, times, (losses > 0) & suspect[names.codes], sites)
    if times.daily or not (standing & one).any():  # Else they are numbered anew in each period.
        nothing |= standing & nil
    kinds, unsure = (
        standing & ~nothing & (times.daily | worded),
        not times.daily or years < _FEWEST_YEARS,
    )
    mostly = 2 * kinds.sum() >= len(kinds)  # Then the user's word for the column is one for them.
    if not kinds.any() or (is_own and (mostly or unsure)):
        return nothing
    why = f"has {listed([repr(cell[:40]) for cell in cells[kinds]], most=3)} all through the list"
    if unsure and (kinds & yearly).any() and (mostly or not times.daily):
        raise Question(f"{c.title} {why}, as if they were kinds of event", *ways)
    if unsure:  # A storm's name comes again after some years, and its payments may go on.
        advice = f"if it holds kinds of event, pass {found.advice('event')}"
        c.doubt(f"{why}, and many rows count as one event; {advice}")
        return nothing
    advice = f"; if it does, pass {found.advice('event', c)}" * bool(mostly)
    c.doubt(f"{why}, so such a label was taken to name no event{advice}")
    return nothing | kinds


def _spans(codes: Indices, times: Days, count: int) -> tuple[Floats, Floats]:
    """The first and the last time of each code."""
    start, end = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(start, codes, times.astype(float))
    np.maximum.at(end, codes, times.astype(float))
    return start, end


def _standing(names: Groups, line: Timeline, hit: Mask, sites: Indices) -> tuple[Mask, Mask, int]:
    """Which labels may name a kind of event, which come in most years, and the number of years.

    The first come both early and late in the list, or over decades. And in more than one year,
    their rows are too far apart for one event or, with no dates, hit a site twice.
    """
    times, unit = (line.days, 366) if line.daily and line.days is not None else (line.ordinals, 1)
    known, count = times != UNKNOWN, len(names.firsts)
    first, last = times.min(where=known, initial=times.max()), times.max()
    times, codes, sites = (each[hit & known] for each in (times, names.codes, sites))
    years, third = int(last - first) // unit + 1, (last - first) // 3
    start, end = _spans(codes, times, count)
    lasting = (start <= first + third) & (end >= last - third)
    if not (lasting := lasting | (end - start > _LONGEST_RUN_OFF * unit)).any():
        return lasting, lasting, years
    pieces = grouped(codes).split((times - first) // unit)
    if line.daily:
        loose = np.ptp(_spans(pieces.codes, times, len(pieces.firsts)), axis=0) >= _LONGEST_EVENT
    else:
        loose = np.bincount(pieces.codes[pieces.split(sites).firsts]) < pieces.sizes
    times_loose = np.bincount(codes[pieces.firsts], loose, count)
    standing = lasting & (times_loose >= min(2, years))
    if line.daily and standing[codes].mean() > 0.5:  # Then the rarer labels are kinds too.
        standing = lasting | (times_loose > 0)
    return standing, 2 * np.bincount(codes[pieces.firsts], minlength=count) > years, years


def _by_day(
    found: Assignment, timeline: Timeline | None, losses: Floats, sites: Indices
) -> tuple[Groups, str] | None:
    """The rows of one day as one event, and that rule in words. It needs dates and sites."""
    table, rule = found.table, "the rows of one day were"
    if not found["site"] or timeline is None:
        return None
    if timeline.daily and timeline.days is not None:
        days, dated = timeline.days, timeline.days != UNKNOWN
    elif found["date"] and not timeline.from_dates:
        [c] = found.columns("date")
        days, dated = c.column.groups.codes.astype(np.int64), c.column.filled
    else:
        return None
    hit = dated & (losses > 0)
    if timeline.daily and (busy := _busy_days(days[hit], losses[hit])) is not None:
        if not busy.size:
            return None
        dated = dated & np.isin(days, busy)
        rule = (
            f"each of {counted(len(busy), 'day')} with unusually many rows, and each other row, was"
        )
    events = grouped(np.where(dated, days, UNKNOWN + np.arange(len(days))))
    pairs = events.split(sites)
    merged = (np.bincount(pairs.codes, losses > 0) > 1)[pairs.codes] & (losses > 0)
    if merged.any() and found["loss"] and not found.given & {"event", "valuation"}:
        doubt(
            f"{table.some(merged)}, with {losses[merged].sum():,.10g} in all, share a day and a "
            "site, and were added up as one loss; to keep them apart, name a column of events"
        )
    return events, rule


def _busy_days(days: Days, losses: Floats) -> Days | None:
    """The only days whose rows are one event; None if that is so of all days.

    Where claims come daily, they share a day by chance, and a Poisson number of such days would
    vary far more than the days do. The choice is the one nearer to the variance of their totals.
    """
    span = int(np.ptp(days)) + 1 if days.size else 0
    if not _FEWEST_DAYS <= span <= _MOST_DAYS_PER_ROW * len(days):
        return None
    since, losses = days - days.min(), losses / losses.max()
    counts, totals = np.bincount(since), np.bincount(since, losses)
    wanted, by_day, usual = span * totals.var(), totals @ totals, np.quantile(counts, 0.75) + 1
    busy = counts > usual + 4 * np.sqrt(usual)
    parted = totals[busy] @ totals[busy] + np.square(losses[~busy[since]]).sum()
    whole_days = by_day <= _NEAR * wanted or wanted**2 > parted * by_day
    return None if whole_days else days.min() + np.flatnonzero(busy)


def _by_period(names: Groups, timeline: Timeline, losses: Floats) -> Groups:
    """A name that comes again in another period is another event, unless it goes on from there."""
    if (pieces := names.split(timeline.ordinals)) is names:
        return names
    name, ordinal = names.codes[pieces.firsts], timeline.ordinals[pieces.firsts]
    order = np.lexsort((ordinal, undated := ordinal == UNKNOWN, name))
    before, after = order[:-1], order[1:]
    goes_on = ((np.bincount(pieces.codes, losses > 0) == 0) | undated)[
        after
    ]  # Recoveries are late.
    if timeline.days is not None and timeline.daily:
        start, end = _spans(pieces.codes, timeline.days, len(name))
        anew = len(name) > 2 * len(names.firsts)
        goes_on |= start[after] - end[before] <= (
            _PAUSE_IF_NUMBERED_ANEW if anew else _LONGEST_PAUSE
        )
    goes_on &= name[after] == name[before]
    if later := int((goes_on & ~undated[after]).sum()):
        note(f"{counted(later, 'event')} went on into a later period; each counts in its first")
    begins, event = np.r_[True, ~goes_on], np.empty(len(order), np.intp)
    event[order] = np.cumsum(begins) - 1
    return Groups(pieces.firsts[order[begins]], event[pieces.codes])
