"""What a report is about, and the figures that several of its sections need."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import cast

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import Findings, gathered, listening, tell
from mpmrf._base.evidence import Evidence, Interval
from mpmrf._base.text import counted, plural
from mpmrf._files.events.reading import EXAMPLE, read_events
from mpmrf._files.grid import Dialect
from mpmrf._files.reading import Reading, readings
from mpmrf._loading import example_model, read_either
from mpmrf._reinsurance.programme import Programme
from mpmrf._report.beyond import is_history, with_index_and_tail
from mpmrf._report.cover import Cover, make_cover
from mpmrf._report.losses import Losses, read_losses
from mpmrf._report.measures import Measures, Side, make_side, measure
from mpmrf._report.observed import Comparison, compare
from mpmrf._report.programmes import read_programmes
from mpmrf._report.request import Request
from mpmrf._report.wording import odds
from mpmrf._sources.model import MPMRF
from mpmrf._sources.source import Source
from mpmrf._storage.labels import as_text
from mpmrf._tables.beyond.extrapolation import TooFewEvents
from mpmrf._tables.beyond.trust import intervals
from mpmrf._tables.event_table import EventTable
from mpmrf._tables.record import ListedPeriods
from mpmrf._totals.total import Total


@dataclass(frozen=True)
class Subject:
    """The inputs of a report. Each figure is computed when a section first asks for it.

    `fitted` is the source before any exposure. `readings` tell how its tables were read, and
    `findings` are the notes and warnings that came up meanwhile. Arrays by site follow `labels`.
    """

    request: Request
    name: str | None
    fitted: Source
    losses: Losses | None
    programmes: dict[str, Programme]
    readings: Sequence[Reading]
    findings: Sequence[Warning]

    @cached_property
    def source(self) -> Source:
        exposure = self.request.exposure
        return self.fitted if exposure == 1 else self.fitted.scaled(exposure)

    @cached_property
    def total(self) -> Total:
        if self.losses:
            return cast(MPMRF, self.source).total(self.losses.severities, rtol=self.request.rtol)
        return self.source.total(rtol=self.request.rtol)

    @cached_property
    def labels(self) -> list[str]:
        return as_text(self.source._labels.all())

    @cached_property
    def gross(self) -> Side:
        return make_side(self.total, self.levels)

    @cached_property
    def independent(self) -> Measures | None:
        """The figures with no links and no mixing factor. A table has no links to take away."""
        if self.source._tables:
            return None
        return measure(self.total._for(self.source._unmixed(linked=False)), self.levels)

    @cached_property
    def comparison(self) -> Comparison | None:
        known = self.total if self.as_fitted else None
        return compare(self.fitted, self.evidence, self.levels, known)

    @cached_property
    def listed(self) -> ListedPeriods | None:
        """The periods of a lone table, if they are draws of `total`."""
        return self._periods if self.as_fitted else None

    @cached_property
    def _periods(self) -> ListedPeriods | None:
        return None if self.table is None else self.table._listed_periods()

    @cached_property
    def cover(self) -> Cover | None:
        """The figures of the first programme."""
        first = next(iter(self.programmes.values()), None)
        return first and make_cover(self.total, self.gross, first, self.request, self.observed)

    @property
    def table(self) -> EventTable | None:
        """The source before any exposure, if it is a lone table of events."""
        return self.fitted._tables.get(None)

    @cached_property
    def without_tail(self) -> Measures | None:
        """If the source is a table with a tail, the figures of its events as they were seen."""
        if not isinstance(self.source, EventTable) or not self.source.tail:
            return None
        return measure(self.source._seen.total(rtol=self.request.rtol), self.levels)

    @cached_property
    def table_intervals(self) -> list[tuple[Interval, tuple[Floats, Floats]]]:
        """For a historical table, each level's intervals for the capital and the sites' shares."""
        if self.table is not None and is_history(self.table) and self.listed:
            with suppress(TooFewEvents), gathered():
                return intervals(self.table, self.levels)
        return []

    @property
    def sides(self) -> dict[str, Side]:
        """The gross, and then the ceded and the net if there are such."""
        return {"gross": self.gross, **(self.cover.sides if self.cover else {})}

    @cached_property
    def evidence(self) -> Evidence | None:
        """What the fit kept of its data. For a table, that is its periods, if they weigh alike."""
        evidence, listed = self.fitted._evidence, self._periods
        if evidence is None or listed is None or listed.weight.min() < listed.weight.max():
            return evidence
        totals, largest = tuple(listed.total.tolist()), tuple(listed.largest.tolist())
        return replace(evidence, totals=totals, largest_events=largest)

    @property
    def observed(self) -> Evidence | None:
        """The evidence, if its periods are draws of `total`."""
        return self.evidence if self.comparison and self.comparison.like_total else None

    @property
    def as_fitted(self) -> bool:
        return self.losses is None and self.request.exposure == 1

    @property
    def is_fit_of_events(self) -> bool:
        """Whether the source is a portfolio of trees that were fitted to a list of events."""
        return bool(self.evidence) and self.fitted._has_losses and not self.fitted._tables

    @property
    def in_money(self) -> bool:
        if not self.source._has_losses:
            return self.losses is not None
        if tables := self.source._tables:
            return not all(table._record and table._record.counted for table in tables.values())
        return not (self.evidence and self.total.step)  # Only counted events are fitted with one.

    @property
    def levels(self) -> Sequence[float]:
        return self.request.levels

    @property
    def level(self) -> float:
        """The highest, which the headline and the lists of sites and links are for."""
        return max(self.levels)

    @property
    def title(self) -> str:
        return self.request.title or self.name or "Risk report"

    @property
    def period(self) -> str:
        return self.request.period or (self.evidence and self.evidence.period) or "period"

    @property
    def periods(self) -> str:
        return plural(self.period)

    @property
    def one_in(self) -> str:
        """The highest level, as in "1 in 200 years"."""
        return f"{odds(1 - self.level)} {self.periods}"

    def span(self, count: int) -> str:
        """Such as "30 years"."""
        return counted(count, self.period, self.periods)

    def as_gross(self, noun: str) -> str:
        """The name of a gross figure, which says so if the report has others."""
        return f"gross {noun}" if self.cover else noun

    def quantity(self, adjective: str = "") -> str:
        """Such as "Total loss (USD)"."""
        name = f"{adjective} {'loss' if self.in_money else 'count'}".strip().capitalize()
        return f"{name} ({self.request.unit})" if self.request.unit else name

    def by_label(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.labels, values.tolist(), strict=True))


def read_subject(request: Request) -> Subject:
    # The example's table is not the user's, so the report does not tell how it was read.
    example = example_model() if request.example and not request.events else None
    found = Findings()
    try:
        with readings() as read, listening(found.append):
            name, source = _source(request) if example is None else ("The paper's example", example)
            source = with_index_and_tail(source, request)
            losses = read_losses(request, source, read)
        with listening(found.append):
            programmes = read_programmes(request, source)
    finally:  # A note may explain an error.
        distinct = list({str(finding): finding for finding in found}.values())
        tell(*distinct, stacklevel=3)
    shown = [] if request.events else read  # A table of events keeps its own notes.
    return Subject(request, name, source, losses, programmes, shown, distinct)


def _source(request: Request) -> tuple[str | None, Source]:
    given = request.source
    if request.events and not isinstance(given, EventTable):
        given = _read_table(request)
    if isinstance(given, Source):
        return given._evidence.source if given._evidence else None, given
    if not isinstance(given, Path):
        advice = "; for a list of events, pass events=True" if hasattr(given, "columns") else ""
        if holder := next((name for name in ("portfolio", "model") if hasattr(given, name)), None):
            advice += f", such as its .{holder}"
        raise TypeError(
            f"source is a {type(given).__name__}; it must be a model, a portfolio or a file's path"
            + advice
        )
    if request.losses:  # Options such as `decimal` then apply to the model only if it needs them.
        with suppress(ValueError):
            return given.name, read_either(given, Dialect(columns=request.dialect.columns))
    try:
        return given.name, read_either(given, request.dialect)
    except ValueError as error:
        if "needs the columns" in str(error):
            error.args = (f"{error}. For a list of events, pass {request.option('events')}",)
        raise


def _read_table(request: Request) -> EventTable:
    given, how = EXAMPLE if request.example else request.source, request.list_request()
    if isinstance(given, Source) or (isinstance(given, Path) and given.suffix.lower() == ".json"):
        raise ValueError(f"{request.option('events')} is for a list of events, and not for a model")
    mixing = "auto" if request.mixing is None else request.mixing
    if isinstance(given, Path):
        read = partial(read_events, given, request.dialect, how)
        return EventTable._gathered(read, given.name, mixing)
    return EventTable._gathered(partial(read_events, given, request.dialect, how), None, mixing)
