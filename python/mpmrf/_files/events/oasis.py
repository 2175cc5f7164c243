"""The period and event loss tables of the Oasis framework: MPLT, SPLT, MELT and SELT."""

from dataclasses import dataclass, replace

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._files.column import Groups, split
from mpmrf._files.events.calendar import whole_numbers
from mpmrf._files.events.dates import Days
from mpmrf._files.events.request import Request
from mpmrf._files.events.sheets import Sheet
from mpmrf._files.grid import keyword

_ROLES = {
    "period": ("period",),
    "event": ("eventid",),
    "site": ("summaryid",),
    "loss": ("meanloss", "loss"),
    "rate": ("eventrate",),
}
# What ktools' eltcalc and pltcalc call those columns.
_OLDER_NAMES = {
    "periodno": "period",
    "type": "sampletype",
    "sidx": "sampleid",
    "mean": "meanloss",
    "standarddeviation": "sdloss",
}
_OWN_COLUMNS = "sampletype", "sampleid", "periodweight", "summaryid"
_MEAN_SAMPLE = -1
_WEIGHT_ROUNDING = 5e-7  # Oasis writes six decimals.


@dataclass(frozen=True)
class OasisTable:
    """The rows that hold losses, and what the table's other columns say of them."""

    sheet: Sheet
    request: Request
    samples: int = 1
    sample_of_row: Days | None = None  # From 0.
    rate_of_row: Floats | None = None  # If the periods' weights differ.

    def occurrences(self, events: Groups) -> Groups:
        """An event may happen twice in a period, and each sample of it is another."""
        for name in "month", "day", "hour", "minute", "occmonth", "occday", "occdateid":
            if (place := _place(self.sheet, name)) is not None:
                events = split(events, self.sheet.groups(place).codes)
        return events if self.sample_of_row is None else split(events, self.sample_of_row)


def is_oasis(header: list[str]) -> bool:
    names = set(map(keyword, header))
    return "eventid" in names and not names.isdisjoint(_OWN_COLUMNS)


def as_oasis(sheet: Sheet, request: Request) -> OasisTable:
    if request.period != "year":
        raise ValueError(f"the periods of an Oasis table are years, and not {request.period}s")
    if _place(sheet, "quantile") is not None:
        raise ValueError("a table of quantiles holds no events' losses; use the MPLT, SPLT or MELT")
    columns = {
        role: sheet.header[place]
        for role, known in _ROLES.items()
        for place in (_place(sheet, name) for name in reversed(known))
        if place is not None
    }
    if request.as_table and (place := _place(sheet, "sdloss")) is not None:
        columns["std"] = sheet.header[place]
    if "period" in columns:
        columns.pop("rate", None)
    table = OasisTable(sheet, replace(request, columns={**columns, **request.columns}))
    if (place := _place(sheet, "sampletype")) is not None:
        table = _one_type(table, place)
    if (place := _place(sheet, "sampleid")) is not None:
        table = _samples(table, place)
    if not request.as_table and (place := _place(table.sheet, "sdloss")) is not None:
        _tell_of_deviation(table.sheet, place)
    if (place := _place(sheet, "periodweight")) is not None:
        table = _weighted(table, place)
    return table


def _place(sheet: Sheet, name: str) -> int | None:
    names = list(map(keyword, sheet.header))
    if name not in names and "summaryid" in names:
        names = [_OLDER_NAMES.get(each, each) for each in names]
    return names.index(name) if name in names else None


def _one_type(table: OasisTable, place: int) -> OasisTable:
    types = whole_numbers(table.sheet, place)
    usual = 2 if table.request.as_table else 1  # Only the sampled means have a deviation.
    wanted = table.request.sample_type or (usual if (types == usual).any() else 3 - usual)
    if not (types == wanted).any():
        raise ValueError(f"no row has the SampleType {wanted}")
    kind = "analytical" if wanted == 1 else "sampled"
    other = table.request.option("sample_type", 3 - wanted)
    note(
        f"read the rows of SampleType {wanted}, the {kind} means"
        + ("" if (types == wanted).all() else f" (for the others, {other})")
    )
    return replace(table, sheet=table.sheet.kept(types == wanted))


def _samples(table: OasisTable, place: int) -> OasisTable:
    ids = whole_numbers(table.sheet, place)
    if (samples := int(ids.max())) > 0:
        note(
            f"read {samples:,} samples of each loss, which carry its standard deviation; rows with "
            "a negative SampleId are statistics, and were left out"
        )
        kept = table.sheet.kept(ids > 0)
        return replace(table, sheet=kept, samples=samples, sample_of_row=ids[ids > 0] - 1)
    if not (ids == _MEAN_SAMPLE).any():
        raise ValueError("no row has a SampleId above 0, or that of the mean, -1")
    note("with no samples, each loss is its mean (SampleId -1); no standard deviation was used")
    return replace(table, sheet=table.sheet.kept(ids == _MEAN_SAMPLE))


def _tell_of_deviation(sheet: Sheet, place: int) -> None:
    message = "a loss's standard deviation (SDLoss) was not used: each loss is its mean"
    if (sheet.numbers(place) > 0).any():
        doubt(f"{message}, so the tail is too thin. An SPLT has the samples")
    else:
        note(f"{message}. An SPLT has the samples")


def _weighted(table: OasisTable, place: int) -> OasisTable:
    [weights] = table.sheet.numbers(place).T
    if not (weights > 0).any():
        return table
    for row in np.flatnonzero(~((weights >= 0) & (weights <= 1)))[:1]:
        raise table.sheet.fault(row, place, "a weight must be a number from 0 to 1")
    if weights.min() < weights.max():
        note("the periods' weights differ, so each is taken as the rate of the period's events")
        return replace(table, rate_of_row=weights)
    if table.request.periods is not None:
        return table
    periods = _periods_of(float(weights[0]))
    note(f"the PeriodWeight {weights[0]:g} stands for {periods:,} periods")
    return replace(table, request=replace(table.request, periods=periods))


def _periods_of(weight: float) -> int:
    """1 / weight; or the roundest number whose inverse is written so, as 0.000333 is for 3,000."""
    exact = round(1 / weight)
    if abs(exact * weight - 1) > 1e-7 and weight == round(weight, 6):
        for digits in range(1 - len(str(exact)), 0):
            if abs(1 / round(exact, digits) - weight) <= _WEIGHT_ROUNDING:
                return round(exact, digits)
    return exact
