"""`fit_events`: a list of events, on its way to the core and back."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, Literal

from mpmrf._base.arrays import as_number, whole_number
from mpmrf._base.errors import FitWarning, gathered, tell
from mpmrf._base.evidence import MOST_MEAN_RATIO, Evidence
from mpmrf._base.labels import Labels
from mpmrf._base.text import sentence
from mpmrf._core import _native
from mpmrf._files.events.reading import EventList
from mpmrf._fitting.event_lists import check_periods, list_reader, list_request, list_warnings
from mpmrf._fitting.event_result import EventFit, Settings, SizeClass
from mpmrf._fitting.options import Mixing, checked_mixing
from mpmrf._losses.severity import ParetoTail, Severity, as_observed
from mpmrf._sources.model import MPMRF
from mpmrf._sources.portfolio import Portfolio

_STD_TOLERANCE = 0.1


def fit_events(
    events: Any,
    *,
    period: Literal["year", "quarter", "month", "week"] = "year",
    periods: float | None = None,
    columns: Mapping[str, Any] | None = None,
    by: Hashable | None = None,
    classes: int | Literal["auto"] = "auto",
    mixing: Mixing = "auto",
    tail_above: float | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    partial: Literal["drop", "keep"] | None = None,
    sample_type: Literal[1, 2] | None = None,
    year_starts: int | None = None,
    **table: Any,
) -> EventFit:
    """Fit a portfolio to a list of claims, or to a catastrophe model's table of events.

    Events are sorted into classes by their size, and each class gets a tree and the losses seen at
    each site. ``print(result.summary())`` says how the list was read.

    Parameters
    ----------
    events
        A path or a data frame. It has a row per event and site, or a row per event and a column
        per site, or is an Oasis MPLT, SPLT, MELT or SELT.
    period
        What dates are grouped into. Rates and capital are for one such period.
    periods
        How many were observed. By default, all from the first to the last, with or without events.
    columns
        Maps the roles "period", "date", "event", "site", "loss" and "rate" to the names of columns,
        where those are not plain. None says that there is no such column, and "site" may list a
        column of losses for each site.
    by
        A column of perils, each of which is fitted on its own.
    classes
        How many classes of size each peril gets. By default, as many as it takes for the model to
        have about the events' own variance and tail.
    mixing
        True estimates the factor for good and bad periods, from the number of events in each.
        ``"auto"`` keeps it only if it lowers the AIC.
    tail_above
        The events whose loss at all sites is above this get a generalised Pareto tail, so that an
        event can be larger than any that was seen.
    date_order, partial
        Answers to two questions that a list may raise: how to read 01/02/2024, and what to do with
        a first or last period that it holds only a part of.
    sample_type
        Of an Oasis table: 1 for the analytical means, which is the default, or 2 for the sampled.
    year_starts
        The month in which a season or a financial year begins, such as 7 for July to June.
    **table
        How to read a file, as in `mpmrf.fit`: `encoding`, `delimiter`, `decimal`, `sheet`,
        `header_row`, `drop`, `keep_row`, `drop_row`, `only` and `zero`.

    Warns
    -----
    FitWarning
        If amounts were left out, or the portfolio suits the list badly.

    Examples
    --------
    >>> claims = {"year": [2021, 2021, 2023] * 8, "site": [*"ABA"] * 8, "loss": [3, 1.5, 6] * 8}
    >>> fit_events(claims).portfolio.total().mean_contributions().round(6)
    array([24.,  4.])
    """
    asked = period, periods, columns, by, date_order, partial, sample_type
    request = list_request(*asked, year_starts=year_starts)
    settings = checked_settings(classes, mixing, tail_above)
    read, source = list_reader(events, request, table, "fit_events")
    result = fit_list(read, settings, source)
    tell(*map(FitWarning, result.warnings))
    return result


def checked_settings(classes: Any, mixing: Any, tail_above: Any) -> Settings:
    """Checked, with 0 classes for "auto"."""
    if isinstance(classes, str) and classes != "auto":
        raise ValueError(f"classes is {classes!r}; it must be 'auto' or a whole number")
    return (
        0 if isinstance(classes, str) else whole_number(classes, "classes", 1),
        checked_mixing(mixing),
        None if tail_above is None else as_number(tail_above, "tail_above"),
    )


def fit_list(read: Callable[[], EventList], settings: Settings, source: str | None) -> EventFit:
    with gathered() as told:
        events = read()
    _, mixing, tail_above = settings
    check_periods(events, mixing)
    if tail_above is not None and events.counted:
        raise ValueError("tail_above is a loss, but the list has no losses: its events are counted")

    classes, found = _native.EventFitter(events, *settings).fit()
    names = _names(classes, events)
    parts = {name: _part(each, events) for name, each in zip(names, classes, strict=True)}
    tail = found["tail"] and ParetoTail(*found["tail"])
    length, portfolio = events.length, Portfolio(parts, mixing=found["mixing"])
    doubts = [
        *told.doubts,
        *_warnings(found, events),
        *(_swollen_mean(portfolio, events) if tail else ()),
    ]
    evidence = Evidence(
        round(length or 0),
        events.unit,
        totals=tuple(found["totals"].tolist()),
        warnings=tuple(map(sentence, dict.fromkeys(doubts))),
        notes=(*told.notes, *_unconnected(found["unconnected"])),
        source=source,
        sample_type=events.sample_type,
        largest_events=tuple(found["largest_events"].tolist()),
        unconnected=min(found["unconnected"], 1.0),
        largest_loss=None if tail or events.counted else max(c["losses"].max() for c in classes),
        capped=not tail and not events.counted,
    )
    return EventFit(
        portfolio=portfolio._with_evidence(evidence),
        periods=length if length is None or length % 1 else int(length),
        events=found["events"],
        unconnected=evidence.unconnected,
        tail=tail,
        warnings=evidence.warnings,
        notes=evidence.notes,
        _classes=tuple(
            SizeClass(name, each["events"], len(each["sites"]), each["smallest"], each["largest"])
            for name, each in zip(names, classes, strict=True)
        ),
        _stds=(found["model_std"], found["events_std"]),
        _list=events,
        _settings=settings,
    )


def _names(classes: list[dict[str, Any]], events: EventList) -> list[Hashable]:
    """A peril with one class has its own name."""
    counts, seen = Counter(each["peril"] for each in classes), Counter[int]()
    names: list[Hashable] = []
    for peril in (each["peril"] for each in classes):
        seen[peril] += 1
        if not events.perils:
            names.append(f"class {seen[peril]}")
        elif counts[peril] == 1:
            names.append(events.perils[peril])
        else:
            names.append(f"{events.perils[peril]}, class {seen[peril]}")
    if len(set(names)) < len(names):
        raise ValueError(
            "a peril is named like another's class, such as 'wind, class 1'; rename it"
        )
    return names


def _part(fitted: dict[str, Any], events: EventList) -> tuple[MPMRF, list[Severity]]:
    labels = Labels(tuple(events.sites[site] for site in fitted["sites"].tolist()))
    losses, weights, step = fitted["losses"], fitted["weights"], 1.0 if events.counted else None
    severities = [
        as_observed(losses[a:b], weights[a:b] if len(weights) else None, step)
        for a, b in itertools.pairwise(fitted["starts"])
    ]
    return MPMRF._wrap(fitted["model"], labels), severities


def _unconnected(share: float) -> Iterator[str]:
    if share > 0:
        yield (
            f"{max(share, 0.001):.1%} of the events hit sites that their tree does not connect; "
            "the model takes such an event for several, which matters for cover per occurrence"
        )


def _swollen_mean(portfolio: Portfolio, events: EventList) -> Iterator[str]:
    observed = float(events.rate[events.event] @ events.loss)
    if observed > 0 and (ratio := portfolio.total().mean() / observed) > MOST_MEAN_RATIO:
        yield (
            f"with this tail, the mean loss is {ratio:,.1f} times that of the events as they were, "
            "so the capital rests on losses far beyond any seen. A table's extrapolated tail is "
            "capped, and needs no threshold: see mpmrf report FILE --events"
        )


def _warnings(found: dict[str, Any], events: EventList) -> Iterator[str]:
    if abs(error := found["model_std"] / found["events_std"] - 1) > _STD_TOLERANCE:
        side, capital = ("above", "high") if error > 0 else ("below", "low")
        yield (
            f"the model's standard deviation is {abs(error):.0%} {side} that of the events as they "
            f"were, so the capital is too {capital}; more classes of size would mend that"
        )
    misfit = found["totals_misfit"] and found["totals_std"] / math.hypot(
        found["events_std"], found["mixing"] * found["totals"].mean()
    )
    yield from list_warnings(found | {"misfit": misfit}, events)
