"""From a table to an `EventList`. What was assumed or left out is told by `note` and `doubt`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats, Indices
from mpmrf._base.errors import doubt, note
from mpmrf._base.labels import Label
from mpmrf._base.text import listed
from mpmrf._files.assign import Assignment
from mpmrf._files.checks.amounts import check_others
from mpmrf._files.checks.periods import refuse_triangle
from mpmrf._files.column import Groups, Mask, grouped
from mpmrf._files.events import calendar, catalogues, columns, identity, oasis, parts, record
from mpmrf._files.events.request import Request
from mpmrf._files.grid import Dialect, Grid
from mpmrf._files.header import find_table
from mpmrf._files.sources import read_table
from mpmrf._files.summaries import Expected
from mpmrf._files.survey import survey
from mpmrf._files.terms import after_terms

EXAMPLE = Path(__file__).parents[2] / "example_claims.csv"
_IDENTIFIERS = "period", "date", "event", "site"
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


def read_events(source: Any, dialect: Dialect, request: Request) -> EventList:
    """Of a `Path`, a data frame or a mapping of columns."""
    return read_table(source, dialect, parse_events, request, mean=EventList.mean)


def parse_events(grid: Grid, request: Request) -> EventList:
    table = find_table(grid)
    if model := oasis.read_oasis(table, request):  # A program wrote that, with nothing but data.
        request = model.request
        found = columns.assign_events(model.table, request)
        losses = _losses(found)
    else:
        table = survey(table, Expected("an event", money=True))
        refuse_triangle([c for c in table.profiles[1:] if c.is_filled])
        found = _filled_down(columns.assign_events(table, request))
        losses = _settled(found, _losses(found))
    note(columns.describe(found))
    timeline, sums = calendar.read_timeline(found, request), losses.sum(axis=1)
    events = identity.find_events(found, timeline, sums)
    run = model.sample_of_row if model else None  # Which sample of its period each row is in.
    for c in found.columns("sample"):
        run = c.column.groups.codes.astype(np.int64)
    events, runs = (events, 1) if run is None else (events.split(run), int(run.max()) + 1)
    kept, is_counted = np.ones(len(losses), bool), not found.columns("loss", "sites")
    if model:
        events = model.occurrences(events)
    elif not is_counted:
        kept = parts.rows_that_count(found, events, sums, request)
        losses[~kept] = sums[~kept] = 0
    perils, peril, events = _by_peril(found, events)
    grid.reading.table = found.table.kept(kept)

    sizes, weights = np.bincount(events.codes, sums).astype(float), None
    if model and model.rate_of_row is not None and timeline:
        rate, numbers = model.rate_of_row[events.firsts], timeline.ordinals[events.firsts]
        seen, weights = catalogues.weighted_periods(numbers, rate, request)
    elif found["rate"]:
        rate = catalogues.read_rates(found.columns("rate")[0], events, sizes, request.periods)
        seen = record.Record(0, 0, np.full(len(rate), -1))
    else:
        rate, seen = record.observed(found, timeline, events, sizes, request)
        if not model:
            catalogues.doubt_weights(found, seen.length)
    period = seen.periods if run is None else seen.periods * runs + run[events.firsts]
    std, max_loss = catalogues.uncertainty(found, events, request.as_table)
    year = timeline.years(events.firsts) if timeline else None
    is_long = year is None and seen.length > _LONGEST_RECORD
    simulated = bool(model) or runs > 1 or not seen.length or is_long
    names = None if timeline is None or seen.ordinals is None else timeline.names(seen.ordinals)
    unit = request.period if model or timeline is None else timeline.unit
    sites, rows = _rows(found, events, losses, kept)
    return EventList(
        *rows,
        rate=rate / runs,
        period=period.clip(-1).astype(np.int32),
        peril=peril,
        sites=sites,
        perils=perils,
        whole_periods=seen.whole * runs,
        samples=runs if model else 1,
        length=seen.length * (1 if model else runs) or request.periods,
        unit=None if unit == "period" else unit,
        counted=is_counted,
        std=std,
        max_loss=max_loss,
        year=None if simulated else year,
        period_names=None if names is None else names.repeat(runs),
        period_weights=None if weights is None else weights.repeat(runs) / runs,
        simulated=simulated,
        sample_type=model.sample_type if model and std is None else None,
    )


def _filled_down(found: Assignment) -> Assignment:
    """A pivot table writes a label only in the first of its rows.

    Cells that are just missing leave a label beside its like, or are few.
    """
    rows, done = found.table.rows, list[str]()
    outer = np.zeros(len(rows), bool)  # The rows that begin a group of a column further left.
    dated = any(c.column.filled.all() for c in found.columns("period", "date"))
    for c in sorted(found.columns(*_IDENTIFIERS), key=lambda c: c.place):
        filled = c.column.filled
        few = (~filled).sum() < max(_FEWEST_GAPS, _LEAST_SHARE * len(rows))
        # A row with its own date and no event is a claim that belongs to none.
        eventless = c.place in found["event"] and dated and not done
        if few or eventless or not filled[0] or (outer & ~filled).any():
            break
        repeats = (np.diff(c.column.groups.codes[filled]) == 0) & ~outer[filled][1:]
        if repeats.sum() > _LEAST_SHARE * len(repeats) * (c.place in found["date"]):
            break
        rows, outer = rows.filled_down(c.place), filled
        done.append(repr(c.name))
    if done:
        doubt(f"an empty cell in {listed(done)} was read as the one above it")
        found.move_to(replace(found.table, rows=rows))
    return found


def _losses(found: Assignment) -> Floats:
    """A row of one loss, or of one for each site."""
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
    if (nil := ~losses.any(axis=1) & ~unknown).any():
        note(f"{table.some(nil)} had a loss of 0; a nil claim does not count as an event")
    if (negative := losses < 0).any():
        if losses.max() <= 0:
            raise ValueError("no amount is above 0; if losses are negative, change their sign")
        some = f"{table.some(negative.any(axis=1))} had a negative amount"
        note(f"{some}, in all {losses[negative].sum():,.10g}; a recovery lowers its event's loss")
    return losses.sum(axis=1, keepdims=True) if found["loss"][1:] else losses


def _settled(found: Assignment, losses: Floats) -> Floats:
    """After any terms. A row with no loss and no label is no site or event, and is left out."""
    if not found.columns("loss", "sites"):
        return losses
    check_others(found, losses, "losses of events")
    labelled = (c.column.filled for c in found.columns(*_IDENTIFIERS))
    wanted, losses = np.any([losses.any(axis=1), *labelled], axis=0), after_terms(found, losses)
    if wanted.all() or not wanted.any():
        return losses
    found.move_to(found.table.kept(wanted))
    return losses[wanted]


def _by_peril(found: Assignment, events: Groups) -> tuple[list[Label], Indices, Groups]:
    if not found["peril"]:
        return [], np.zeros(len(events.firsts), np.int32), events
    perils, peril = identity.named(found.columns("peril")[0], "peril")
    parted = events.split(peril)
    if found["event"] and (more := len(parted.firsts) - len(events.firsts)):
        doubt(
            f"an event with several perils counts as one for each, which adds {more:,}; perils are "
            "independent, so if those were single events the capital is too low"
        )
    return perils, peril[parted.firsts].astype(np.int32), parted


def _rows(
    found: Assignment, events: Groups, losses: Floats, kept: Mask
) -> tuple[list[Label], tuple[Indices, Indices, Floats]]:
    """The sites' labels, and the event, the site and the loss of each row of the core's list."""
    table = found.table
    if found["site"]:
        sites, site = identity.named(table.kept(kept).profiles[found["site"][0]], "site")
        rows = slice(None) if kept.all() else kept
        event, loss = events.codes[rows], np.ascontiguousarray(losses[rows, 0])
    else:
        names = table.grid.names or [c.name for c in table.profiles]
        sites = [names[place] for place in found["sites"] or found["loss"]] or ["events"]
        sites = ["loss"] if len(found["loss"]) > 1 else sites
        if len(set(sites)) < len(sites):
            raise ValueError(f"two columns are named {max(sites, key=sites.count)!r}; rename one")
        row, site = np.nonzero(losses)
        event, loss = events.codes[row], losses[row, site]
    if found["event"] and not found.columns("loss", "sites"):  # An event counts once at a site.
        once = grouped(event).split(site).firsts
        event, site, loss = event[once], site[once], loss[once]
    return sites, (event.astype(np.int32), site.astype(np.int32), loss)
