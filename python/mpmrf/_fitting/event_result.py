"""The result of a fit to a list of events."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, final

import numpy as np

from mpmrf._base.arrays import as_number, whole_number
from mpmrf._base.display import to_html, to_text
from mpmrf._base.evidence import Interval
from mpmrf._base.text import counted
from mpmrf._core import _native
from mpmrf._core.sampling import as_seed
from mpmrf._files.events.reading import EventList
from mpmrf._fitting.event_summary import summarise
from mpmrf._fitting.options import Mixing
from mpmrf._losses.severity import ParetoTail
from mpmrf._sources.portfolio import Portfolio

if TYPE_CHECKING:
    from mpmrf._core.sampling import Seed

Settings: TypeAlias = tuple[int, Mixing, float | None]  # The classes, the mixing and tail_above.

SAVED_LEVELS = 0.9, 0.95, 0.98, 0.99, 0.995, 0.996, 0.998, 0.999
_RESAMPLES = 199  # With one less than a multiple of 20, the 5% point is one of the draws.
_FEWER_RESAMPLES = 39
_LONG_LIST = 100_000
_MANY_VERTICES = 2_000


class SizeClass(NamedTuple):
    name: Hashable
    events: int
    sites: int
    smallest: float
    largest: float


@final
@dataclass(frozen=True, eq=False, repr=False)
class EventFit:
    """A portfolio fitted to a list of events, and how far to trust it. Made by `mpmrf.fit_events`.

    Attributes
    ----------
    portfolio
        A part for each class of events, from small to large.
    periods, events
        How many periods were observed, or None for a table of rates; and the events with a loss.
    unconnected
        The share of the events whose sites their class's tree does not connect. The model takes
        such an event for several occurrences.
    tail
        What was fitted to the events' sizes for ``tail_above``.
    warnings, notes
        The text of each `FitWarning`, and how the list was read.
    """

    portfolio: Portfolio
    periods: float | None
    events: int
    unconnected: float
    tail: ParetoTail | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _classes: tuple[SizeClass, ...]
    _stds: tuple[float, float]  # Of a period's loss with no mixing: the model's, and the events'.
    _list: EventList
    _settings: Settings

    def summary(self) -> str:
        """The classes, the model beside the data, and how the list was read, as text to print."""
        return to_text(summarise(self))

    def _repr_html_(self) -> str:
        return to_html(summarise(self))

    def interval(self, level: float, *, resamples: int | None = None, rng: Seed = 0) -> Interval:
        """A 90% interval for the VaR and one for the TVaR, from fits to resampled periods.

        They show the chance in which periods were observed, and not that of events unlike any in
        the list. By default there are 199 resamples, or 39 for a list of over 100,000 rows or a
        portfolio of over 2,000 vertices.
        """
        [interval] = self._intervals([as_number(level, "level")], resamples, rng)
        return interval

    def save(self, path: str | PathLike[str], *, resamples: int | None = None) -> None:
        """Write the portfolio as `Portfolio.save` does, with intervals at the usual levels.

        There are none if `resamples` is 0, or if the list has fewer than two periods.
        """
        self._with_intervals(SAVED_LEVELS, resamples).save(path)

    def _with_intervals(self, levels: Sequence[float], resamples: int | None) -> Portfolio:
        evidence = self.portfolio._evidence
        if evidence is None or resamples == 0 or self._list.whole_periods < 2 * self._list.samples:
            return self.portfolio
        intervals = self._intervals(levels, resamples, 0)
        return self.portfolio._with_evidence(replace(evidence, intervals=intervals))

    def _intervals(
        self, levels: Sequence[float], resamples: int | None, rng: Seed
    ) -> tuple[Interval, ...]:
        if resamples is None:
            vertices = sum(each.sites for each in self._classes)
            is_large = len(self._list.loss) > _LONG_LIST or vertices > _MANY_VERTICES
            resamples = _FEWER_RESAMPLES if is_large else _RESAMPLES
        fitter = _native.EventFitter(self._list, *self._settings)
        count = whole_number(resamples, "resamples", 0)
        ends = fitter.intervals(np.array(levels, np.float64), count, as_seed(rng))
        return tuple(Interval(level, *pairs) for level, pairs in zip(levels, ends, strict=True))

    def __repr__(self) -> str:
        sites = counted(len(self.portfolio.sites), "site")
        classes = counted(len(self._classes), "class", "classes")
        return f"<EventFit of {counted(self.events, 'event')} at {sites}, in {classes}>"


EventFit.__module__ = "mpmrf"
