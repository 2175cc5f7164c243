"""The report's `index`, `tail` and `max_loss`, applied to its table of events."""

from dataclasses import replace

from mpmrf._base.evidence import Evidence
from mpmrf._base.text import sentence
from mpmrf._report.request import Request
from mpmrf._sources.source import Source
from mpmrf._tables.beyond.extrapolation import TooFewEvents, choices_for, extrapolated
from mpmrf._tables.beyond.indexing import indexed
from mpmrf._tables.event_table import EventTable


def is_history(table: EventTable) -> bool:
    """Whether it is a record of real losses, and not a model's catalogue or a list of hits."""
    return bool((record := table._record) and not record.simulated and not record.counted)


def prepared(source: Source, request: Request) -> Source:
    """Unless it is asked for, only a list that the report reads itself gets a tail."""
    option, tail, max_loss = request.option, request.tail, request.max_loss
    if not isinstance(source, EventTable):
        for name in "index", "tail", "max_loss":
            if getattr(request, name) is not None:
                raise ValueError(f"{option(name)} is for a list of events; see {option('events')}")
        return source
    table = source if request.index is None else indexed(source, request.index, None)
    if tail == "none":
        return table._seen
    if tail is not None and tail != "auto":
        return extrapolated(table._seen, choices_for(table, tail, max_loss))
    if max_loss is not None:
        if not is_history(table):
            raise ValueError(
                f"{option('max_loss')} caps a tail, which this table gets only if you give "
                f"{option('tail')} a threshold"
            )
    elif table._extension or not (is_history(table) and (tail or request.events)):
        return table
    try:
        return extrapolated(table._seen, choices_for(table, None, max_loss))
    except TooFewEvents as error:
        warnings = (*table.warnings, sentence(f"there are {error}"))
        return table._with(_evidence=replace(table._evidence or Evidence(0), warnings=warnings))
