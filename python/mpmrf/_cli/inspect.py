"""``mpmrf inspect``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from rich.table import Table

from mpmrf._base.text import counted, figure, printable, shortened
from mpmrf._cli import fit, fit_events, terminal
from mpmrf._cli.arguments import add_dialect, dialect
from mpmrf._files.counts.cells import CountTable
from mpmrf._files.counts.count_table import parse_counts
from mpmrf._files.events.reading import EventList, parse_events
from mpmrf._files.inspection import Inspection, inspect
from mpmrf._files.losses.loss_table import Choices, mean_loss, parse_losses
from mpmrf._files.questions import described
from mpmrf._storage.model_table import parse_model

SUMMARY = "Show how a table is read, column by column, and fit nothing."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "table", type=Path, metavar="TABLE", help="of counts, unless a flag says so"
    )
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--events", action="store_true", help="a list of claims or events")
    kind.add_argument("--losses", action="store_true", help="observed losses, for mpmrf report")
    kind.add_argument("--model", action="store_true", help="a model table")
    parser.add_argument("--json", action="store_true", help="print JSON")
    group = parser.add_argument_group("the table", "These are the flags of fit and report.")
    fit.add_layout(group)
    fit_events.add_reading(group)
    group.add_argument("--exposure", metavar="COLUMN", help="the exposures beside counts")
    group.add_argument("--amount", metavar="COLUMN", help="the amounts in a table of losses")
    group.add_argument("--weight", metavar="COLUMN", help="their rates or weights")
    group.add_argument("--apply", action="append", default=[], metavar="COLUMN", help="their terms")
    parser.set_defaults(series=False)
    add_dialect(parser)


def run(arguments: Namespace) -> None:
    found = _inspect(arguments)
    if arguments.json:
        readings = [
            {"flags": a.flags, "meaning": a.meaning, "mean": a.mean} for a in found.readings
        ]
        columns = [column._asdict() for column in found.columns]
        terminal.print_json(found._asdict() | {"columns": columns, "readings": readings})
        return
    table = Table("Column", "Role", "Values", "Sum", box=None, pad_edge=False)
    table.columns[-1].justify = "right"
    for c in found.columns:
        values = ", ".join(shortened(value, 14) for value in c.values)
        total = "" if c.sum is None else figure(c.sum).removesuffix(".0000")
        table.add_row(*map(printable, (c.name, c.role or f"left out: {c.left_out}", values, total)))
    terminal.console().print(table)
    heading = (
        f"{found.question}. The first reading is above:"
        if found.question
        else "To fix this reading:"
    )
    lines = [f"{counted(found.rows, 'row')} of data.", heading, *map(described, found.readings)]
    print("", *map(printable, lines), sep="\n", flush=True)
    for kind, messages in ("note", found.notes), ("warning", found.warnings):
        for message in messages:
            terminal.tell(kind, message)


def _inspect(arguments: Namespace) -> Inspection:
    reader: tuple[Any, ...] = parse_counts, CountTable.mean, fit.layout(arguments)
    if arguments.events:
        reader = parse_events, EventList.mean, fit_events.request(arguments)
    elif arguments.losses:  # With no model to name the sites, all the losses are pooled.
        choices = Choices(arguments.amount, True, arguments.weight, arguments.apply)
        reader = lambda grid, given: parse_losses(grid, [], given), mean_loss, choices
    elif arguments.model:
        reader = parse_model, lambda model: sum(model.lam)
    return inspect(arguments.table, reader[0], reader[1], dialect(arguments), *reader[2:])
