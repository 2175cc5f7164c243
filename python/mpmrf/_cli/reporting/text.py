"""A report for the terminal."""

from rich import box
from rich.table import Table

from mpmrf._cli import terminal
from mpmrf._cli.reporting.data import Report
from mpmrf._cli.reporting.tables import drivers, measures
from mpmrf._text import counted, printable


def print_report(report: Report, top: int) -> None:
    console = terminal.console()
    vertices = counted(len(report.labels), "vertex", "vertices")
    console.print(f"{printable(report.title)}: {vertices}", style="bold", soft_wrap=True)
    if report.losses:
        console.print(f"Losses: {printable(report.losses.description)}", soft_wrap=True)
    for heading, columns, rows in measures(report), *drivers(report, top):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="none")
        for place, name in enumerate(columns):
            table.add_column(name, justify="right" if place else "left", overflow="fold")
        for row in rows:
            table.add_row(*row)
        console.print(f"\n{heading}", style="bold")
        console.print(table)
