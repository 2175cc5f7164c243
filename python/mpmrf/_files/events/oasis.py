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
from mpmrf._files.profile import Profile
from mpmrf._files.schemas import EVENTS
from mpmrf._files.table import Table
from mpmrf._files.values.dates import Days

# Each role's column, and what ktools' eltcalc and pltcalc call it.
_NAMES = {
    "period": ("period", "periodno"),
    "event": ("eventid",),
    "site": ("summaryid",),
    "loss": ("meanloss", "loss", "mean"),
    "rate": ("eventrate",),
    "std": ("sdloss", "standarddeviation"),
    "max_loss": ("maxloss", "exposurevalue"),
    "type": ("sampletype", "type"),
    "id": ("sampleid", "sidx"),
    "weight": ("periodweight",),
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
    places: dict[str, int]  # By the keys of `_NAMES`.
    sample_type: int | None = None
    sample_of_row: Days | None = None  # From 0.
    rate_of_row: Floats | None = None  # If the periods' weights differ.

    def occurrences(self, events: Groups) -> Groups:
        """An event may happen twice in a period, even at one time, with two rows at a site."""
        times = (self.table.groups(place).codes for place in self.table.named(_TIMES))
        events = events.split(*times)
        if "period" not in self.places or "site" not in self.places:
            return events
        pairs = events.split(self.table.groups(self.places["site"]).codes)
        if len(pairs.firsts) == len(pairs.codes):
            return events
        order, sizes = np.argsort(pairs.codes, kind="stable"), pairs.sizes
        turns = np.empty(len(order), np.intp)
        turns[order] = np.arange(len(order)) - (sizes.cumsum() - sizes).repeat(sizes)
        return events.split(turns)


def read_oasis(table: Table, request: Request) -> Oasis | None:
    """None for any other table."""
    names = list(map(keyword, table.header))
    if "eventid" not in names or set(names).isdisjoint(_OWN_COLUMNS):
        return None
    if request.period != "year":
        raise ValueError(f"the periods of an Oasis table are years, and not {request.period}s")
    if "quantile" in names:
        raise ValueError("a table of quantiles holds no events' losses; use the MPLT, SPLT or MELT")
    known = {name: role for role, each in _NAMES.items() for name in each[::-1]}
    places = {role: names.index(name) for name, role in known.items() if name in names}
    if "site" not in places and "sampletype" not in names:
        places.pop("type", None)
    columns: dict[str, str | None] = dict.fromkeys(EVENTS.roles[6:])
    columns |= {role: table.header[places[role]] for role in EVENTS.roles if role in places}
    columns |= {"rate": None} if "period" in places else {}
    given = {**table.grid.dialect.columns, **request.columns}
    oasis = Oasis(table, replace(request, columns=columns | given), places)
    for role, step in ("type", _one_type), ("id", _samples), ("weight", _weights):
        if role in places:
            step(oasis, oasis.table.profiles[places[role]])
    return oasis


def _one_type(oasis: Oasis, c: Profile) -> None:
    table, request, types = oasis.table, oasis.request, whole_numbers(c)
    usual = 2 if request.as_table else 1  # Only the sampled means have a deviation.
    wanted = request.sample_type or (usual if (types == usual).any() else 3 - usual)
    if not (types == wanted).any():
        raise ValueError(f"no row has the SampleType {wanted}")
    other = f" (for the others, {table.option('sample_type', 3 - wanted)})"
    kind = "analytical" if wanted == 1 else "sampled"
    other *= bool((types != wanted).any())
    note(f"read the rows of SampleType {wanted}, the {kind} means{other}")
    spread = oasis.places.get("std")
    if wanted == 1 and spread is not None and (table.numbers(spread, blanks=True) > 0).any():
        doubt(
            "an analytical mean has no standard deviation (SDLoss), though the sampled rows show "
            "one; each loss is its mean, so the tail is too thin"
        )
    oasis.table, oasis.sample_type = table.kept(types == wanted), wanted


def _samples(oasis: Oasis, c: Profile) -> None:
    ids = whole_numbers(c)
    if (samples := int(ids.max())) > 0:
        note(f"read {samples:,} samples of each loss, without the statistics of negative SampleId")
        oasis.table, oasis.sample_of_row = oasis.table.kept(ids > 0), ids[ids > 0] - 1
        return
    if not (ids == _MEAN_SAMPLE).any():
        raise ValueError("no row has a SampleId above 0, or that of the mean, -1")
    note("with no samples, each loss is its mean (SampleId -1); no standard deviation was used")
    oasis.table, oasis.sample_type = oasis.table.kept(ids == _MEAN_SAMPLE), 1


def _weights(oasis: Oasis, c: Profile) -> None:
    [weights] = c.table.numbers(c.place, blanks=True).T
    if np.isnan(weights).all() or "period" not in oasis.places:
        return
    c.table.refuse(~((weights >= 0) & (weights <= 1)), "a weight must be from 0 to 1", c.place)
    if weights.min() < weights.max():
        note("the periods' weights differ, so each is taken as the rate of the period's events")
        oasis.rate_of_row = weights
    elif oasis.request.periods is None:
        periods = _periods_of(float(weights[0]), c.table.profiles[oasis.places["period"]])
        oasis.request = replace(oasis.request, periods=periods)


def _periods_of(weight: float, column: Profile) -> int:
    """The roundest number whose inverse is written so, and which has room for every row."""
    last, seen = int(whole_numbers(column).max()), column.distinct
    rounding = ROUNDING if weight == round(weight, 6) else 1e-7 * weight
    least = math.ceil(1 / (weight + rounding))
    most = math.floor(1 / (weight - rounding)) if weight else 10**9
    if least > most:
        least = most = round(1 / weight)
    if least <= last <= most:  # With many rows, few periods can lie beyond the last.
        least, most = last, min(most, math.ceil(last * (1 + 10 / seen)))
    rounded = (math.ceil(least / 10**digits) * 10**digits for digits in range(9, -1, -1))
    periods: int = next(each for each in rounded if each <= most)
    stands = f"the PeriodWeight {weight:g} stands for {periods:,} periods"
    if last > most and seen > most:
        raise ValueError(f"{stands}, but {seen:,} have rows")
    option = column.table.option("periods", "N")
    if most > (1 + _MATTERS) * least:
        doubt(
            f"the PeriodWeight {weight:.6f} has too few digits: there may be from {least:,} to "
            f"{most:,} periods. Took {periods:,}; to be sure, pass {option}"
        )
    else:
        note(stands)
    return periods
