"""`EventTable.interval` and `EventTable.backtest`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats, as_floats, as_number, whole_number
from mpmrf._base.errors import FitWarning, tell
from mpmrf._base.evidence import Interval
from mpmrf._base.frames import labelled_frame, pandas_for
from mpmrf._core.sampling import as_seed
from mpmrf._tables.beyond.extrapolation import choices_for, extrapolated, fitter

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas

    from mpmrf._core.sampling import Seed
    from mpmrf._tables.beyond.extension import Choice
    from mpmrf._tables.event_table import EventTable

_ENOUGH_BEYOND = 20  # With so many periods above the VaR, a catalogue needs no tail.


class TableInterval(NamedTuple):
    """90% intervals. `shares` has each site's part of the TVaR, from `low` to `high`."""

    level: float
    value_at_risk: tuple[float, float]
    tail_value_at_risk: tuple[float, float]
    shares: pandas.DataFrame


def interval(table: EventTable, level: float, rng: Seed) -> TableInterval:
    pandas_for("interval")  # Fail now, and not after the work.
    [(capital, (low, high))] = intervals(table, [as_number(level, "level")], rng)
    shares = labelled_frame("interval", {"low": low, "high": high}, table.sites, "site")
    return TableInterval(*capital, shares)


def intervals(
    table: EventTable, levels: Sequence[float], rng: Seed = 0
) -> list[tuple[Interval, tuple[Floats, Floats]]]:
    """For each level, the ends for the capital and those for the shares."""
    seen = table._seen
    if seen._record is None and len(np.unique(seen.rates[seen.rates > 0])) > 1:
        raise ValueError(
            "an interval is for events that were each seen once, but this table's rates differ, "
            "and no record says how sure they are"
        )
    choices = _choices_for_interval(table, max(levels))
    found = fitter(seen, choices).interval(np.array(levels, float), as_seed(rng))
    if seen.mixing and not (seen._record and len(seen._record.weights) > 1):
        text = "With no periods, the interval takes the mixing as known, and so is too narrow."
        tell(FitWarning(text), stacklevel=4)
    return [
        (Interval(level, var, tvar), shares)
        for level, (var, tvar, shares) in zip(levels, found, strict=True)
    ]


def backtest(table: EventTable, levels: Any, periods: int | None, rng: Seed) -> pandas.DataFrame:
    pandas_for("backtest")
    levels = as_floats(levels, "levels").ravel()
    return labelled_frame("backtest", backtested(table, levels, periods, rng), levels, "level")


def fitted_periods(table: EventTable) -> int:
    """How many periods a backtest fits by default. It refuses a table that can have none."""
    record = table._record
    if record is None or len(record.weights) < 2:
        raise ValueError("a backtest needs two or more observed periods, which this table lacks")
    if record.samples > 1:
        raise ValueError(
            "a backtest needs periods that are independent, but these are samples of the same "
            "events; read the table with sample_type=1"
        )
    return 2 * len(record.weights) // 3


def backtested(
    table: EventTable, levels: Floats, periods: int | None = None, rng: Seed = 0
) -> dict[str, Floats]:
    usual = fitted_periods(table)
    fitted = usual if periods is None else whole_number(periods, "periods", 1)
    choices = table._extension.choices if table._extension else None
    found = fitter(table._seen, choices).backtest(levels, fitted, as_seed(rng))
    columns = {name: np.array([each[name] for each in found]) for name in ("observed", "score")}
    return {"expected": 1 - levels, **columns}


def _choices_for_interval(table: EventTable, level: float) -> Sequence[Choice] | None:
    """The truth may hold larger events than the record, whether the table has a tail or not."""
    if table._extension:
        return table._extension.choices
    record = table._record
    periods = len(record.weights) / record.samples if record and record.simulated else 0
    if periods * (1 - level) >= _ENOUGH_BEYOND:
        return None
    choices = choices_for(table, None, None)
    extension = extrapolated(table, choices)._extension
    tell(*map(FitWarning, extension.warnings if extension else ()), stacklevel=5)
    return choices
