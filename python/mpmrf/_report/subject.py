"""What a report is about, and the figures that several of its sections need."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import Findings, gathered, listening, tell
from mpmrf._base.evidence import Evidence, Interval
from mpmrf._base.text import counted, plural
from mpmrf._files.events.reading import EXAMPLE, frame_events, read_events
from mpmrf._files.grid import Dialect
from mpmrf._files.labels import as_text
from mpmrf._files.reading import Reading, readings
from mpmrf._loading import example_model, read_either
from mpmrf._reinsurance.programme import Programme
from mpmrf._report.beyond import is_history, prepared
from mpmrf._report.cover import Cover, make_cover
from mpmrf._report.listed import Listed, listed_periods
from mpmrf._report.losses import Losses, read_losses
from mpmrf._report.measures import Measures, Side, make_side, measure
from mpmrf._report.observed import Comparison, compare
from mpmrf._report.programmes import read_programmes
from mpmrf._report.request import Request
from mpmrf._sources.source import Source
from mpmrf._tables.beyond.extrapolation import TooFewEvents
from mpmrf._tables.beyond.trust import intervals
from mpmrf._tables.event_table import EventTable
from mpmrf._totals.total import Total


@dataclass(frozen=True)
class Subject:
    """Arrays by site follow `labels`.

    `fitted` is the source before any exposure. `readings` tell of the tables that were read, and
    `findings` are the notes and warnings that came up meanwhile.
    """

    request: Request
    name: str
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
            return self.losses.total(self.source, self.request.rtol)
        return self.source.total(rtol=self.request.rtol)

    @cached_property
    def labels(self) -> list[str]:
        return as_text(self.source._labels.all())

    @cached_property
    def gross(self) -> Side:
        return make_side(self.total, self.levels)

    @cached_property
    def independent(self) -> Measures | None:
        """With the same means, no links and no mixing factor. A table has no links to take away."""
        if self.source._tables:
            return None
        return measure(self.total._for(self.source._unmixed(linked=False)), self.levels)

    @cached_property
    def comparison(self) -> Comparison | None:
        known = self.total if self.as_fitted else None
        return compare(self.fitted, self.evidence, self.levels, known)

    @cached_property
    def listed(self) -> Listed | None:
        """The periods of a table, if they are draws of `total`."""
        return self._periods if self.as_fitted else None

    @cached_property
    def _periods(self) -> Listed | None:
        return listed_periods(self.fitted)

    @cached_property
    def cover(self) -> Cover | None:
        """That of the first programme."""
        first = next(iter(self.programmes.values()), None)
        return first and make_cover(self.total, self.gross, first, self.request, self.record)

    @property
    def table(self) -> EventTable | None:
        """The source before any exposure, if it is a lone table of events."""
        return self.fitted if isinstance(self.fitted, EventTable) else None

    @cached_property
    def without_tail(self) -> Measures | None:
        """Of a lone table's events as they were seen, if it has a tail."""
        if not isinstance(self.source, EventTable) or not self.source.tail:
            return None
        return measure(self.source._seen.total(rtol=self.request.rtol), self.levels)

    @cached_property
    def table_intervals(self) -> list[tuple[Interval, tuple[Floats, Floats]]]:
        """For each level, those of a real record's capital and of its sites' shares."""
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
        """A table's has its periods' totals, if those weigh alike."""
        evidence, listed = self.fitted._evidence, self._periods
        if evidence is None or listed is None or listed.is_weighted:
            return evidence
        totals, largest = tuple(listed.totals.tolist()), tuple(listed.largest.tolist())
        return replace(evidence, totals=totals, largest_events=largest)

    @property
    def record(self) -> Evidence | None:
        """The evidence, if its periods are draws of `total`."""
        return self.evidence if self.comparison and self.comparison.like_total else None

    @property
    def as_fitted(self) -> bool:
        return self.losses is None and self.request.exposure == 1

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
        return self.request.title or self.name

    @property
    def period(self) -> str:
        return self.request.period or (self.evidence and self.evidence.period) or "period"

    @property
    def periods(self) -> str:
        return plural(self.period)

    def span(self, count: int) -> str:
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
    example = (
        example_model() if request.example and not request.events else None
    )  # Its table is not the user's.
    found = Findings()
    try:
        with readings() as read, listening(found.append):
            name, source = _source(request) if example is None else ("The paper's example", example)
            source = prepared(source, request)
            losses = read_losses(request, source, read)
        with listening(found.append):
            programmes = read_programmes(request, source)
    finally:  # A note may explain an error.
        distinct = list({str(finding): finding for finding in found}.values())
        tell(*distinct, stacklevel=3)
    return Subject(
        request, name, source, losses, programmes, [] if request.events else read, distinct
    )


def _source(request: Request) -> tuple[str, Source]:
    given = request.source
    if request.events and not isinstance(given, EventTable):
        given = _read_table(request)
    if isinstance(given, Source):
        return (given._evidence and given._evidence.source) or "Risk report", given
    if not isinstance(given, Path):
        holder = next((name for name in ("portfolio", "model") if hasattr(given, name)), None)
        raise TypeError(
            f"source is a {type(given).__name__}; it must be a model, a portfolio or a file's path"
            + "; for a list of events, pass events=True" * hasattr(given, "columns")
            + f", such as its .{holder}" * bool(holder)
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
    return EventTable._gathered(partial(frame_events, given, how, request.dialect), None, mixing)
