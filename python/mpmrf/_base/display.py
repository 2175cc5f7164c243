"""Paragraphs and small tables, as text to print or as HTML for a notebook. Labels stay text."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats, Indices
from mpmrf._base.text import printable

_MOST_ROWS = 30  # More would not fit on a screen.
_TEXT_WIDTH = 88


class Table(NamedTuple):
    """A header and its rows, each with its name first. `of` counts all rows, if some are cut."""

    rows: Sequence[Sequence[object]]
    of: int = 0

    def cells(self) -> list[list[str]]:
        return [list(map(printable, row)) for row in self.rows]

    def footer(self) -> list[str]:
        shown = len(self.rows) - 1
        return [f"(the largest {shown} of {self.of:,})"] if self.of > shown else []


Block: TypeAlias = str | Table


def largest(values: Floats, count: int = _MOST_ROWS) -> Indices:
    """Where the largest values are. Those that differ only by rounding keep their order."""
    with np.errstate(over="ignore"):
        return np.argsort(-values.astype(np.float32), kind="stable")[:count].astype(np.int32)


def to_text(blocks: Iterable[Block]) -> str:
    import textwrap  # Too slow an import for those who never print.

    return "\n\n".join(
        _aligned(block)
        if isinstance(block, Table)
        else textwrap.fill(printable(block), _TEXT_WIDTH)
        for block in blocks
    )


def _aligned(table: Table) -> str:
    rows = table.cells()
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    header, *body = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
    return "\n".join([header, "-" * len(header), *body, *table.footer()])


def to_html(blocks: Iterable[Block]) -> str:
    """The classes keep a notebook from setting the text between two dollar signs as a formula."""
    body = (_grid(block) if isinstance(block, Table) else _tag("p", block) for block in blocks)
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *body, "</div>"])


def _grid(table: Table) -> str:
    header, *body = table.cells()
    head = "".join(_tag("th", name) for name in header)
    rows = (_tag("th", name) + "".join(_tag("td", cell) for cell in cells) for name, *cells in body)
    return "\n".join(
        [
            f"<table><thead><tr>{head}</tr></thead><tbody>",
            *(f"<tr>{row}</tr>" for row in rows),
            "</tbody></table>",
            *(_tag("p", line) for line in table.footer()),
        ]
    )


def _tag(name: str, text: str) -> str:
    from html import escape

    return f"<{name}>{escape(printable(text))}</{name}>"
