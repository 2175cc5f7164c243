"""A report as one HTML file, with no script and nothing to fetch."""

import math
from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from importlib.metadata import version
from pathlib import Path
from string import Template

from mpmrf._cli.reporting import pictures
from mpmrf._cli.reporting.data import Report
from mpmrf._cli.reporting.tables import Table, drivers, measures, percent
from mpmrf._errors import LimitError
from mpmrf._text import counted, exact, extent, printable

_TEMPLATE = Path(__file__).with_name("page.html")


def report_page(report: Report, top: int) -> str:
    tree = _picture(
        "The tree",
        "A thicker edge joins two vertices whose counts are more strongly correlated.",
        lambda: pictures.tree(report, narrow=False),
        lambda: pictures.tree(report, narrow=True),
    )
    distribution = _picture(
        "The distribution",
        "The probability of each total. Dependence keeps the mean.",
        lambda: pictures.distribution(report),
    )
    tail = _picture(
        "The tail",
        "The probability that the total exceeds each amount, on a log scale.",
        lambda: pictures.tail(report),
    )
    return Template(_TEMPLATE.read_text("utf-8")).substitute(
        title=_text(report.title),
        answer=_answer(report),
        measures=_table(measures(report)),
        tree=tree,
        distribution=distribution,
        tail=tail,
        drivers="\n".join(
            f"<section><h2>{_text(table.heading)}</h2>\n{_table(table)}</section>"
            for table in drivers(report, top)
        ),
        inputs="\n".join(
            f"<dt>{name}</dt><dd>{_text(value)}</dd>" for name, value in _inputs(report)
        ),
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _answer(report: Report) -> str:
    risk = report.highest
    var, tvar = risk.value_at_risk, risk.tail_value_at_risk
    cards = [
        _card(f"VaR at {risk.level!r}", exact, var, risk.independent_value_at_risk),
        _card(f"TVaR at {risk.level!r}", _rounded, tvar, risk.independent_tail_value_at_risk),
    ]
    chance = f"{100 * (1 - risk.level):.6g}%"
    meaning = (
        "The mean loss is infinite, so the TVaR is too, and it has no shares or sensitivities."
        if math.isinf(tvar)
        else f"The TVaR is the mean total over the worst {chance} of periods."
    )
    return (
        f'<div class="pair cards">{"".join(cards)}</div>\n'
        f"<p>The total {'loss' if report.losses else 'count'} of a period exceeds the VaR with a "
        f"probability of at most {chance}. {meaning}</p>"
    )


def _card(name: str, show: Callable[[float], str], ours: float, independent: float) -> str:
    change = percent(ours - independent, independent, "+")
    beside = f"{show(independent)} if independent" + (f"; dependence {change}" if change else "")
    return f"<div>{name}<strong>{show(ours)}</strong>{beside}</div>"


def _rounded(value: float) -> str:
    if math.isinf(value):
        return "infinite"
    return f"{value:.4g}" if value < 100 else f"{value:,.{1 if value < 1000 else 0}f}"


def _table(table: Table) -> str:
    head = "".join(f'<th scope="col">{_text(name)}</th>' for name in table.columns)
    rows = "\n".join(
        f'<tr><th scope="row">{_text(name)}</th>'
        + "".join(f"<td>{_text(cell)}</td>" for cell in cells)
        + "</tr>"
        for name, *cells in table.rows
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead>\n{rows}</table></div>'


def _picture(
    heading: str, caption: str, draw: Callable[[], str], narrow: Callable[[], str] | None = None
) -> str:
    """A picture that is past a limit leaves its reason, so that the figures are not lost."""
    try:
        images = f'<img src="{_address(draw())}" alt="{heading}">'
        if narrow:
            media = "screen and (max-width: 36rem)"
            images = f'<source media="{media}" srcset="{_address(narrow())}">{images}'
        body = f'<picture>{images}</picture><p class="note">{caption}</p>'
    except LimitError as error:
        body = f"<p>This could not be drawn: {_text(str(error))}.</p>"
    return f"<section><h2>{heading}</h2>\n{body}</section>"


def _address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _inputs(report: Report) -> Iterable[tuple[str, str]]:
    model = report.total.model
    yield "Model", f"{report.title}: {counted(len(model.tree), 'vertex', 'vertices')}"
    yield "Mean counts", f"{extent(model.lam)} at a vertex; {model.lam.sum():,.6g} in all"
    if len(model.alpha):
        yield "alpha", extent(model.alpha)
    yield "Losses", report.losses.description if report.losses else "None: the figures count events"
    yield "Levels", ", ".join(repr(risk.level) for risk in report.risks)
    yield "Version", f"mpmrf {version('mpmrf')}"
