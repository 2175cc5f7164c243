"""The pieces of a page. All text that goes through here stays text."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape

from mpmrf._base.errors import LimitError
from mpmrf._base.text import printable
from mpmrf._report.table import Table
from mpmrf._report.wording import for_a_page


def text(words: str) -> str:
    return escape(printable(words))


def note(words: str) -> str:
    return f'<p class="note">{text(words)}</p>' if words else ""


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{text(item)}</li>" for item in items) + "</ul>"


def section(heading: str, body: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<section{attribute}><h2>{text(heading)}</h2>\n{body}</section>"


def pair(first: str, second: str) -> str:
    return f'<div class="pair">\n{first}\n{second}\n</div>'


def grid(content: Table) -> str:
    head = "".join(f'<th scope="col">{text(name)}</th>' for name in content.columns)
    rows = "\n".join(
        f'<tr><th scope="row">{text(name)}</th>'
        + "".join(f"<td>{text(cell)}</td>" for cell in cells)
        + "</tr>"
        for name, *cells in content.rows()
    )
    table = f"<table><thead><tr>{head}</tr></thead>\n{rows}</table>"
    caution = f'<p class="caveat">{text(for_a_page(content.caution))}</p>' * bool(content.caution)
    return f'<div class="scroll">{table}</div>{note(content.note)}{caution}'


def table(content: Table | None) -> str:
    return section(content.heading, grid(content)) if content else ""


def picture(
    heading: str,
    caption: str,
    draw: Callable[[], str],
    narrow: Callable[[], str] | None = None,
    kind: str = "",
) -> str:
    """A picture that is past a limit leaves its reason, so that the figures are not lost."""
    try:
        images = f'<img src="{_address(draw())}" alt="{text(heading)}">'
        if narrow:
            media = "screen and (max-width: 36rem)"
            images = f'<source media="{media}" srcset="{_address(narrow())}">{images}'
        return section(heading, f"<picture>{images}</picture>{note(caption)}", kind)
    except LimitError as error:
        return section(heading, f"<p>This could not be drawn: {text(str(error))}.</p>")


def _address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
