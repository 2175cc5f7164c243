"""A fit to a list of events in words and tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mpmrf._base.display import Block, Table, largest
from mpmrf._base.text import counted, figure

if TYPE_CHECKING:
    from mpmrf._fitting.event_result import EventFit


def summarise(fit: EventFit, with_messages: bool = True) -> Iterator[Block]:
    yield _heading(fit)
    yield _comparison(fit)
    yield _classes(fit)
    yield from _remarks(fit)
    if with_messages:
        yield from (f"Note: {text}" for text in fit.notes)
        yield from (f"Warning: {text}" for text in fit.warnings)


def _unit(fit: EventFit) -> str:
    return fit._list.unit or "period"


def _heading(fit: EventFit) -> str:
    events, sites = counted(fit.events, "event"), counted(len(fit.portfolio.sites), "site")
    plural = "" if fit.periods == 1 else "s"
    when = f"in {fit.periods:,.10g} {_unit(fit)}{plural}" if fit.periods else "with given rates"
    return f"Fit of {events} at {sites} {when}{'; events are counted' * fit._list.counted}."


def _comparison(fit: EventFit) -> Table:
    total, evidence = fit.portfolio.total(), fit.portfolio._evidence
    totals = np.array(evidence.totals if evidence else ())
    mean = figure(totals.mean()) if len(totals) > 0 else ""
    std = figure(totals.std(ddof=1)) if len(totals) > 1 else ""
    model, events = map(figure, fit._stds)
    rows = [
        (f"The total of a {_unit(fit)}", "Model", "Events as they were", "Observed"),
        ("Mean", figure(total.mean()), figure(total.mean()), mean),
        ("Standard deviation", model, events, "" if fit.portfolio.mixing else std),
    ]
    if fit.portfolio.mixing:
        rows.append(("  with mixing", figure(total.std()), "", std))
    return Table(rows)


def _classes(fit: EventFit) -> Table:
    listed = [fit._classes[k] for k in largest(np.array([each.largest for each in fit._classes]))]
    rows = [
        (name, f"{events:,}", f"{sites:,}", *map(_size, ends))
        for name, events, sites, *ends in listed
    ]
    return Table([("Part", "Events", "Sites", "Smallest", "Largest"), *rows], len(fit._classes))


def _size(size: float) -> str:
    return f"{size:,.0f}" if 1e3 <= size < 1e15 else f"{size:.4g}"


def _remarks(fit: EventFit) -> Iterator[str]:
    if mixing := fit.portfolio.mixing:
        yield f"Mixing is {mixing:.3f}: the rates of all events vary that much by {_unit(fit)}."
    if tail := fit.tail:
        yield (
            f"Events above {tail.threshold:,.10g} follow a generalised Pareto law with the shape "
            f"{tail.shape:.3f} and the scale {tail.scale:,.4g}. The tables count them with its "
            "sizes, and the largest once for each size that they take."
        )
    elif not fit._list.counted:
        yield "No loss at a site can exceed the largest seen there, unless a tail is fitted."
