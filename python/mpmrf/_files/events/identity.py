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
from mpmrf._files.events.recurrence import busy_days, spans, standing_labels
from mpmrf._files.grid import keyword
from mpmrf._files.labels import spelt_alike
from mpmrf._files.questions import Question
from mpmrf._files.table import Table
from mpmrf._files.values.dates import UNKNOWN
from mpmrf._files.values.numbers import NumberReader, is_blank

NO_NAME = "(blank)"

# The longest pause within one event, in days. A storm's name comes again after a year at the least.
_LONGEST_PAUSE = 180
_PAUSE_IF_NUMBERED_ANEW = 3

_MOST_SPELLINGS = 20_000
_FEWEST_NAMED = 20
_FEWEST_YEARS = 3  # In a shorter list, one event's payments may run all through it.


def each_row(count: int) -> Groups:
    return Groups(np.arange(count), np.arange(count))


def named(table: Table, place: int, what: str) -> tuple[list[Label], Indices]:
    """The different labels in a column, and which of them each row has."""
    found, codes = table.different_labels(place)
    if None in found:
        rows = counted(int((~table.column(place).filled).sum()), "row")
        doubt(f"{table.title(place)} is empty in {rows}, which count as the {what} {NO_NAME!r}")
    labels = [NO_NAME if label is None else label for label in found]
    texts = [label for label in labels if isinstance(label, str)]
    if alike := spelt_alike(texts):
        doubt(f"{alike} count as two {what}s")
    for text in (text for text in texts if keyword(text) in words.TOTAL and len(labels) > 1):
        doubt(f"{text!r} counts as a {what}; if its rows are totals, take them out")
    return labels, codes


def find_events(found: Assignment, timeline: Timeline | None, losses: Floats) -> Groups:
    """An event's first row has its period. `losses` has the sum of each row."""
    table = found.table
    site = found.one("site")
    sites = np.zeros(len(losses), np.intp) if site is None else table.column(site).groups.codes
    if (place := found.one("event")) is None:
        events, rule = _unnamed(found, timeline, losses, sites)
        option = table.option("columns", {"event": ["NAME"]})
        note(f"no column names the events, so {rule} taken as one event (or pass {option})")
        return events if timeline is None else events.split(timeline.ordinals)
    names = table.column(place).groups
    blank = _name_nothing(found, timeline, losses, sites)[names.codes]
    blank |= ~table.column(place).filled
    if blank.any():
        sizes = np.bincount(names.codes[~blank & (losses > 0)])
        if (sizes == 1).sum() > max(_FEWEST_NAMED, 0.95 * sizes.sum()):  # A list of whole events.
            others, rule = each_row(len(losses)), "each row was"
        else:
            others, rule = _unnamed(found, timeline, np.where(blank, losses, 0), sites)
        note(f"{counted(int(blank.sum()), 'row')} name no event; among them, {rule} taken as one")
        names = grouped(np.where(blank, -1 - others.codes, names.codes))
    return names if timeline is None else _by_period(names, timeline, losses)


def _name_nothing(
    found: Assignment, timeline: Timeline | None, losses: Floats, sites: Indices
) -> Mask:
    """By label: a blank, or one such as "Non-cat", 0 or "Flood" that many events share."""
    [column] = found.columns("event")
    names, is_own = column.column.groups, "event" in found.given
    cells = column.column[names.firsts]
    if len(cells) == 2 and {cell.upper() for cell in cells} == {"Y", "N"}:
        return np.ones(2, bool)
    if len(cells) <= _MOST_SPELLINGS and not column.is_numeric:
        alike = spelt_alike(cell for cell in cells if len(cell) > 3 and not is_blank(cell))
        if alike:
            doubt(f"{alike} count as two events")
    shared = np.flatnonzero(np.bincount(names.codes) > 1)  # A blank that is alone needs no care.
    worded, values = np.zeros(len(cells), bool), np.full(len(cells), np.nan)
    worded[shared] = cells[shared].spelt(lambda cell: not re.search("[0-9]", cell))
    nothing = worded.copy()
    nothing[worded] = cells[worded].where(lambda x: is_blank(x) or keyword(x) in words.NO_EVENT)

    def question(why: str) -> Question:
        return Question(
            f"{column.title} has {why}",
            found.answer("event", meaning="it names no events"),
            found.answer("event", column, meaning="the rows of each label are one event"),
        )

    for cell in [] if is_own else cells[shared[:100]]:
        spelt = re.fullmatch(r"\d[.,](\d+)E\+(\d\d)", cell)
        if spelt and int(spelt[2]) > max(len(spelt[1]), 10):
            raise question(f"numbers such as {cell}, which a spreadsheet has rounded")
    if timeline is None:
        return nothing
    values[shared] = NumberReader(found.table.grid, cells[shared]).values()
    nil, one = np.isin(values, (0, -1)), values == 1
    suspect = ~nothing if timeline.daily else (worded | nil | (one & nil.any())) & ~nothing
    hit = (losses > 0) & suspect[names.codes]
    standing, yearly, years = standing_labels(names, timeline, hit, sites)
    if timeline.daily or not (standing & one).any():  # Else they are numbered anew in each period.
        nothing |= standing & nil
    kinds = standing & ~nothing & (timeline.daily | worded)
    unsure = not timeline.daily or years < _FEWEST_YEARS
    mostly = 2 * kinds.sum() >= len(kinds)  # Then the user's word for the column is one for them.
    if kinds.any() and not (is_own and (mostly or unsure)):
        why = f"{listed([repr(cell[:40]) for cell in cells[kinds]], most=3)} all through the list"
        if unsure and (kinds & yearly).any() and (mostly or not timeline.daily):
            raise question(f"{why}, as if they were kinds of event")
        if unsure:  # A storm's name comes again after some years, and its payments may go on.
            advice = f"if it holds kinds of event, pass {found.advice('event')}"
            doubt(f"{column.title} has {why}, and many rows count as one event; {advice}")
            return nothing
        nothing |= kinds
        advice = f"; if it does, pass {found.advice('event', column)}" * bool(mostly)
        doubt(f"{column.title} has {why}, so such a label was taken to name no event{advice}")
    return nothing


def _unnamed(
    found: Assignment, timeline: Timeline | None, losses: Floats, sites: Indices
) -> tuple[Groups, str]:
    table, rows, date = found.table, each_row(len(losses)), found.one("date")
    if not found["site"] or timeline is None:
        return rows, "each row was"
    if timeline.daily and timeline.days is not None:
        days, dated = timeline.days, timeline.days != UNKNOWN
    elif date is not None and not timeline.from_dates:
        days, dated = table.column(date).groups.codes.astype(np.int64), table.column(date).filled
    else:
        return rows, "each row was"
    rule, hit = "the rows of one day were", dated & (losses > 0)
    if timeline.daily and (busy := busy_days(days[hit], losses[hit])) is not None:
        dated = dated & np.isin(days, busy)
        rule = (
            f"each of {counted(len(busy), 'day')} with unusually many rows, and each other row, was"
            if len(busy)
            else "each row was"
        )
    events = grouped(np.where(dated, days, UNKNOWN + rows.codes))
    pairs = events.split(sites)
    merged = (np.bincount(pairs.codes, losses > 0) > 1)[pairs.codes] & (losses > 0)
    if merged.any() and found["loss"] and not found.given & {"event", "valuation"}:
        doubt(
            f"{table.some(merged)}, with {losses[merged].sum():,.10g} in all, share a day and a "
            "site with another, and were added up as one loss; to keep them apart, name a column "
            "of events"
        )
    return events, rule


def _by_period(names: Groups, timeline: Timeline, losses: Floats) -> Groups:
    """A name that comes again in another period is another event, unless it goes on from there."""
    pieces = names.split(timeline.ordinals)
    if pieces is names:
        return names
    name, ordinal = names.codes[pieces.firsts], timeline.ordinals[pieces.firsts]
    undated = ordinal == UNKNOWN
    order = np.lexsort((ordinal, undated, name))
    goes_on = (np.bincount(pieces.codes, losses > 0) == 0) | undated  # Recoveries come late.
    goes_on = goes_on[order[1:]]
    if timeline.days is not None and timeline.daily:
        start, end = spans(pieces, timeline.days)
        anew = len(name) > 2 * len(names.firsts)
        pause = start[order[1:]] - end[order[:-1]]
        goes_on |= pause <= (_PAUSE_IF_NUMBERED_ANEW if anew else _LONGEST_PAUSE)
    goes_on &= name[order[1:]] == name[order[:-1]]
    if later := int((goes_on & ~undated[order[1:]]).sum()):
        note(f"{counted(later, 'event')} went on into a later period; each counts in its first")
    begins = np.concatenate([[True], ~goes_on])
    event = np.empty(len(order), np.intp)
    event[order] = np.cumsum(begins) - 1
    return Groups(pieces.firsts[order[begins]], event[pieces.codes])
