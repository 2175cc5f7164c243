"""From a sheet to an `EventList`. What was assumed or left out is told by `note` and `doubt`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats, Indices
from mpmrf._base.errors import doubt, note
from mpmrf._base.labels import Label
from mpmrf._base.text import counted
from mpmrf._files.column import Groups, Mask, split
from mpmrf._files.events import calendar, identity
from mpmrf._files.events.dates import UNKNOWN, Days
from mpmrf._files.events.merged import filled_down
from mpmrf._files.events.oasis import OasisTable, as_oasis, is_oasis
from mpmrf._files.events.record import Record, observed
from mpmrf._files.events.request import Request
from mpmrf._files.events.roles import Roles, find_roles
from mpmrf._files.events.sheets import FileSheet, FrameSheet, Sheet
from mpmrf._files.events.uncertainty import uncertainty
from mpmrf._files.events.unused import check_unused
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.header import find_table
from mpmrf._files.survey import Expected, survey
from mpmrf._files.table import read_data

EXAMPLE = Path(__file__).parents[2] / "example_claims.csv"
_LONGEST_RECORD = 200  # More periods than this, if they have no calendar years, are simulated.


@dataclass(frozen=True, eq=False)
class EventList:
    """The arrays of C++'s EventList, and the names that go with their numbers.

    `event`, `site` and `loss` are by row; rows may repeat a pair, and a loss may be 0 or negative.
    `rate`, `period` and `peril` are by event. A period is a place among the whole ones, or -1.
    """

    event: Indices
    site: Indices
    loss: Floats
    rate: Floats
    period: Indices
    peril: Indices
    sites: list[Label]
    perils: list[Label]  # Empty, unless the events are fitted by peril.
    whole_periods: int
    samples: int
    length: float | None  # The periods observed; None for a table of rates.
    unit: str | None
    counted: bool
    std: Floats | None = None  # By event, like the next two. Read only for `Request.as_table`.
    max_loss: Floats | None = None  # None without `std`.
    year: Floats | None = None  # The calendar year, or NaN. None if `simulated`.
    period_names: NDArray[Any] | None = None  # By whole period. Each sample repeats its name.
    period_weights: Floats | None = None  # By whole period, with a sum of 1. None if all are equal.
    simulated: bool = False  # A catalogue or a table of rates, and not a historical record.


def read_events(path: Path, dialect: Dialect, request: Request) -> EventList:
    def parse(grid: Grid) -> EventList:
        table = find_table(grid)
        if not is_oasis(table.header):  # A program wrote that, with nothing but data.
            table = survey(table, Expected("an event"))
        dropped = table.places(dialect.drop, "drop")
        return parse_events(FileSheet(table, dropped), request)

    return read_data(path, dialect, parse)


def frame_events(frame: Any, request: Request) -> EventList:
    """`read_events` for a data frame, or a mapping of columns."""
    return parse_events(FrameSheet.of(frame), request)


def parse_events(sheet: Sheet, request: Request) -> EventList:
    oasis = as_oasis(sheet, request) if is_oasis(sheet.header) else None
    if oasis:
        sheet, request = oasis.sheet, oasis.request
    roles = find_roles(sheet, request)
    note(roles.describe(sheet))
    if not oasis:
        sheet = filled_down(sheet, roles)
    losses = _losses(sheet, roles, request)
    if not oasis:
        sheet, losses = _without_empty_rows(sheet, roles, losses)
    timeline = calendar.read_timeline(sheet, roles, request)

    events = identity.find_events(sheet, roles, timeline, losses.sum(axis=1), request)
    events = oasis.occurrences(events) if oasis else events
    perils, peril, events = _by_peril(sheet, roles, events)
    samples = oasis.samples if oasis else 1
    rate = _rates(sheet, roles, events, oasis, request)
    weights = None
    if rate is None:
        record = observed(timeline, events.firsts, request)
        rate = record.kept / record.length
        _check_periods(record, timeline, events, roles)
    elif request.as_table and oasis and timeline:
        record, weights = _weighted_periods(timeline.ordinals[events.firsts], rate, request)
    else:
        record = Record(0, 0, np.full(len(rate), -1), np.ones(len(rate), bool))
    if not oasis:
        check_unused(sheet, roles, record.length, request)
    period = record.periods
    if oasis and oasis.sample_of_row is not None:
        period = np.where(period < 0, -1, period * samples + oasis.sample_of_row[events.firsts])

    sites, event, site, loss = _rows(sheet, roles, events, losses)
    unit = request.period if oasis or timeline is None else timeline.unit
    std, max_loss = uncertainty(sheet, roles.spread, events)
    year = timeline.years(events.firsts) if timeline else None
    simulated = (
        bool(oasis) or not record.length or (year is None and record.length > _LONGEST_RECORD)
    )
    names = None if timeline is None or record.ordinals is None else timeline.names(record.ordinals)
    return EventList(
        event=event,
        site=site,
        loss=loss,
        rate=rate / samples,
        period=period.astype(np.int32),
        peril=peril,
        sites=sites,
        perils=perils,
        whole_periods=record.whole * samples,
        samples=samples,
        length=record.length or request.periods,
        unit=None if unit == "period" else unit,
        counted=not roles.losses,
        std=std,
        max_loss=max_loss,
        year=None if simulated else year,
        period_names=None if names is None else names.repeat(samples),
        period_weights=None if weights is None else weights.repeat(samples) / samples,
        simulated=simulated,
    )


def _weighted_periods(numbers: Days, rates: Floats, request: Request) -> tuple[Record, Floats]:
    """Each event has its period's weight as its rate. The periods with no row share the rest."""
    first, seen = min(int(numbers.min()), 1), np.unique(numbers)
    rest = 1 - rates[np.unique(numbers, return_index=True)[1]].sum()
    rounding = 5e-7 * len(seen)
    if rest < -rounding:
        raise ValueError(f"the periods' weights add up to {1 - rest:g}, and not to 1")
    count = int(max(request.periods or 0, seen[-1] - first + 1, len(seen) + (rest > rounding)))
    weights = np.full(count, max(rest, 0) / max(count - len(seen), 1))
    weights[numbers - first] = rates
    kept = np.ones(len(numbers), bool)
    return Record(
        count, count, numbers - first, kept, first + np.arange(count)
    ), weights / weights.sum()


def _losses(sheet: Sheet, roles: Roles, request: Request) -> Floats:
    """A row of one loss, or of one for each site, with 0 for a blank."""
    if not roles.losses:
        note(
            "no column holds losses, so events are counted (to name a column, "
            f"{request.column('loss', 'NAME')})"
        )
        return np.ones((len(sheet), 1))
    losses = sheet.numbers(*roles.losses)
    for row, column in np.argwhere(np.isinf(losses))[:1]:
        raise sheet.fault(row, roles.losses[column], "a loss must be finite")
    blank = np.isnan(losses)
    losses[blank] = 0
    if (unknown := blank.all(axis=1)).any():
        doubt(
            f"left out {_some(sheet, unknown)} with a blank loss; if that is not nil, the capital "
            "is too low"
        )
    if (partly := blank.any(axis=1) & ~unknown).any():
        note(f"{_some(sheet, partly)} had a blank beside other losses, which counts as 0")
    if (nil := ~losses.any(axis=1) & ~unknown).any():
        note(f"{_some(sheet, nil)} had a loss of 0; a nil claim does not count as an event")
    if (negative := losses < 0).any():
        note(
            f"{_some(sheet, negative.any(axis=1))} had a negative amount, in all "
            f"{losses[negative].sum():,.10g}; a recovery lowers its event's loss at its site"
        )
    if negative.any() and losses.max() <= 0:
        raise ValueError(
            "no amount is above 0; if losses are booked as negative, change their sign"
        )
    return losses if roles.wide or len(roles.losses) == 1 else losses.sum(axis=1, keepdims=True)


def _without_empty_rows(sheet: Sheet, roles: Roles, losses: Floats) -> tuple[Sheet, Floats]:
    """A row with no loss, and nothing in the columns that would place it, is no site or event."""
    wanted = np.asarray(losses.any(axis=1))
    for place in roles.identifiers():
        if not wanted.all():
            wanted |= sheet.filled(place)
    return (
        (sheet, losses)
        if wanted.all() or not wanted.any()
        else (sheet.kept(wanted), losses[wanted])
    )


def _some(sheet: Sheet, rows: Mask | np.bool_) -> str:
    count, first = int(rows.sum()), sheet.row_title(int(rows.argmax()))
    return f"{counted(count, 'row')} ({first}{', ...' * (count > 1)})"


def _by_peril(sheet: Sheet, roles: Roles, events: Groups) -> tuple[list[Label], Indices, Groups]:
    if roles.peril is None:
        return [], np.zeros(len(events.firsts), np.int32), events
    perils, peril = identity.named(sheet, roles.peril, "peril")
    parted = split(events, peril)
    if roles.event is not None and (more := len(parted.firsts) - len(events.firsts)):
        doubt(
            f"an event with several perils counts as one for each, which adds {more:,}; perils are "
            "independent, so if those were single events the capital is too low"
        )
    return perils, peril[parted.firsts].astype(np.int32), parted


def _rates(
    sheet: Sheet, roles: Roles, events: Groups, oasis: OasisTable | None, request: Request
) -> Floats | None:
    """By event; None if the table gives none."""
    if oasis and oasis.rate_of_row is not None:
        return oasis.rate_of_row[events.firsts]
    if roles.rate is None:
        return None
    rates = sheet.numbers(roles.rate)[:, 0]
    if (blank := np.isnan(rates)).any():
        if request.periods is None:
            raise sheet.fault(
                int(blank.argmax()),
                roles.rate,
                "the event has no rate; if each such event happened once in N periods, pass "
                + request.option("periods", "N"),
            )
        rates[blank] = 1 / request.periods
        note(f"{_some(sheet, blank)} had no rate, and count as once in {request.periods:g} periods")
    for row in np.flatnonzero((rates < 0) | np.isinf(rates))[:1]:
        raise sheet.fault(row, roles.rate, "a rate must be finite and at least 0")
    own = rates[events.firsts]
    for row in np.flatnonzero(abs(own[events.codes] - rates) > 1e-6 * rates)[:1]:
        other = sheet.row_title(events.firsts[events.codes[row]])
        raise sheet.fault(row, roles.rate, f"the same event has another rate in {other}")
    return own


def _check_periods(
    record: Record, timeline: calendar.Timeline | None, events: Groups, roles: Roles
) -> None:
    if timeline is None:
        return
    if undated := int((timeline.ordinals[events.firsts] == UNKNOWN).sum()):
        doubt(
            f"{counted(undated, 'event')} had no date or period, and so count in the rates but in "
            "no period's observed total"
        )
    one_each = record.whole == len(events.firsts) == len(np.unique(record.periods)) > 4
    if one_each and roles.event is None and not timeline.daily:
        doubt("each period has exactly one row; if a row is a period's total, it is not one event")


def _rows(
    sheet: Sheet, roles: Roles, events: Groups, losses: Floats
) -> tuple[list[Label], Indices, Indices, Floats]:
    """The sites' labels, and the event, the site and the loss of each row of the core's list."""
    event = events.codes.astype(np.int32)
    if roles.site is None:
        sites = [sheet.names[place] for place in roles.losses] or ["events"]
        if len(sites) > 1 and not roles.wide:
            sites = ["loss"]
        if len(set(sites)) < len(sites):
            twice = next(name for name in sites if sites.count(name) > 1)
            raise ValueError(f"two columns are named {twice!r}; rename one")
        row, column = np.nonzero(losses)
        event, site, loss = event[row], column.astype(np.int32), losses[row, column]
    else:
        sites, codes = identity.named(sheet, roles.site, "site")
        site, loss = codes.astype(np.int32), losses[:, 0]
    if not roles.losses and roles.event is not None:  # An event counts once at a site.
        once = split(Groups(events.firsts, event), site).firsts
        event, site, loss = event[once], site[once], loss[once]
    return sites, event, site, np.ascontiguousarray(loss)
