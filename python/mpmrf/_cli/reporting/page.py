"""A report as one HTML file, with no script and nothing to fetch, for readers who ran nothing."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from string import Template

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._cli.reporting import cautions, drivers, markup, pictures, tables
from mpmrf._cli.reporting.data import Report, parts
from mpmrf._cli.reporting.wording import Rounded, amount, for_a_page, odds, ratio
from mpmrf._files.reading import listed
from mpmrf._text import counted, plural

_TEMPLATE = Path(__file__).with_name("page.html")
_STYLE = Rounded()


def report_page(report: Report, top: int) -> str:
    sections = (
        _box("Treat these figures with caution", cautions.warnings(report), "warning"),
        f"<section>{_answer(report)}</section>",
        _box("What the data cannot tell", cautions.caveats(report), "caveat"),
        markup.table(tables.measures(report, _STYLE)),
        markup.table(tables.dependence(report, _STYLE)),
        _network(report),
        _curves(report),
        markup.table(tables.beside_the_data(report, _STYLE)),
        markup.table(tables.exceedances(report, _STYLE)),
        markup.table(tables.uncertainty(report, _STYLE)),
        markup.table(drivers.sites(report, _STYLE, top)),
        markup.table(drivers.links(report, _STYLE, top)),
    )
    return Template(_TEMPLATE.read_text("utf-8")).substitute(
        title=markup.text(report.title),
        subtitle=markup.text(_subtitle(report)),
        sections="\n".join(filter(None, sections)),
        inputs="\n".join(
            f"<dt>{name}</dt><dd>{markup.text(value)}</dd>" for name, value in _inputs(report)
        ),
    )


def _subtitle(report: Report) -> str:
    what = "Losses" if report.in_money else "Events"
    unit = f", in {report.request.unit}" if report.request.unit else ""
    return f"{what} per {report.period} at {counted(len(report.labels), 'site')}{unit}"


def _box(heading: str, messages: list[str], kind: str) -> str:
    items = markup.bullets(map(for_a_page, messages))
    return markup.section(heading, items, kind) if messages else ""


def _answer(report: Report) -> str:
    chance, periods = f"{100 * (1 - report.level):.6g}%", plural(report.period)
    meaning = (
        "The mean loss is infinite, so the TVaR is too, and it has no shares or sensitivities."
        if math.isinf(report.model.tail_value_at_risk[report.highest])
        else f"The TVaR is the mean total over the worst {chance} of {periods}."
    )
    sentence = (
        f"The total {'loss' if report.in_money else 'count'} of one {report.period} exceeds the "
        f"VaR with a probability of at most {chance}. {meaning}"
    )
    cards = _card(report, "VaR", "value_at_risk") + _card(report, "TVaR", "tail_value_at_risk")
    return f'<div class="pair cards">{cards}</div>\n<p>{markup.text(sentence)}</p>'


def _card(report: Report, name: str, measure: str) -> str:
    ours, independent = (
        getattr(measures, measure)[report.highest]
        for measures in (report.model, report.independent)
    )
    change = _STYLE.percent(ratio(ours - independent, independent), "+")
    lines = [f"{amount(independent)} if independent" + (f"; dependence {change}" if change else "")]
    if interval := tables.interval_at(report, report.level):
        lines.insert(0, "90% interval: " + " to ".join(_STYLE.amounts(getattr(interval, measure))))
    if name == "VaR" and report.comparison and report.comparison.like_total:
        observed = report.comparison.value_at_risk[report.highest].observed
        lines += [] if math.isnan(observed) else [f"{amount(observed)} in the observed record"]
    heading = f"{name}, {odds(1 - report.level)} {plural(report.period)}"
    unit = report.request.unit if math.isfinite(ours) else None
    return (
        f"<div>{markup.text(heading)}<strong>{markup.text(amount(ours))}"
        + (f" <small>{markup.text(unit)}</small>" if unit else "")
        + f"</strong>{'<br>'.join(map(markup.text, lines))}</div>"
    )


def _curves(report: Report) -> str:
    return markup.pair(
        markup.picture(
            "The distribution",
            "How likely each total is. Dependence keeps the mean.",
            lambda: pictures.distribution(report),
        ),
        markup.picture(
            "The tail",
            "The chance that the total exceeds each amount.",
            lambda: pictures.tail(report),
        ),
    )


def _network(report: Report) -> str:
    return markup.picture(
        "Sites and links",
        "A thicker link joins two sites whose counts of events are more strongly correlated."
        + " Of the links for all kinds of event, only the strongest are drawn."
        * (len(parts(report.total.model)) > 1),
        lambda: pictures.tree(report, narrow=False),
        lambda: pictures.tree(report, narrow=True),
    )


def _inputs(report: Report) -> Iterator[tuple[str, str]]:
    model, evidence = report.total.model, report.evidence
    yield "Model", report.request.source
    if evidence:
        record = counted(evidence.periods, report.period, plural(report.period))
        record = record if evidence.periods else "events with given rates"
        yield "Fitted to", ", ".join(filter(None, [evidence.source, record]))
        if evidence.notes:
            yield "How it was read", ". ".join(map(_sentence, evidence.notes))
    for reading in report.request.readings:
        yield "How it was read", ". ".join(map(_sentence, reading.lines()))
    counts = report.mean_counts
    yield "Mean counts", f"{_extent(counts)} at a site; {amount(counts.sum())} in all"
    models = parts(model)
    if len(models) > 1:
        yield "Kinds of event", listed(list(map(str, models)), most=8)
    if len(alpha := np.concatenate([each.alpha for each in models.values()])):
        yield "Correlations", _extent(alpha)
    if model.mixing:
        spread = f"The rate of events has a standard deviation of {100 * model.mixing:.3g}%"
        yield "Good and bad times", f"{spread} of its mean"
    if report.losses:
        yield "Losses", for_a_page(report.losses.description)
    elif not report.in_money:
        yield "Losses", "None: the figures count events"
    yield "Version", f"mpmrf {version('mpmrf')}"


def _sentence(note: str) -> str:
    return for_a_page(note[:1].upper() + note[1:]).removesuffix(".")


def _extent(values: Floats) -> str:
    return " to ".join(
        dict.fromkeys(f"{float(f'{end:.3g}'):,g}" for end in (values.min(), values.max()))
    )
