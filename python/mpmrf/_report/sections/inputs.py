"""What went into the figures, and the doubts and limits that come with it."""

from dataclasses import replace

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import StepWarning, TailWarning
from mpmrf._base.evidence import Evidence
from mpmrf._base.release import release
from mpmrf._base.text import counted, listed, sentence
from mpmrf._report.blocks import Alert, Blocks, Caveat, Input, Keys, Note
from mpmrf._report.measures import ROUGH_RTOL
from mpmrf._report.observed import beyond_record
from mpmrf._report.subject import Subject
from mpmrf._report.wording import USE_THE_LIST, amount, for_a_page, odds


def inputs(subject: Subject) -> Blocks:
    request = subject.request
    if subject.name:
        yield Input("Model", subject.name)
    yield from _data(subject)
    yield from _parameters(subject)
    levels = f"{', '.join(f'{p!r} is {odds(1 - p)}' for p in subject.levels)} {subject.periods}"
    yield Input("Levels", levels, [f"Levels: {levels}"])
    yield Input("Version", release())
    yield from _limits(subject)
    yield Keys(
        lambda: {
            "unit": request.unit,
            "period": subject.period,
            "exposure": request.exposure,
            "vertices": len(subject.labels),
            "losses": subject.losses and subject.losses.description,
            "reading": [reading.document() for reading in subject.readings],
            "step": subject.total.step,
            "rtol": request.rtol,
            "mixing": subject.source.mixing,
        }
    )


def _data(subject: Subject) -> Blocks:
    source = subject.fitted
    if source._evidence and not source._tables:
        yield from _account(subject, source._evidence, "Fitted to", "")
    for name, table in source._tables.items():
        part, events = "" if name is None else f"{name}: ", counted(len(table), "event")
        yield from _account(subject, table._evidence or Evidence(0), "Events", part, events)
    for reading in subject.readings:
        yield from (Alert(f"In {reading.file}, {doubt}.", told=True) for doubt in reading.warnings)
        first, *rest = lines = reading.lines()
        account = [first, *(f"  {line}" for line in rest)]
        yield Input("How it was read", ". ".join(map(_sentence, lines)), account)
    for finding in subject.findings:
        if isinstance(finding, StepWarning | TailWarning):
            yield Alert(sentence(str(finding)), told=True)


def _account(
    subject: Subject, evidence: Evidence, heading: str, part: str, size: str = ""
) -> Blocks:
    """Each text begins with the name of the `part`. `size` says how many events a table has."""
    yield from (Alert(part + warning) for warning in evidence.warnings)
    record = subject.span(evidence.periods) if evidence.periods else "events with given rates"
    if size:
        record = f"{size} in {record}" if evidence.periods else f"{size} with given rates"
    text = part + ", ".join(filter(None, [evidence.source, record]))
    yield Input(heading, text, [f"{heading}: {text}"] if size else [])
    if evidence.notes:
        yield Input("How it was read", part + ". ".join(map(_sentence, evidence.notes)))
    if subject.request.events:
        yield from map(Note, evidence.notes)


def _parameters(subject: Subject) -> Blocks:
    source, counts = subject.source, subject.source._mean_counts()
    yield Input("Mean counts", f"{_extent(counts)} at a site; {amount(counts.sum())} in all")
    models = source._models
    if len(kinds := dict.fromkeys(source._perils if source._tables else models)) > 1:
        yield Input("Kinds of event", listed(list(map(str, kinds)), most=8))
    if len(alpha := np.concatenate([[], *(model.alpha for model in models.values())])):
        yield Input("Correlations", _extent(alpha))
    if source.mixing:
        spread = f"The rate of events has a standard deviation of {100 * source.mixing:.3g}%"
        yield Input("Good and bad times", f"{spread} of its mean")
    if losses := subject.losses:
        yield Input("Losses", for_a_page(losses.description), [f"Losses: {losses.description}"])
    elif not subject.in_money:
        yield Input("Losses", "None: the figures count events")


def _limits(subject: Subject) -> Blocks:
    request, periods, exposure = subject.request, subject.periods, subject.request.exposure
    evidence = subject.evidence or Evidence(periods=0)
    if subject.losses and subject.losses.largest is not None:
        evidence = replace(evidence, largest_loss=subject.losses.largest, capped=True)
    if evidence.periods and beyond_record(subject.level, evidence.periods):
        yield Caveat(
            f"A return period of {odds(1 - subject.level).removeprefix('1 in ')} {periods} is "
            f"longer than the record of {subject.span(evidence.periods)}, so the figures for it "
            "rest on the model more than on experience."
        )
    if evidence.capped and evidence.largest_loss is not None:
        yield Caveat(
            "In this model, no loss at a site can exceed the largest seen, "
            f"{amount(evidence.largest_loss, request.unit)}. A larger one may yet come."
        )
    if subject.is_fit_of_events:
        yield Caveat(
            "This portfolio's trees were fitted to a list of events, so layer prices and small "
            f"shares carry the fit's error. To avoid it, {USE_THE_LIST}."
        )
    if subject.listed and subject.table and subject.table._arrays.std.any():
        yield Caveat(
            f"The figures of the listed {periods}, such as a burning cost, take each event at its "
            "mean. The model also allows for its standard deviation, and so has a longer tail."
        )
    if request.rtol > ROUGH_RTOL:
        yield Caveat(f"Inexact figures were computed only to within {odds(request.rtol)}.")
    if evidence.exposures:
        low, high = min(evidence.exposures), max(evidence.exposures)
        yield Caveat(
            f"The figures are for an exposure of {exposure:,.6g} (set it with --exposure). That of "
            f"the observed {periods} was {low:,.6g}{f' to {high:,.6g}' if high > low else ''}."
        )
    elif exposure != 1:
        yield Caveat(
            f"Events come {exposure:,.6g} times as often in these figures as in the fitted model."
        )


def _sentence(note: str) -> str:
    return for_a_page(note[:1].upper() + note[1:]).removesuffix(".")


def _extent(values: Floats) -> str:
    ends = (f"{float(f'{end:.3g}'):,g}" for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))
