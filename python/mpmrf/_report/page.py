"""A report as one HTML file, with no script and nothing to fetch, for readers who ran nothing."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from string import Template

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import counted, listed, plural
from mpmrf._report import cautions, cover_tables, drivers, markup, pictures, tables
from mpmrf._report.data import Report, parts
from mpmrf._report.measures import Measures
from mpmrf._report.wording import Rounded, amount, for_a_page, odds, ratio

_TEMPLATE = Path(__file__).with_name("page.html")
_STYLE = Rounded()
_CAPITAL = {"VaR": "value_at_risk", "TVaR": "tail_value_at_risk"}


def report_page(report: Report, top: int) -> str:
    sections = (
        _box("Treat these figures with caution", cautions.warnings(report), "warning"),
        f"<section>{_answer(report)}</section>",
        _box("What the data cannot tell", cautions.caveats(report), "caveat"),
        markup.table(cover_tables.sides(report, _STYLE)),
        markup.table(cover_tables.layers(report, _STYLE)),
        markup.table(cover_tables.sites(report, _STYLE, top)),
        markup.table(tables.measures(report, _STYLE)),
        markup.table(tables.dependence(report, _STYLE)),
        _network(report),
        _curves(report),
        markup.table(cover_tables.return_periods(report, _STYLE)),
        _return_periods(report),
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
        f"The {report.gross}mean loss is infinite, so that TVaR is too, and it has no shares or "
        "sensitivities."
        if math.isinf(report.model.tail_value_at_risk[report.highest])
        else f"The TVaR is the mean total over the worst {chance} of {periods}."
    )
    sentence = (
        f"The total {'loss' if report.in_money else 'count'} of one {report.period} exceeds the "
        f"VaR with a probability of at most {chance}. {meaning}"
    )
    cards = [_gross_card(report, name) for name in _CAPITAL]
    if "net" in report.sides:
        cards += [_net_card(report, name) for name in _CAPITAL]
    return f'<div class="pair cards">{"".join(cards)}</div>\n<p>{markup.text(sentence)}</p>'


def _capital(report: Report, measures: Measures, name: str) -> float:
    return measures.named(report.highest)[_CAPITAL[name]]


def _gross_card(report: Report, name: str) -> str:
    ours, independent = (_capital(report, m, name) for m in (report.model, report.independent))
    change = _STYLE.percent(ratio(ours - independent, independent), "+")
    lines = [f"{amount(independent)} if independent" + (f"; dependence {change}" if change else "")]
    if interval := tables.interval_at(report, report.level):
        ends = _STYLE.amounts(getattr(interval, _CAPITAL[name]))
        lines.insert(0, f"90% interval: {' to '.join(ends)}")
    if name == "VaR" and report.comparison and report.comparison.like_total:
        observed = report.comparison.value_at_risk[report.highest].observed
        lines += [] if math.isnan(observed) else [f"{amount(observed)} in the observed record"]
    return _card(report, report.gross.title() + name, ours, lines)


def _net_card(report: Report, name: str) -> str:
    gross, net = (_capital(report, report.sides[side].measures, name) for side in ("gross", "net"))
    change = _STYLE.percent(ratio(net - gross, gross), "+")
    line = "After reinsurance" + (f"; {change} on the gross" if change else "")
    return _card(report, f"Net {name}", net, [line])


def _card(report: Report, name: str, value: float, lines: list[str]) -> str:
    heading = f"{name}, {odds(1 - report.level)} {plural(report.period)}"
    unit = report.request.unit if math.isfinite(value) else None
    return (
        f"<div>{markup.text(heading)}<strong>{markup.text(amount(value))}"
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


def _return_periods(report: Report) -> str:
    return markup.picture(
        "The OEP and the AEP",
        f"The size of the largest event of a {report.period} (OEP) and of the total (AEP).",
        lambda: pictures.return_periods(report),
        kind="middling",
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
