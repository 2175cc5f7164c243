"""Arguments that several commands share."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from dataclasses import fields

from mpmrf._files.events.request import DATE_ORDERS, PARTIAL
from mpmrf._files.grid import Dialect
from mpmrf._fitting.options import Mixing

MIXING: dict[str, Mixing] = {"yes": True, "no": False, "auto": "auto"}


def add_dialect(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading tables", "Each is detected unless it is given.")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252 or cp932")
    group.add_argument("--delimiter", metavar="CHAR", help="between cells, such as ';' or tab")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument(
        "--column",
        action="append",
        dest="columns",
        metavar="ROLE=NAME",
        help="a column's role, such as loss=Paid; with no NAME, no column has it",
    )


def add_table(group: _ArgumentGroup) -> None:
    """The flags that overrule the survey of a table of data."""
    group.add_argument("--header-row", type=int, metavar="N", help="from 1; 0 for no header")
    for flag, metavar, text in [
        ("--drop", "COLUMN", "leave this column out"),
        ("--keep-row", "N", "read this row, or rows such as 12-30, whatever they look like"),
        ("--drop-row", "N", "leave this row out, or rows such as 12-30"),
        ("--only", "COLUMN=VALUE", "read only the rows that have this value"),
        ("--zero", "TEXT", "a cell that means 0, as in --zero=-"),
    ]:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)


def dialect(arguments: Namespace) -> Dialect:
    given = {f.name: getattr(arguments, f.name) for f in fields(Dialect) if f.name in arguments}
    if arguments.delimiter in ("tab", r"\t"):
        given["delimiter"] = "\t"
    given["columns"] = columns(arguments)
    return Dialect(**given, command_line=True)


def add_list(group: _ArgumentGroup) -> None:
    """The flags that say how to read a list of events."""
    add = group.add_argument
    add(
        "--periods", type=float, metavar="N", help="how many were observed (default: first to last)"
    )
    add("--year-starts", type=int, metavar="MONTH", help="of a season, such as 7 for July to June")
    add("--by", metavar="COLUMN", help="the column of perils, each of which is kept apart")
    add("--date-order", choices=DATE_ORDERS, help="how to read a date such as 01/02/2024")
    add("--partial", choices=PARTIAL, help="a first or last period that is only partly listed")
    add("--sample-type", type=int, choices=[1, 2], help="of an Oasis table (default: 1)")


def columns(arguments: Namespace) -> dict[str, list[str]]:
    named: dict[str, list[str]] = {}
    for text in arguments.columns or ():
        role, equals, name = text.partition("=")
        if not equals:
            raise ValueError(f"--column is {text!r}; it must be ROLE=NAME, such as loss=Paid")
        named.setdefault(role.strip().lower(), []).extend([name] if name else [])
    return named
