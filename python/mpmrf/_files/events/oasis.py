"""The period and event loss tables of the Oasis framework: MPLT, SPLT, MELT and SELT."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._files.column import Groups
from mpmrf._files.events.calendar import whole_numbers
from mpmrf._files.events.request import Request
from mpmrf._files.grid import keyword
from mpmrf._files.schemas import EVENTS
from mpmrf._files.table import Table
from mpmrf._files.values.dates import Days

_ROLES = {
    "period": "period",
    "eventid": "event",
    "summaryid": "site",
    "loss": "loss",
    "meanloss": "loss",
    "eventrate": "rate",
    "sdloss": "std",
    "maxloss": "max_loss",
}
# What ktools' eltcalc and pltcalc call those columns.
_OLDER_NAMES = {
    "periodno": "period",
    "type": "sampletype",
    "sidx": "sampleid",
    "mean": "meanloss",
    "standarddeviation": "sdloss",
    "exposurevalue": "maxloss",
}
_OWN_COLUMNS = "sampletype", "sampleid", "periodweight", "summaryid"
_TIMES = "month", "day", "hour", "minute", "occmonth", "occday", "occdateid"
_MEAN_SAMPLE = -1
ROUNDING = 5e-7  # Oasis writes six decimals.
_MATTERS = 0.02


@dataclass
class Oasis:
    """The rows that hold losses, and what the table's other columns say of them."""

    table: Table
    request: Request
    places: dict[str, int]
    sample_type: int | None = None
    sample_of_row: Days | None = None  # From 0.
    rate_of_row: Floats | None = None  # If the periods' weights differ.

    def occurrences(self, events: Groups) -> Groups:
        """An event may happen twice in a period, even at one time, with two rows at a site."""
        for name in self.places.keys() & _TIMES:
            events = events.split(self.table.column(self.places[name]).groups.codes)
        if "period" not in self.places or "summaryid" not in self.places:
            return events
        pairs = events.split(self.table.column(self.places["summaryid"]).groups.codes)
        if len(pairs.firsts) == len(pairs.codes):
            return events
        order, sizes = np.argsort(pairs.codes, kind="stable"), np.bincount(pairs.codes)
        turns = np.empty(len(order), np.intp)
        turns[order] = np.arange(len(order)) - (sizes.cumsum() - sizes).repeat(sizes)
        return events.split(turns)


def read_oasis(table: Table, request: Request) -> Oasis | None:
    """None for any other table."""
    names = list(map(keyword, table.header))
    if "eventid" not in names or set(names).isdisjoint(_OWN_COLUMNS):
        return None
    older = _OLDER_NAMES if "summaryid" in names else {}
    places = {older.get(name, name): place for place, name in enumerate(names)}
    places |= {name: place for place, name in enumerate(names)}
    if request.period != "year":
        raise ValueError(f"the periods of an Oasis table are years, and not {request.period}s")
    if "quantile" in places:
        raise ValueError("a table of quantiles holds no events' losses; use the MPLT, SPLT or MELT")
    columns: dict[str, str | None] = {
        role: table.header[places[n]] for n, role in _ROLES.items() if n in places
    }
    if "period" in columns:
        columns["rate"] = None
    columns |= {role: None for role in EVENTS.roles[6:] if role not in columns}
    given = {**table.grid.dialect.columns, **request.columns}
    oasis = Oasis(table, replace(request, columns=columns | given), places)
    if "sampletype" in places:
        _one_type(oasis, places["sampletype"])
    if "sampleid" in places:
        _samples(oasis, places["sampleid"])
    if "periodweight" in places and "period" in places:
        _weights(oasis, places["periodweight"])
    return oasis


def _one_type(oasis: Oasis, place: int) -> None:
    table, request = oasis.table, oasis.request
    types = whole_numbers(table, place)
    usual = 2 if request.as_table else 1  # Only the sampled means have a deviation.
    wanted = request.sample_type or (usual if (types == usual).any() else 3 - usual)
    if not (types == wanted).any():
        raise ValueError(f"no row has the SampleType {wanted}")
    other = f" (for the others, {table.option('sample_type', 3 - wanted)})"
    kind = "analytical" if wanted == 1 else "sampled"
    other *= bool((types != wanted).any())
    note(f"read the rows of SampleType {wanted}, the {kind} means{other}")
    spread = oasis.places.get("sdloss")
    if wanted == 1 and spread is not None and (table.numbers(spread, blanks=True) > 0).any():
        doubt(
            "an analytical mean has no standard deviation (SDLoss), though the sampled rows show "
            "one; each loss is its mean, so the tail is too thin"
        )
    oasis.table, oasis.sample_type = table.kept(types == wanted), wanted


def _samples(oasis: Oasis, place: int) -> None:
    ids = whole_numbers(oasis.table, place)
    if (samples := int(ids.max())) > 0:
        note(
            f"read {samples:,} samples of each loss, which carry its standard deviation; rows with "
            "a negative SampleId are statistics, and were left out"
        )
        oasis.table, oasis.sample_of_row = oasis.table.kept(ids > 0), ids[ids > 0] - 1
        return
    if not (ids == _MEAN_SAMPLE).any():
        raise ValueError("no row has a SampleId above 0, or that of the mean, -1")
    note("with no samples, each loss is its mean (SampleId -1); no standard deviation was used")
    oasis.table, oasis.sample_type = oasis.table.kept(ids == _MEAN_SAMPLE), 1


def _weights(oasis: Oasis, place: int) -> None:
    table = oasis.table
    [weights] = table.numbers(place, blanks=True).T
    if np.isnan(weights).all():
        return
    table.refuse(~((weights >= 0) & (weights <= 1)), "a weight must be a number from 0 to 1", place)
    if weights.min() < weights.max():
        note("the periods' weights differ, so each is taken as the rate of the period's events")
        oasis.rate_of_row = weights
    elif oasis.request.periods is None:
        numbers = whole_numbers(table, oasis.places["period"])
        oasis.request = replace(
            oasis.request, periods=_periods_of(float(weights[0]), numbers, table)
        )


def _periods_of(weight: float, numbers: Days, table: Table) -> int:
    """The roundest number whose inverse is written so, and which has room for every row."""
    last, seen = int(numbers.max()), len(np.unique(numbers))
    rounding = ROUNDING if weight == round(weight, 6) else 1e-7 * weight
    least = math.ceil(1 / (weight + rounding))
    most = math.floor(1 / (weight - rounding)) if weight else 10**9
    if least > most:
        least = most = round(1 / weight)
    if least <= last <= most:  # With many rows, few periods can lie beyond the last.
        least, most = last, min(most, math.ceil(last * (1 + 10 / seen)))
    rounded = (math.ceil(least / 10**digits) * 10**digits for digits in range(9, -1, -1))
    periods: int = next(each for each in rounded if each <= most)
    if last > most and seen > most:
        raise ValueError(
            f"the PeriodWeight {weight:g} stands for {periods:,} periods, but {seen:,} have rows"
        )
    if most > (1 + _MATTERS) * least:
        doubt(
            f"the PeriodWeight {weight:.6f} has too few digits: there may be from {least:,} to "
            f"{most:,} periods. Took {periods:,}; to be sure, pass {table.option('periods', 'N')}"
        )
    else:
        note(f"the PeriodWeight {weight:g} stands for {periods:,} periods")
    return periods
