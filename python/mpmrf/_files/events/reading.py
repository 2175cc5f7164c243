"""From a table to an `EventList`. What was assumed or left out is told by `note` and `doubt`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats, Indices
from mpmrf._base.errors import doubt, note
from mpmrf._base.labels import Label
from mpmrf._base.text import counted, listed
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.amounts import check_others, refuse_triangle
from mpmrf._files.column import Groups
from mpmrf._files.events import identity, rates
from mpmrf._files.events.calendar import Timeline, read_timeline
from mpmrf._files.events.columns import assign_events, describe
from mpmrf._files.events.oasis import Oasis, read_oasis
from mpmrf._files.events.parts import rows_that_count
from mpmrf._files.events.record import Record, observed
from mpmrf._files.events.request import Request
from mpmrf._files.events.uncertainty import uncertainty
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.header import find_table
from mpmrf._files.sources import read_data
from mpmrf._files.survey import Expected, survey
from mpmrf._files.terms import after_terms
from mpmrf._files.values.dates import UNKNOWN

EXAMPLE = Path(__file__).parents[2] / "example_claims.csv"
_FEWEST_GAPS, _LEAST_SHARE = 3, 0.2  # Of a column that is filled down.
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
    sample_type: int | None = None  # Oasis's, if each loss is such a mean, with no deviation.

    def mean(self) -> float:
        return float(self.rate[self.event] @ self.loss)


def read_events(path: Path, dialect: Dialect, request: Request) -> EventList:
    return read_data(path, dialect, parse_events, request, mean=EventList.mean)


def frame_events(frame: Any, request: Request, dialect: Dialect | None = None) -> EventList:
    """`read_events` for a data frame, or a mapping of columns."""
    return read_events(frame, dialect or Dialect(), request)


def parse_events(grid: Grid, request: Request) -> EventList:
    table = find_table(grid)
    if oasis := read_oasis(table, request):  # A program wrote that, with nothing but data.
        table, request = oasis.table, oasis.request
    else:
        table = survey(table, Expected("an event", money=True))
        refuse_triangle(table)
    found = assign_events(table, request)
    if not oasis:
        _fill_down(found)
    losses = _losses(found, plain=bool(oasis))
    note(describe(found))
    timeline = read_timeline(found, request)
    sums = losses[:, 0] if losses.shape[1] == 1 else losses.sum(axis=1)
    events = identity.find_events(found, timeline, sums)
    run = oasis.sample_of_row if oasis else None  # Which sample of its period each row is in.
    for c in found.columns("sample"):
        run = c.column.groups.codes.astype(np.int64)
    events, runs = (events, 1) if run is None else (events.split(run), int(run.max()) + 1)
    kept, is_counted = np.ones(len(losses), bool), not found.columns("loss", "sites")
    if oasis:
        events = oasis.occurrences(events)
    elif not is_counted:
        kept = rows_that_count(found, events, sums, request)
        losses[~kept] = sums[~kept] = 0
    perils, peril, events = _by_peril(found, events)
    grid.reading.table = found.table.kept(kept)

    sizes = np.bincount(events.codes, sums).astype(float)
    rate, record, weights = _rates(found, oasis, timeline, events, sizes, request)
    period = record.periods
    if run is not None:
        period = np.where(period < 0, -1, period * runs + run[events.firsts])
    std, max_loss = uncertainty(found, events, request.as_table)
    year = timeline.years(events.firsts) if timeline else None
    is_long = year is None and record.length > _LONGEST_RECORD
    simulated = bool(oasis) or runs > 1 or not record.length or is_long
    names = None if timeline is None or record.ordinals is None else timeline.names(record.ordinals)
    unit = request.period if oasis or timeline is None else timeline.unit
    sites, event, site, loss = _rows(found, events, losses, kept)
    return EventList(
        event=event,
        site=site,
        loss=loss,
        rate=rate / runs,
        period=period.astype(np.int32),
        peril=peril,
        sites=sites,
        perils=perils,
        whole_periods=record.whole * runs,
        samples=runs if oasis else 1,
        length=record.length * (1 if oasis else runs) or request.periods,
        unit=None if unit == "period" else unit,
        counted=is_counted,
        std=std,
        max_loss=max_loss,
        year=None if simulated else year,
        period_names=None if names is None else names.repeat(runs),
        period_weights=None if weights is None else weights.repeat(runs) / runs,
        simulated=simulated,
        sample_type=oasis.sample_type if oasis and std is None else None,
    )


def _identifiers(found: Assignment) -> list[int]:
    """The columns that tell rows apart."""
    return sorted(place for role in ("period", "date", "event", "site") for place in found[role])


def _fill_down(found: Assignment) -> None:
    """A pivot table writes a label only in the first of its rows.

    Cells that are just missing leave a label beside its like, or are few.
    """
    table, rows, done = found.table, found.table.rows, list[str]()
    outer = np.zeros(len(rows), bool)  # The rows that begin a group of a column further left.
    dated = any(c.column.filled.all() for c in found.columns("period", "date"))
    for place in _identifiers(found):
        filled = table.column(place).filled
        few = (~filled).sum() < max(_FEWEST_GAPS, _LEAST_SHARE * len(rows))
        # A row with its own date and no event is a claim that belongs to none.
        eventless = place in found["event"] and dated and not done
        if few or eventless or not filled[0] or (outer & ~filled).any():
            break
        codes = table.column(place).groups.codes[filled]
        repeats = (codes[1:] == codes[:-1]) & ~outer[filled][1:]
        if repeats.sum() > _LEAST_SHARE * len(repeats) * (place in found["date"]):
            break
        rows, outer = rows.filled_down(place), filled
        done.append(repr(table.header[place]))
    if done:
        doubt(f"an empty cell in {listed(done)} was read as the one above it")
        found.move_to(replace(table, rows=rows))


def _losses(found: Assignment, plain: bool) -> Floats:
    """A row of one loss, or of one for each site. A `plain` table's other columns don't count."""
    table = found.table
    if not (places := found["loss"] or found["sites"]):
        option = table.option("columns", {"loss": ["NAME"]})
        note(f"no column holds losses, so events are counted (to name a column, {option})")
        return np.ones((len(table.rows), 1))
    losses = table.amounts(*places, blanks=True)
    table.refuse(np.isinf(losses), "a loss must be finite", *places)
    losses[blank := np.isnan(losses)] = 0
    if (unknown := blank.all(axis=1)).any():
        some = table.some(unknown)
        doubt(f"left out {some} with a blank loss; if that is not nil, the capital is too low")
    if (partly := blank.any(axis=1) & ~unknown).any():
        note(f"{table.some(partly)} had a blank beside other losses, which counts as 0")
    wanted = np.asarray(losses.any(axis=1))
    if (nil := ~wanted & ~unknown).any():
        note(f"{table.some(nil)} had a loss of 0; a nil claim does not count as an event")
    if (negative := losses < 0).any():
        if losses.max() <= 0:
            raise ValueError("no amount is above 0; if losses are negative, change their sign")
        note(
            f"{table.some(negative.any(axis=1))} had a negative amount, in all "
            f"{losses[negative].sum():,.10g}; a recovery lowers its event's loss at its site"
        )
    if len(found["loss"]) > 1:
        losses = losses.sum(axis=1, keepdims=True)
    if plain:
        return losses
    check_others(found, losses, "losses of events")
    losses = after_terms(found, losses)
    for place in [] if wanted.all() else _identifiers(found):
        wanted |= table.column(place).filled  # A row with no loss and no label is no site or event.
    if wanted.all() or not wanted.any():
        return losses
    found.move_to(table.kept(wanted))
    return losses[wanted]


def _by_peril(found: Assignment, events: Groups) -> tuple[list[Label], Indices, Groups]:
    if (place := found.one("peril")) is None:
        return [], np.zeros(len(events.firsts), np.int32), events
    perils, peril = identity.named(found.table, place, "peril")
    parted = events.split(peril)
    if found["event"] and (more := len(parted.firsts) - len(events.firsts)):
        doubt(
            f"an event with several perils counts as one for each, which adds {more:,}; perils are "
            "independent, so if those were single events the capital is too low"
        )
    return perils, peril[parted.firsts].astype(np.int32), parted


def _rates(
    found: Assignment,
    oasis: Oasis | None,
    timeline: Timeline | None,
    events: Groups,
    sizes: Floats,
    request: Request,
) -> tuple[Floats, Record, Floats | None]:
    """Each event's rate, the periods, and their weights if those differ."""
    if oasis and oasis.rate_of_row is not None and timeline:
        rate, numbers = oasis.rate_of_row[events.firsts], timeline.ordinals[events.firsts]
        record, weights = rates.weighted_periods(numbers, rate, request.periods)
        if request.as_table:
            return rate, record, weights
        return rate, rates.thinned(record, weights), None
    for place in found["rate"]:
        rate = rates.read_rates(found.table, place, events, sizes, request.periods)
        return rate, Record(0, 0, np.full(len(rate), -1), np.ones(len(rate), bool)), None
    record = observed(timeline, events.firsts, sizes, request, found.table.grid.dialect)
    if timeline:
        _check_periods(record, timeline, events, found)
    for c in [] if oasis or "rate" in found.given else found.free:
        weighs = c.mentions(words.WEIGHT) and c.only_says(words.OF_RATES | words.WEIGHT)
        if not (weighs and c.is_numeric and c.values.max() <= 1):
            continue
        if not np.allclose(c.values * record.length, 1, rtol=0.01):
            if c.mentions(words.EVENT):
                raise found.which("rate", [c], found.answer("rate", meaning="each happened once"))
            doubt(
                f"{c.title} was not used: each event counts as once in {record.length:g} periods. "
                f"If it holds their rates, pass {found.advice('rate', c)}"
            )
    return record.kept / record.length, record, None


def _check_periods(record: Record, timeline: Timeline, events: Groups, found: Assignment) -> None:
    if undated := int((timeline.ordinals[events.firsts] == UNKNOWN).sum()):
        doubt(
            f"{counted(undated, 'event')} had no date or period, and so count in the rates but in "
            "no period's observed total"
        )
    one_each = 4 < record.whole == len(events.firsts) == len(np.unique(record.periods))
    if one_each and not found["event"] and not timeline.daily:
        doubt("each period has exactly one row; if a row is a period's total, it is not one event")


def _rows(
    found: Assignment, events: Groups, losses: Floats, kept: NDArray[np.bool_]
) -> tuple[list[Label], Indices, Indices, Floats]:
    """The sites' labels, and the event, the site and the loss of each row of the core's list."""
    table, event = found.table, events.codes.astype(np.int32)
    if (place := found.one("site")) is None:
        names = table.grid.names or [c.name for c in table.profiles]
        sites = [names[place] for place in found["sites"] or found["loss"]] or ["events"]
        sites = ["loss"] if len(found["loss"]) > 1 else sites
        if len(set(sites)) < len(sites):
            raise ValueError(f"two columns are named {max(sites, key=sites.count)!r}; rename one")
        row, column = np.nonzero(losses)
        event, site, loss = event[row], column.astype(np.int32), losses[row, column]
    else:
        sites, codes = identity.named(table.kept(kept), place, "site")
        rows = slice(None) if kept.all() else kept
        event, site, loss = event[rows], np.asarray(codes, np.int32), losses[rows, 0]
    if found["event"] and not found.columns("loss", "sites"):  # An event counts once at a site.
        once = Groups(events.firsts, event).split(site).firsts
        event, site, loss = event[once], site[once], loss[once]
    return sites, event, site, np.ascontiguousarray(loss)
