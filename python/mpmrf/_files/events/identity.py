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
from mpmrf._files.column import Column, Groups, Indices, Mask, grouped, split
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.events.dates import UNKNOWN
from mpmrf._files.events.recurrence import busy_days, spans, standing_labels
from mpmrf._files.events.request import Request
from mpmrf._files.events.roles import Roles
from mpmrf._files.events.sheets import Sheet, is_blank
from mpmrf._files.grid import keyword, keywords

NO_NAME = "(blank)"

# The longest pause within one event, in days. A storm's name comes again after a year at the least.
_LONGEST_PAUSE = 180
_PAUSE_IF_NUMBERED_ANEW = 3

_BETWEEN_LETTERS = re.compile(r"[\u0300-\u036f]|(?<!\d)[ .,_'-](?!\d)")
_MOST_SPELLINGS = 20_000
_NO_EVENT = keywords(
    "no_event not_cat non_cat no_cat attritional other unnamed not_named yes no true false"
)
_FEWEST_YEARS = 3  # In a shorter list, one event's payments may run all through it.


def each_row(count: int) -> Groups:
    return Groups(np.arange(count), np.arange(count))


def named(sheet: Sheet, place: int, what: str) -> tuple[list[Label], Indices]:
    """The different labels in a column, and which of them each row has."""
    firsts, codes = sheet.groups(place)
    labels = sheet.labels(place, firsts)
    if None in labels:
        rows = counted(int((~sheet.filled(place)).sum()), "row")
        doubt(f"{sheet.title(place)} is empty in {rows}, which count as the {what} {NO_NAME!r}")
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
    sheet: Sheet, roles: Roles, timeline: Timeline | None, losses: Floats, request: Request
) -> Groups:
    """An event's first row has its period. `losses` has the sum of each row."""
    if roles.event is None:
        events, rule = _unnamed(sheet, roles, timeline, losses)
        note(
            f"no column names the events, so {rule} taken as one event (to name a column, "
            f"{request.column('event', 'NAME')})"
        )
        return events if timeline is None else split(events, timeline.ordinals)
    names = sheet.groups(roles.event)
    blank = _name_nothing(sheet, roles.event, timeline, losses, request)[names.codes]
    blank |= ~sheet.filled(roles.event)
    if blank.any():
        others, rule = _unnamed(sheet, roles, timeline, np.where(blank, losses, 0))
        note(f"{counted(int(blank.sum()), 'row')} name no event; among them, {rule} taken as one")
        names = grouped(np.where(blank, -1 - others.codes, names.codes))
    return names if timeline is None else _by_period(names, timeline, losses)


def _name_nothing(
    sheet: Sheet, place: int, timeline: Timeline | None, losses: Floats, request: Request
) -> Mask:
    """By label: a blank, or one such as "Non-cat", 0 or "Flood" that many events share."""
    names = sheet.groups(place)
    cells = sheet.cells(place, names.firsts)
    if len(cells) == 2 and {cell.upper() for cell in cells} == {"Y", "N"}:
        return np.ones(2, bool)
    if len(cells) <= _MOST_SPELLINGS:
        _check_spellings((cell for cell in cells if len(cell) > 3 and not is_blank(cell)), "event")
    shared = np.flatnonzero(np.bincount(names.codes) > 1)  # A blank that is alone needs no care.
    worded = {i: cells[i] for i in shared[_may_be_blank(cells[shared])].tolist()}
    nothing = np.zeros(len(cells), bool)
    nothing[[i for i, cell in worded.items() if is_blank(cell) or keyword(cell) in _NO_EVENT]] = (
        True
    )
    if timeline is None:
        return nothing

    standing, years = standing_labels(names, timeline, losses > 0)
    standing = standing[~nothing[standing]]
    numbered_anew = not timeline.daily and (len(standing) > 1 or "1" in cells[:100])
    nothing[[i for i in standing if _is_nil(cells[i]) and not numbered_anew]] = True
    kinds = [i for i in standing.tolist() if not nothing[i] and (timeline.daily or i in worded)]
    if kinds and "event" not in request.columns:
        found = f"{sheet.title(place)} has {listed([repr(cells[i][:40]) for i in kinds], most=3)}"
        if timeline.daily and years >= _FEWEST_YEARS:
            nothing[kinds] = True
            doubt(
                f"{found} all through the list, so such a label was taken to name no event; if it "
                f"does, pass {request.column('event', sheet.header[place])}"
            )
        else:
            doubt(
                f"{found} all through the list, and many rows count as one event; if it holds "
                f"kinds of event, pass {request.column('event')}"
            )
    return nothing


def _is_nil(cell: str) -> bool:
    return not cell.strip(".0") or cell == "-1"


def _may_be_blank(cells: Column) -> Indices:
    """The places of the cells with no digit."""
    parts = [shape.places for shape in cells.shapes if not shape.digits.size]
    return np.concatenate([*parts, np.empty(0, np.intp)])


def _unnamed(
    sheet: Sheet, roles: Roles, timeline: Timeline | None, losses: Floats
) -> tuple[Groups, str]:
    rows = each_row(len(sheet))
    if roles.site is None or timeline is None:
        return rows, "each row was"
    if timeline.daily and timeline.days is not None:
        days, dated = timeline.days, timeline.days != UNKNOWN
    elif roles.date is not None and not timeline.from_dates:
        days, dated = sheet.groups(roles.date).codes.astype(np.int64), sheet.filled(roles.date)
    else:
        return rows, "each row was"
    rule, hit = "the rows of one day were", dated & (losses > 0)
    if timeline.daily and (busy := busy_days(days[hit], losses[hit])) is not None:
        dated = dated & np.isin(days, busy)
        rule = f"each of {counted(len(busy), 'day')} with unusually many rows, and " * (
            len(busy) > 0
        )
        rule += f"each {'other row, ' if len(busy) else 'row '}was"
    return grouped(np.where(dated, days, UNKNOWN + rows.codes)), rule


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
