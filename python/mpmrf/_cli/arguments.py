"""Arguments that several commands share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mpmrf._files.grid import Dialect


def add_dialect(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading tables", "Each is detected unless it is given.")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252 or cp932")
    group.add_argument("--delimiter", metavar="CHAR", help="between cells, such as ';' or tab")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark, '.' or ','")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")


def dialect(arguments: Namespace) -> Dialect:
    delimiter = "\t" if arguments.delimiter in ("tab", r"\t") else arguments.delimiter
    return Dialect(
        arguments.encoding, delimiter, arguments.decimal, arguments.sheet, command_line=True
    )


def check_output(output: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the work starts, an output that has no folder or would destroy an input."""
    if output is None:
        return
    if not output.parent.is_dir():
        raise ValueError(f"{output}: there is no folder {output.parent}")
    if output.is_file() and any(
        path and path.exists() and output.samefile(path) for path in inputs
    ):
        raise ValueError(f"{output} is also an input; choose another name for the output")
