"""The report's `index`, `tail` and `max_loss`, applied to its table of events."""

from mpmrf._base.text import sentence
from mpmrf._report.request import Request
from mpmrf._sources.source import Source
from mpmrf._tables.beyond.extrapolation import TooFewEvents, choices_for, extrapolated
from mpmrf._tables.beyond.indexing import indexed
from mpmrf._tables.event_table import EventTable


def is_history(table: EventTable) -> bool:
    """Whether it is a record of real losses, and not a model's catalogue or a list of hits."""
    return bool((record := table._record) and not record.simulated and not record.counted)


def with_index_and_tail(source: Source, request: Request) -> Source:
    option, tail, max_loss = request.option, request.tail, request.max_loss
    if not isinstance(source, EventTable):
        for name in "index", "tail", "max_loss":
            if getattr(request, name) is not None:
                raise ValueError(f"{option(name)} is for a list of events; see {option('events')}")
        return source
    table = source if request.index is None else indexed(source, request.index, None)
    if tail == "none":
        return table._seen
    if isinstance(tail, float):
        return extrapolated(table._seen, choices_for(table, tail, max_loss))
    if max_loss and not is_history(table):
        raise ValueError(
            f"{option('max_loss')} caps a tail, which this table gets only if you give "
            f"{option('tail')} a threshold"
        )
    # A table that the user made is left as it is, unless a tail is asked for.
    lacks_tail = is_history(table) and not table._extension
    if not (max_loss or (lacks_tail and (tail == "auto" or request.events))):
        return table
    try:
        return extrapolated(table._seen, choices_for(table, None, max_loss))
    except TooFewEvents as error:
        return table._with(_evidence=table._evidence_with([sentence(f"there are {error}")]))
