"""A table's fitted tail: where it lies, what it adds, and what other choices would give."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._core import _native
from mpmrf._report.blocks import Alert, Axes, Blocks, Caveat, Keys, Picture
from mpmrf._report.measures import ROUGH_RTOL, Measures, measure
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, changes, each, figures, names
from mpmrf._report.wording import amount, ratio
from mpmrf._tables.beyond.extension import Choice, Tail
from mpmrf._tables.beyond.extrapolation import TooFewEvents, extrapolated, tails_of
from mpmrf._tables.event_table import EventTable

_COUNTS = {"Half as many events in the tail": 0.5, "Twice as many events in the tail": 2.0}
_CAPS = 2, 10, 100  # Other caps to try, as multiples of the largest event.


def tail(subject: Subject) -> Blocks:
    table = subject.source
    if not isinstance(table, EventTable):
        return
    tails = tails_of(table)
    described = [{"peril": peril, **each._asdict()} for peril, each in tails.items()]
    yield Keys(lambda: {"tail": described or None})
    if not (plain := subject.without_tail):
        return
    yield from _cautions(subject, table, tails)
    yield _what_it_adds(subject, plain)
    yield Keys(lambda: {"risk": [plain.at(level, "no_tail_") for level in subject.levels]})
    yield _where(subject, tails)
    yield Picture(
        "The tail against the events",
        "Each ring is an observed event, placed at the mean time between events of at least that "
        "size in the record. The line is the fitted tail, from its threshold to its cap.",
        partial(_draw, table),
        inches=(6.0, 3.6),
        narrow_inches=(3.6, 3.0),
        xlabel=f"Mean time between such events ({subject.periods})",
        ylabel=subject.quantity("event's"),
    )
    yield (others := _other_fits(subject, table, tails))
    keys = "choice", "threshold", "max_loss", "mean", "value_at_risk", "tail_value_at_risk"
    rows = others.rows()[1:]
    yield Keys(lambda: {"tail_choices": [dict(zip(keys, row, strict=True)) for row in rows]})


def _cautions(subject: Subject, table: EventTable, tails: dict[Hashable, Tail]) -> Blocks:
    unit, [first, *others] = subject.request.unit, tails.values()
    where = (
        "The largest events of each peril follow a fitted tail, up to a cap"
        if others
        else f"Events above {amount(first.threshold, unit)} follow a tail, which was fitted to the "
        f"{first.events:,} in the record and is capped at {amount(first.max_loss, unit)}"
    )
    yield Caveat(
        f"{where}. The record cannot tell how large an event can be, and the TVaR depends on that. "
        "Set the cap with --max-loss."
    )
    chosen, at_guessed_caps = _chosen(table), 0.0
    for (peril, own), (_, sf) in zip(tails.items(), table._arrays.multipliers, strict=True):
        if chosen[peril][1] is None and own.max_loss > own.largest:
            at_guessed_caps += own.rate * sf[-2]  # The law's last piece is its atom at the cap.
    if at_guessed_caps > 1 - subject.level:
        yield Alert(
            f"An event reaches the tail's cap more often than {subject.one_in}, so the VaR is set "
            "by the cap, which is only a guess. Give the largest possible loss with --max-loss."
        )


def _chosen(table: EventTable) -> dict[Hashable, Choice]:
    choices = table._extension.choices if table._extension else ()
    return dict(zip(table._peril_labels, choices, strict=True))


def _what_it_adds(subject: Subject, plain: Measures) -> Table:
    model = subject.gross.measures
    pairs = zip(model.column(), plain.column(), strict=True)
    return Table(
        "tail_effect",
        f"The {subject.as_gross('capital')} with and without the tail",
        {
            "Measure": model.names(),
            "With the tail": Column(model.column()),
            "Without": Column(plain.column()),
            "Difference": Column([ratio(new - old, old) for new, old in pairs], changes),
        },
        "Without the tail, the record's events recur as they were, and none can be larger.",
    )


def _where(subject: Subject, tails: dict[Hashable, Tail]) -> Table:
    threshold, cap, events, rate, largest, shape, shape_std = zip(*tails.values(), strict=True)
    return Table(
        "tail",
        "Where the tail starts and ends",
        {
            "Peril": Column(["All" if peril is None else str(peril) for peril in tails], names),
            "Threshold": Column(threshold, group="threshold"),
            "Events above": Column(events, each("{:,}".format)),
            f"Events a {subject.period}": Column(rate, figures),
            "Largest seen": Column(largest),
            "Cap": Column(cap),
            "Shape": Column(shape, each("{:z.2f}".format)),
            "Std. of the shape": Column(shape_std, each("{:.2f}".format)),
        },
        "The tail is an average of the generalised Pareto laws that these events allow. The larger "
        "the shape, the heavier the tail.",
    )


def _other_fits(subject: Subject, table: EventTable, tails: dict[Hashable, Tail]) -> Table:
    level, seen, rtol = subject.level, table._seen, max(subject.request.rtol, ROUGH_RTOL)
    fits = {"As reported": (table, subject.gross.measures)}
    for name, choices in _other_choices(table, seen, tails):
        try:
            other = extrapolated(seen, choices)
        except TooFewEvents:
            continue
        # A peril that lost its tail would move the capital for another reason.
        if len(own := tails_of(other)) == len(tails) and own != tails:
            fits[name] = other, measure(other.total(rtol=rtol), [level])
    firsts = [next(iter(tails_of(other).values())) for other, _ in fits.values()]
    found, alone = [measures for _, measures in fits.values()], len(tails) == 1
    return Table(
        "tail_choices",
        at_level("How the threshold and the cap move the capital at", level),
        {
            "Choice": Column(list(fits), names),
            "Threshold": Column([t.threshold if alone else None for t in firsts], group="from"),
            "Cap": Column([t.max_loss if alone else None for t in firsts], group="to"),
            "Mean": Column([each.mean for each in found], group="mean"),
            "VaR": Column([each.value_at_risk[level] for each in found]),
            "TVaR": Column([each.tail_value_at_risk[level] for each in found]),
        },
        "Each row changes one choice. The record cannot say which is right.",
    )


def _other_choices(
    table: EventTable, seen: EventTable, tails: dict[Hashable, Tail]
) -> Iterator[tuple[str, list[Choice]]]:
    chosen, events = _chosen(table), _sizes(seen)
    for name, factor in _COUNTS.items():
        choices = chosen.copy()
        for peril, own in tails.items():
            sizes, _ = events[peril]
            count = min(max(round(factor * own.events), _native.FEWEST_IN_TAIL), len(sizes) - 1)
            choices[peril] = float(sizes[count]), chosen[peril][1]
        yield name, [*choices.values()]
    for multiple in _CAPS:
        caps = {peril: (chosen[peril][0], own.largest * multiple) for peril, own in tails.items()}
        yield f"A cap at {multiple} times the largest event", [*(chosen | caps).values()]


def _sizes(seen: EventTable) -> dict[Hashable, tuple[Floats, Floats]]:
    """For each peril, its events' sizes from the largest down, and their rates."""
    arrays = seen._arrays
    order = np.argsort(-(sizes := arrays.sizes()), kind="stable")
    order = order[(sizes[order] > 0) & (arrays.rate[order] > 0)]
    peril = arrays.perils()[order]
    members = {name: order[peril == k] for k, name in enumerate(seen._peril_labels)}
    return {name: (sizes[own], arrays.rate[own]) for name, own in members.items()}


def _draw(table: EventTable, ax: Axes) -> None:
    from mpmrf.plot._tail import Drawn, against_events

    events = _sizes(table._seen)
    laws = zip(tails_of(table).items(), table._arrays.multipliers, strict=True)
    against_events(
        ax,
        [Drawn(name, *events[name], values, own.rate * sf) for (name, own), (values, sf) in laws],
    )
