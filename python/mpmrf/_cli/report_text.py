"""A report for the terminal."""

from rich import box
from rich.table import Table

from mpmrf._base.text import counted, plural, printable
from mpmrf._cli import terminal
from mpmrf._report import cautions, cover_tables, drivers, tables
from mpmrf._report.data import Report
from mpmrf._report.wording import Full, odds


def print_report(report: Report, top: int) -> None:
    console, style = terminal.console(), Full()

    def say(text: str, emphasis: str | None = None) -> None:
        console.print(printable(text), style=emphasis, soft_wrap=True)

    say(f"{report.title}: {counted(len(report.labels), 'site')}", "bold")
    for warning in cautions.warnings(report):
        say(f"Warning: {warning}", "bold")
    for caveat in cautions.caveats(report):
        say(f"Note: {caveat}")
    for reading in report.request.readings:
        for line in terminal.account(reading):
            say(line)
    if report.losses:
        say(f"Losses: {report.losses.description}")
    levels = (f"{level!r} is {odds(1 - level)}" for level in report.request.levels)
    say(f"Levels: {', '.join(levels)} {plural(report.period)}")
    contents = (
        cover_tables.sides(report, style),
        cover_tables.layers(report, style),
        cover_tables.sites(report, style, top),
        tables.measures(report, style),
        tables.dependence(report, style),
        cover_tables.return_periods(report, style),
        tables.beside_the_data(report, style),
        tables.exceedances(report, style),
        tables.uncertainty(report, style),
        drivers.sites(report, style, top),
        drivers.links(report, style, top),
    )
    for content in filter(None, contents):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="none")
        for place, name in enumerate(content.columns):
            table.add_column(printable(name), justify="right" if place else "left", overflow="fold")
        for row in content.rows():
            table.add_row(*map(printable, row))
        console.print()
        say(content.heading, "bold")
        console.print(table)
        if content.caution:
            say(f"Note: {content.caution}")
