"""Events as they are: each recurs at its own rate, with its own losses."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, final

import numpy as np

from mpmrf._base.arrays import Floats, as_number
from mpmrf._base.display import Table, largest
from mpmrf._base.errors import FitWarning, tell
from mpmrf._base.evidence import Evidence
from mpmrf._base.frames import labelled_frame
from mpmrf._base.labels import Label, Labels, plain
from mpmrf._base.text import counted, figure
from mpmrf._core import _native, sampling
from mpmrf._reinsurance.burning_cost import burning_cost
from mpmrf._sources.model import MPMRF, mixing_value
from mpmrf._sources.portfolio import _total
from mpmrf._sources.source import Source
from mpmrf._tables import state
from mpmrf._tables.arrays import EventArrays
from mpmrf._tables.beyond import extrapolation, indexing, trust
from mpmrf._tables.inputs import checked
from mpmrf._totals.total import Sensitivities, Total

if TYPE_CHECKING:
    import pandas
    from numpy.typing import ArrayLike

    from mpmrf._base.display import Block
    from mpmrf._core.sampling import Seed, Size
    from mpmrf._files.events.reading import EventList
    from mpmrf._tables.beyond.extension import Extension, Tail
    from mpmrf._tables.beyond.trust import TableInterval
    from mpmrf._tables.record import ListedPeriods, Record


@final
class EventTable(Source):
    """Events that each recur at their own rate, with their own losses at the sites. Immutable.

    Parameters
    ----------
    losses
        A row for each event and a column for each site: an array, a SciPy sparse matrix or a
        DataFrame. With a DataFrame, a Series or a mapping by event is matched to its index.
    rates
        How often each event comes in a period, on average; or one rate for all.
    sites
        The columns' labels.
    std, max_loss
        By event. With `std`, an event's total has that standard deviation, and is split over its
        sites in proportion. It is then beta up to `max_loss`, or gamma if there is none.
    perils
        Each event's label.
    mixing
        The coefficient of variation of a gamma factor that multiplies all of a period's rates.

    Examples
    --------
    >>> EventTable([[10, 0], [30, 60]], [0.5, 0.1]).total().mean_contributions().round(6)
    array([8., 6.])
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_extension", "_peril_labels", "_record")

    _core: _native.EventTable
    _extension: Extension | None  # None unless it was extrapolated.
    _peril_labels: tuple[Hashable, ...]  # (None,) if the events have none.
    _record: Record | None  # None for a table of rates.

    def __init__(
        self,
        losses: Any,
        rates: ArrayLike,
        *,
        sites: Iterable[Label] | None = None,
        std: ArrayLike | None = None,
        max_loss: ArrayLike | None = None,
        perils: Iterable[Label] | None = None,
        mixing: float = 0.0,
    ) -> None:
        arrays, labels, names, events = checked(losses, rates, sites, std, max_loss, perils)
        self._hold(arrays, mixing_value(mixing), labels, names)
        self._check_betas(events)
        tell(*map(FitWarning, self.warnings))

    @classmethod
    def read(
        cls,
        events: Any,
        *,
        period: Literal["year", "quarter", "month", "week"] = "year",
        periods: float | None = None,
        columns: Mapping[str, Any] | None = None,
        by: Hashable | None = None,
        mixing: bool | Literal["auto"] = "auto",
        date_order: Literal["dmy", "mdy", "ymd"] | None = None,
        partial: Literal["drop", "keep"] | None = None,
        sample_type: Literal[1, 2] | None = None,
        year_starts: int | None = None,
        **table: Any,
    ) -> EventTable:
        """Take a list of claims, or a catastrophe model's table, from a path or a data frame.

        The arguments are those of `mpmrf.fit_events`, and `by` names a column of perils. `columns`
        also has the roles "std", "independent_std" and "max_loss". Rows of one event at one site
        add up, and an event with no loss is left out. `notes` says how the list was read.

        Warns
        -----
        FitWarning
            If amounts were left out, or the list was read with a doubt.

        Examples
        --------
        >>> events = {"event": [1, 2], "rate": [0.5, 0.1], "loss": [10, 90]}
        >>> round(EventTable.read(events).total().mean(), 6)
        14.0
        """
        # These imports are too slow for those who never read a file.
        from mpmrf._fitting.event_lists import list_reader, list_request

        asked = period, periods, columns, by, date_order, partial, sample_type
        request = list_request(*asked, year_starts=year_starts, as_table=True)
        self = cls._gathered(*list_reader(events, request, table, "EventTable.read"), mixing)
        tell(*map(FitWarning, self.warnings))
        return self

    @classmethod
    def _gathered(cls, read: Callable[[], EventList], name: str | None, mixing: Any) -> EventTable:
        from mpmrf._tables.reading import gather

        self = cls.__new__(cls)
        self._hold(*gather(read, name, mixing))
        self._check_betas(None)
        return self

    def _hold(
        self,
        arrays: EventArrays,
        mixing: float,
        sites: Labels,
        perils: tuple[Hashable, ...],
        record: Record | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        self._core = _native.EventTable.create(*arrays, mixing)
        self._labels, self._peril_labels = sites, perils
        self._record, self._evidence, self._extension = record, evidence, None

    def _with(self, **slots: Any) -> EventTable:
        """A copy in which those slots differ."""
        other = EventTable.__new__(EventTable)
        for name in (*Source.__slots__, *EventTable.__slots__):
            setattr(other, name, slots[name] if name in slots else getattr(self, name))
        return other

    def _evidence_with(self, warnings: Iterable[str], notes: Iterable[str] = ()) -> Evidence:
        """This table's evidence, with more warnings and notes after its own."""
        evidence = self._evidence or Evidence(0)
        return replace(evidence, warnings=(*self.warnings, *warnings), notes=(*self.notes, *notes))

    def _check_betas(self, events: Sequence[Label] | None) -> None:
        if len(fixed := self._core.without_beta()):
            arrays, e = self._arrays, int(fixed[0])
            first = "one" if events is None else f"event {plain(events[e])!r}"
            warning = (
                f"No beta law fits {counted(len(fixed), 'event')}, such as {first} with a mean of "
                f"{arrays.sizes()[e]:,.6g}, a std of {arrays.std[e]:,.6g} and a max_loss of "
                f"{arrays.max_loss[e]:,.6g}. Such an event always costs its mean, so the tail is "
                "too light."
            )
            self._evidence = self._evidence_with([warning])

    @property
    def _arrays(self) -> EventArrays:
        return EventArrays(*self._core.arrays())

    @property
    def _seen(self) -> EventTable:
        """Without any tail: the events as they were listed, and then indexed."""
        return extrapolation.as_seen(self)

    @property
    def sites(self) -> tuple[Label, ...]:
        """The labels of the columns."""
        return self._labels.all()

    @property
    def rates(self) -> Floats:
        """How often each event comes in a period, on average. Read-only."""
        return self._arrays.rate

    @property
    def mixing(self) -> float:
        """The coefficient of variation of the factor that all the rates of a period share."""
        return self._core.mixing()

    @property
    def periods(self) -> float | None:
        """How many periods were observed, or None for a table of rates."""
        length = self._record.length if self._record else None
        return length if length is None or length % 1 else int(length)

    @property
    def observed(self) -> pandas.DataFrame | None:
        """Each period's `total`, its `largest` event and its `weight`; None if it lists none."""
        if not (record := self._record) or not (periods := self._listed_periods()):
            return None
        return labelled_frame("observed", periods._asdict(), record.names, record.unit or "period")

    def _listed_periods(self) -> ListedPeriods | None:
        record = self._record
        return record.listed(self._seen._arrays.sizes()) if record and len(record.weights) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each `FitWarning` that making the table gave."""
        return self._evidence.warnings if self._evidence else ()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the list was read."""
        return self._evidence.notes if self._evidence else ()

    def __len__(self) -> int:
        return len(self.rates)

    def scaled(self, factor: float | Mapping[Any, float]) -> EventTable:
        """The table with every rate times `factor`. A mapping gives some perils their own.

        `mixing` stays as it is. The new table has no `observed` periods, as its rates differ.
        """
        if ((factors := self._factors(factor)) == 1).all():
            return self
        return self._with(
            _core=_native.scaled_by_peril(self._core, factors),
            _record=self._record and self._record.without_periods(),
            _evidence=self._evidence and replace(self._evidence, periods=0, period=None),
        )

    def indexed(self, index: Any, *, to: int | None = None) -> EventTable:
        """The table with its losses at the level of the year `to`, by default the last event's.

        `index` is a yearly rate such as 0.04; or levels by year, as a mapping, a Series or a file's
        path; or a DataFrame or a file with a row for each year and a column for each site. A tail
        is fitted again to the new losses.
        """
        return self._warn_of_new(indexing.indexed(self, index, to))

    def extrapolated(self, *, threshold: Any = None, max_loss: Any = None) -> EventTable:
        """The table with a tail fitted to each peril's largest events, so larger ones can come.

        A peril with too few events stays as it is, with a `FitWarning`. If all have too few, this
        raises `ValueError`. Each argument is a loss at all sites, or a mapping of them by peril.

        Parameters
        ----------
        threshold
            Where the tail starts. By default, it takes the 1.5 sqrt(n) largest of n events.
        max_loss
            Where it is capped. By default, at ten times the largest event.
        """
        choices = extrapolation.choices_for(self, threshold, max_loss)
        return self._warn_of_new(extrapolation.extrapolated(self._seen, choices))

    def _warn_of_new(self, other: EventTable) -> EventTable:
        """Gives the warnings that `other` has and this table has not, and returns `other`."""
        new = (text for text in other.warnings if text not in self.warnings)
        tell(*map(FitWarning, new), stacklevel=3)
        return other

    @property
    def tail(self) -> Tail | Mapping[Hashable, Tail] | None:
        """Where the tail starts and is capped; by peril if there are perils; None with no tail."""
        tails = extrapolation.tails_of(self)
        return tails.get(None) if self._peril_labels == (None,) else tails or None

    def interval(self, level: float, *, rng: Seed = 0) -> TableInterval:
        """90% intervals for the true VaR and TVaR, and for each site's part of the TVaR.

        They allow for events larger than those seen, whether or not the table is extrapolated.
        """
        return trust.interval(self, level, rng)

    def backtest(
        self, levels: ArrayLike, *, periods: int | None = None, rng: Seed = 0
    ) -> pandas.DataFrame:
        """How often the VaR is exceeded in periods that the fit has not seen.

        The fit is repeated 200 times on `periods` periods drawn at random, by default two thirds
        of them. For each level, the frame has the `expected` and the `observed` rate of the other
        periods' totals above the VaR, and the VaR's quantile `score`, for which lower is better.
        """
        return trust.backtest(self, levels, periods, rng)

    def total(self, *, rtol: float = 1e-4) -> Total:
        """The loss of all events, with arrays by site. `rtol` is as in `MPMRF.total`."""
        core = self._core.total(rtol := as_number(rtol, "rtol"))
        return Total._with_own_losses(self, core, (_total, (self, rtol)))

    burning_cost = burning_cost

    def rvs(
        self, size: Size = None, rng: Seed = None, *, start: int = 0, random_state: Seed = None
    ) -> Floats:
        """Each period's loss at each site, of shape ``(*size, sites)``; see `MPMRF.rvs`."""
        seed = sampling.as_seed(rng, random_state)
        return sampling.losses(self._core, len(self._labels), size, seed, start)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a portfolio file (``.json``), from which `mpmrf.load` gives an equal table.

        It keeps the observed periods, the warnings and the notes. If saving fails, an old file of
        that name is left whole.
        """
        from pathlib import Path

        from mpmrf._storage.portfolio_file import TableRecord, write_table

        write_table(TableRecord(None, state.of(self)), Path(path))

    @property
    def _models(self) -> Mapping[Hashable, MPMRF]:
        return {}

    @property
    def _tables(self) -> Mapping[Hashable, EventTable]:
        return {None: self}

    @property
    def _perils(self) -> tuple[Hashable, ...]:
        return self._peril_labels

    def _unmixed(self, *, linked: bool) -> EventTable:
        if not linked:
            raise ValueError("a table of events has no links to take away")
        return self._with(_core=self._core.mixed(0.0))

    def _by_part(self, whole: Sensitivities) -> Mapping[Hashable, Sensitivities]:
        return {}

    def _mean_counts(self) -> Floats:
        arrays = self._arrays
        return np.bincount(arrays.site, arrays.by_loss(arrays.rate), arrays.sites).astype(
            np.float64
        )

    def _overview(self) -> Iterator[Block]:
        sites = counted(len(self._labels), "site")
        yield f"Table of {counted(len(self), 'event')} at {sites}."
        yield from extrapolation.in_words(self)
        counts, means = self._mean_counts(), self.total().mean_contributions()
        rows = [(self._labels.at(v), figure(counts[v]), figure(means[v])) for v in largest(means)]
        yield Table([("Site", "Mean count", "Mean loss"), *rows], len(means))

    def __eq__(self, other: object) -> bool:
        """Equal tables have the same events in one order. How they were read does not count."""
        if not isinstance(other, EventTable):
            return NotImplemented
        return self._outline() == other._outline() and self._arrays.equals(other._arrays)

    def __hash__(self) -> int:
        return hash(self._outline())

    def _outline(self) -> Hashable:
        return len(self), self.mixing, self.sites, self._peril_labels

    def __getstate__(self) -> dict[str, Any]:
        return state.of(self)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        state.restore(self, fields)

    def __repr__(self) -> str:
        mixing = f", mixing {self.mixing:.6g}" if self.mixing else ""
        sites = counted(len(self._labels), "site")
        tail = ", with a tail" if self._extension else ""
        return f"<EventTable of {counted(len(self), 'event')} at {sites}{mixing}{tail}>"
