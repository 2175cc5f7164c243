"""The answer: the VaR and the TVaR at the highest level, gross and net."""

import math
from collections.abc import Iterator

from mpmrf._report.blocks import Blocks, Card, Prose
from mpmrf._report.sections.uncertainty import interval_at
from mpmrf._report.subject import Subject
from mpmrf._report.wording import Rounded, amount, ratio

_CAPITAL = {"VaR": "value_at_risk", "TVaR": "tail_value_at_risk"}


def headline(subject: Subject) -> Blocks:
    gross = subject.gross.measures.at(subject.level)
    for name, key in _CAPITAL.items():
        lines = list(_beside_the_gross(subject, key))
        yield _card(subject, f"Gross {name}" if subject.cover else name, gross[key], lines)
    for name, key in _CAPITAL.items() if "net" in subject.sides else ():
        net = subject.sides["net"].measures.at(subject.level)[key]
        change = _change(net, gross[key])
        line = f"After reinsurance; {change} on the gross" if change else "After reinsurance"
        yield _card(subject, f"Net {name}", net, [line])
    chance = f"{100 * (1 - subject.level):.6g}%"
    meaning = (
        f"The TVaR is the mean total over the worst {chance} of {subject.periods}."
        if math.isfinite(gross["tail_value_at_risk"])
        else f"The {subject.as_gross('mean')} loss is infinite, so that TVaR is too, and it has no "
        "shares or sensitivities."
    )
    yield Prose(
        f"The total {'loss' if subject.in_money else 'count'} of one {subject.period} exceeds the "
        f"VaR with a probability of at most {chance}. {meaning}",
        only_page=True,
    )


def _card(subject: Subject, name: str, value: float, lines: list[str]) -> Card:
    unit = subject.request.unit if math.isfinite(value) else None
    return Card(f"{name}, {subject.one_in}", amount(value), unit, lines)


def _beside_the_gross(subject: Subject, key: str) -> Iterator[str]:
    level = subject.level
    if interval := interval_at(subject, level):
        yield f"90% interval: {' to '.join(Rounded().amounts(getattr(interval, key)))}"
    if subject.independent:
        independent = subject.independent.at(level)[key]
        change = _change(subject.gross.measures.at(level)[key], independent)
        yield f"{amount(independent)} if independent" + (change and f"; dependence {change}")
    if subject.without_tail:
        yield f"{amount(subject.without_tail.at(level)[key])} with no tail"
    if key == "value_at_risk" and subject.comparison and subject.observed:
        observed = subject.comparison.value_at_risk[subject.levels.index(level)].observed
        if not math.isnan(observed):
            yield f"{amount(observed)} in the observed record"


def _change(new: float, old: float) -> str:
    return Rounded().percent(ratio(new - old, old), "+")
