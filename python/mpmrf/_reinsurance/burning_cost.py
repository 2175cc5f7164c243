"""A programme over the periods of a table, as they were listed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mpmrf._reinsurance.outcome import Outcome
from mpmrf._reinsurance.programme import Programme, Stage, as_programme

if TYPE_CHECKING:
    from mpmrf._tables.event_table import EventTable


def burning_cost(table: EventTable, programme: Programme | Stage) -> Outcome:
    """What the programme would have done in the table's own periods.

    A period's events meet it in the table's order, with their listed losses. The standard errors
    are those of so short a record, and NaN at a level that fewer than ten periods reach.
    """
    programme, record, events = as_programme(programme), table._record, table._seen._arrays
    if record is None or len(record.weights) == 0:
        raise ValueError(
            "this table lists no periods, so it has no burning cost; use total().reinsure"
        )
    event = np.repeat(np.arange(len(events.rate)), np.diff(events.starts))
    period = record.period[event].astype(np.int64)
    rows = np.argsort(period, kind="stable")[np.count_nonzero(period < 0) :]
    event = event[rows].astype(np.int64)
    peril = events.peril[event] if len(events.peril) else np.zeros(len(rows), np.int32)
    columns = period[rows], event, events.site[rows], peril, events.loss[rows]
    core = programme._core(table).burning_cost(
        *columns, record.weights, events.sites, len(table._perils)
    )
    return Outcome._of(core, programme, table._labels, (burning_cost, (table, programme)))
