"""Which rows are one event, and which one site."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.labels import Label
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Column, Groups, Indices, Mask, grouped, split
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.events.recurrence import busy_days, spans, standing_labels
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.questions import Question
from mpmrf._files.table import Table
from mpmrf._files.values.dates import UNKNOWN
from mpmrf._files.values.numbers import NumberReader, is_blank, is_number

NO_NAME = "(blank)"

# The longest pause within one event, in days. A storm's name comes again after a year at the least.
_LONGEST_PAUSE = 180
_PAUSE_IF_NUMBERED_ANEW = 3

_BETWEEN_LETTERS = re.compile(r"[\u0300-\u036f]|(?<!\d)[ .,_'-](?!\d)")
_MOST_SPELLINGS = 20_000
_NO_EVENT = keywords(
    "no_event not_cat non_cat no_cat attritional other unnamed not_named yes no true false"
)
_FEWEST_NAMED = 20
_FEWEST_YEARS = 3  # In a shorter list, one event's payments may run all through it.


def each_row(count: int) -> Groups:
    return Groups(np.arange(count), np.arange(count))


def named(table: Table, place: int, what: str) -> tuple[list[Label], Indices]:
    """The different labels in a column, and which of them each row has."""
    firsts, codes = table.column(place).groups
    labels = table.labels(place, firsts)
    if None in labels:
        rows = counted(int((~table.column(place).filled).sum()), "row")
        doubt(f"{table.title(place)} is empty in {rows}, which count as the {what} {NO_NAME!r}")
    spelt: dict[Label, Label] = {}
    for label in labels:
        key = unicodedata.normalize("NFC", label) if isinstance(label, str) else label
        spelt.setdefault(key, NO_NAME if label is None else label)
    _check_spellings((label for label in spelt.values() if isinstance(label, str)), what)
    for label in spelt.values():
        if isinstance(label, str) and keyword(label) in words.TOTAL and len(spelt) > 1:
            doubt(f"{label!r} counts as a {what}; if its rows are totals, take them out")
    places = {key: i for i, key in enumerate(spelt)}
    keys = (unicodedata.normalize("NFC", v) if isinstance(v, str) else v for v in labels)
    return list(spelt.values()), np.array([places[key] for key in keys], np.int32)[codes]


def _check_spellings(labels: Iterable[str], what: str) -> None:
    """Such as "St. Louis" and "st louis"."""
    folded: dict[str, str] = {}
    for label in labels:
        key = _BETWEEN_LETTERS.sub("", unicodedata.normalize("NFKD", label).casefold())
        if (other := folded.setdefault(key or label, label)) != label:
            doubt(f"{other[:80]!r} and {label[:80]!r} count as two {what}s")
            return


def find_events(
    table: Table, found: Assignment, timeline: Timeline | None, losses: Floats
) -> Groups:
    """An event's first row has its period. `losses` has the sum of each row."""
    site = found.one("site")
    sites = np.zeros(len(losses), np.intp) if site is None else table.column(site).groups.codes
    if (place := found.one("event")) is None:
        events, rule = _unnamed(table, found, timeline, losses, sites)
        option = table.option("columns", {"event": ["NAME"]})
        note(
            f"no column names the events, so {rule} taken as one event (to name a column, {option})"
        )
        return events if timeline is None else split(events, timeline.ordinals)
    names = table.column(place).groups
    blank = _name_nothing(table, found, timeline, losses, sites)[names.codes]
    blank |= ~table.column(place).filled
    if blank.any():
        sizes = np.bincount(names.codes[~blank & (losses > 0)])
        if (sizes == 1).sum() > max(_FEWEST_NAMED, 0.95 * sizes.sum()):  # A list of whole events.
            others, rule = each_row(len(losses)), "each row was"
        else:
            others, rule = _unnamed(table, found, timeline, np.where(blank, losses, 0), sites)
        note(f"{counted(int(blank.sum()), 'row')} name no event; among them, {rule} taken as one")
        names = grouped(np.where(blank, -1 - others.codes, names.codes))
    return names if timeline is None else _by_period(names, timeline, losses)


def _name_nothing(
    table: Table, found: Assignment, timeline: Timeline | None, losses: Floats, sites: Indices
) -> Mask:
    """By label: a blank, or one such as "Non-cat", 0 or "Flood" that many events share."""
    column = table.profiles[found["event"][0]]
    names, is_own = column.column.groups, "event" in found.given
    cells = column.column[names.firsts]
    if len(cells) == 2 and {cell.upper() for cell in cells} == {"Y", "N"}:
        return np.ones(2, bool)
    if len(cells) <= _MOST_SPELLINGS and not column.is_numeric:
        _check_spellings((cell for cell in cells if len(cell) > 3 and not is_blank(cell)), "event")
    shared = np.flatnonzero(np.bincount(names.codes) > 1)  # A blank that is alone needs no care.
    nothing, worded, nil, one = np.zeros((4, len(cells)), bool)
    worded[shared[_without_digits(cells[shared])]] = True
    nothing[worded] = cells[worded].where(lambda cell: is_blank(cell) or keyword(cell) in _NO_EVENT)

    def question(why: str) -> Question:
        return Question(
            f"{column.title} has {why}",
            found.answer("event", meaning="it names no events"),
            found.answer("event", column, meaning="the rows of each label are one event"),
        )

    for cell in [] if is_own else cells[shared[:100]]:
        if (spelt := re.fullmatch(r"\d[.,](\d+)E\+(\d\d)", cell)) and len(spelt[1]) < int(
            spelt[2]
        ) > 10:
            raise question(f"numbers such as {cell}, which a spreadsheet has rounded")
    if timeline is None:
        return nothing
    for shape in cells[shared].shapes:
        if shape.raw or is_number(shape.text):
            values = NumberReader(table.grid, cells[shared[shape.places]]).values()
            nil[shared[shape.places]], one[shared[shape.places]] = (
                np.isin(values, (0, -1)),
                values == 1,
            )
    suspect = ~nothing if timeline.daily else (worded | nil | (one & nil.any())) & ~nothing
    standing, years = standing_labels(names, timeline, (losses > 0) & suspect[names.codes], sites)
    if timeline.daily or not (standing & one).any():  # Else they are numbered anew in each period.
        nothing |= standing & nil
    kinds = standing & ~nothing & (timeline.daily | worded)
    unsure = not timeline.daily or years < _FEWEST_YEARS
    mostly = 2 * kinds.sum() >= len(kinds)  # Then the user's word for the column is one for them.
    if kinds.any() and not (is_own and (mostly or unsure)):
        why = f"{listed([repr(cell[:40]) for cell in cells[kinds]], most=3)} all through the list"
        if unsure:
            raise question(f"{why}, as if they were kinds of event")
        nothing |= kinds
        advice = f"; if it does, pass {found.advice('event', column)}" * bool(mostly)
        doubt(f"{column.title} has {why}, so such a label was taken to name no event{advice}")
    return nothing


def _without_digits(cells: Column) -> Indices:
    parts = [shape.places for shape in cells.shapes if not shape.digits.size]
    return np.concatenate([*parts, np.empty(0, np.intp)])


def _unnamed(
    table: Table, found: Assignment, timeline: Timeline | None, losses: Floats, sites: Indices
) -> tuple[Groups, str]:
    rows, date = each_row(len(losses)), found.one("date")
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
    pairs = split(events, sites)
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
    pieces = split(names, timeline.ordinals)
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
