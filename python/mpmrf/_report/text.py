"""A report as text."""

import io
from collections.abc import Sequence

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from mpmrf._base.text import counted, printable
from mpmrf._report.blocks import Alert, Block, Caveat, Input, Prose, among
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, worded
from mpmrf._report.wording import Full

FILE_WIDTH = 200  # A file has no edge to fold a table at.


def as_text(subject: Subject, blocks: Sequence[Block]) -> str:
    text = io.StringIO()
    console = Console(file=text, width=FILE_WIDTH, color_system=None, force_jupyter=False)
    print_report(console, subject, blocks)
    return text.getvalue().removesuffix("\n")


def print_report(console: Console, subject: Subject, blocks: Sequence[Block]) -> None:
    style = Full(subject.in_money)

    def say(words: str, emphasis: str = "") -> None:
        console.print(_literal(words), style=emphasis, soft_wrap=True)

    say(f"{subject.title}: {counted(len(subject.labels), 'site')}", "bold")
    for alert in among(blocks, Alert):
        say(f"Warning: {alert.text}", "bold")
    for caveat in among(blocks, Caveat):
        say(f"Note: {caveat.text}")
    for fact in among(blocks, Input):
        for line in fact.lines:
            say(line)
    for block in blocks:
        if isinstance(block, Prose) and not block.only_page:
            console.print()
            say(block.text)
        elif isinstance(block, Table) and block.shown:
            console.print()
            say(worded(block.heading, style), "bold")
            console.print(_grid(_with_rest(*block.top(subject.request.top)).cells(style)))
            if block.caution:
                say(f"Note: {block.caution}")


def _with_rest(table: Table, rest: Table | None) -> Table:
    if rest is None:
        return table
    label, *sums = (column.values[0] for column in rest.columns.values())
    last = zip(table.columns.items(), [f"({label})", *sums], strict=True)
    columns = {name: Column([*own.values, x], own.write, own.group) for (name, own), x in last}
    return Table(table.name, table.heading, columns)


def _grid(cells: dict[str, list[str]]) -> rich.table.Table:
    grid = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="none")
    for place, name in enumerate(cells):
        grid.add_column(_literal(name), justify="right" if place else "left", overflow="fold")
    for row in zip(*cells.values(), strict=True):
        grid.add_row(*map(_literal, row))
    return grid


def _literal(words: str) -> Text:
    return Text(printable(words))
