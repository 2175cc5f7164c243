"""A report as one HTML file, with no script and nothing to fetch, for readers who ran nothing.

All text goes through `_text`, and so stays text.
"""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby
from pathlib import Path
from string import Template

from mpmrf._base.errors import LimitError
from mpmrf._base.text import counted, printable
from mpmrf._report.blocks import Alert, Block, Card, Caveat, Input, Picture, Prose, among
from mpmrf._report.drawing import as_svg
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Table, worded
from mpmrf._report.wording import Rounded, for_a_page, sentences

_TEMPLATE = Path(__file__).with_name("page.html")
_STYLE = Rounded()
_LINKS = (
    "An event can spread from a site to those linked to it. &ldquo;If independent&rdquo; keeps\n"
    "every site&rsquo;s mean, and takes away all that ties the sites together. "
)


def as_page(subject: Subject, blocks: Sequence[Block]) -> str:
    what = "Losses" if subject.in_money else "Events"
    unit = f", in {subject.request.unit}" if subject.request.unit else ""
    sites = counted(len(subject.labels), "site")
    return Template(_TEMPLATE.read_text("utf-8")).substitute(
        title=_text(subject.title),
        subtitle=_text(f"{what} per {subject.period} at {sites}{unit}"),
        warnings=_box("Treat these figures with caution", among(blocks, Alert), "warning"),
        cards="".join(map(_card, among(blocks, Card))),
        caveats=_box("What the data cannot tell", among(blocks, Caveat), "caveat"),
        sections="\n".join(_body(blocks, subject.request.top)),
        links=_LINKS if subject.independent else "",
        inputs="\n".join(
            f"<dt>{_text(fact.name)}</dt><dd>{_text(fact.text)}</dd>"
            for fact in among(blocks, Input)
        ),
    )


def _body(blocks: Sequence[Block], top: int) -> Iterator[str]:
    for paired, run in groupby(blocks, lambda each: getattr(each, "width", "") == "half"):
        pieces = "\n".join(filter(None, (_piece(block, top) for block in run)))
        yield f'<div class="pair">\n{pieces}\n</div>' if paired else pieces


def _piece(block: Block, top: int) -> str:
    if isinstance(block, Prose):
        return f"<p>{_text(for_a_page(block.text))}</p>"
    if isinstance(block, Picture):
        return _picture(block)
    return _table(*block.top(top)) if isinstance(block, Table) and block.shown else ""


def _box(heading: str, cautions: Sequence[Alert | Caveat], kind: str) -> str:
    items = "".join(f"<li>{_text(for_a_page(caution.text))}</li>" for caution in cautions)
    return _section(heading, f"<ul>{items}</ul>", kind) if items else ""


def _card(card: Card) -> str:
    unit = f" <small>{_text(card.unit)}</small>" if card.unit else ""
    lines = "<br>".join(map(_text, card.lines))
    return f"<div>{_text(card.heading)}<strong>{_text(card.figure)}{unit}</strong>{lines}</div>"


def _table(table: Table, rest: Table | None) -> str:
    cells = table.cells(_STYLE)
    head = "".join(f'<th scope="col">{_text(name)}</th>' for name in cells)
    rows = "\n".join(
        f'<tr><th scope="row">{_text(name)}</th>'
        + "".join(f"<td>{_text(cell)}</td>" for cell in row)
        + "</tr>"
        for name, *row in zip(*cells.values(), strict=True)
    )
    return _section(
        worded(table.heading, _STYLE),
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead>\n{rows}</table></div>'
        + _paragraph(sentences(table.note, rest and _not_listed(rest)), "note")
        + _paragraph(for_a_page(table.caution), "caveat"),
    )


def _not_listed(rest: Table) -> str:
    """A sentence and not a row, where far larger sums would leave the other rows no digits."""
    (_, [others]), *sums = rest.cells(_STYLE).items()
    figures = ", ".join(f"{name[0].lower()}{name[1:]} {cell}" for name, [cell] in sums)
    return f"Not listed: {others}, with {figures}."


def _picture(picture: Picture) -> str:
    """One that is past a limit leaves its reason, so that the figures are not lost."""

    def address(inches: tuple[float, float]) -> str:
        return f"data:image/svg+xml;base64,{b64encode(as_svg(picture, inches).encode()).decode()}"

    try:
        images = f'<img src="{address(picture.inches)}" alt="{_text(picture.heading)}">'
        if picture.narrow_inches:
            media = "screen and (max-width: 36rem)"
            images = f'<source media="{media}" srcset="{address(picture.narrow_inches)}">{images}'
    except LimitError as error:
        return _section(picture.heading, f"<p>This could not be drawn: {_text(str(error))}.</p>")
    body = f"<picture>{images}</picture>{_paragraph(picture.caption, 'note')}"
    return _section(picture.heading, body, picture.width)


def _section(heading: str, body: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<section{attribute}><h2>{_text(heading)}</h2>\n{body}</section>"


def _paragraph(words: str, kind: str) -> str:
    return f'<p class="{kind}">{_text(words)}</p>' if words else ""


def _text(words: str) -> str:
    return escape(printable(words))
