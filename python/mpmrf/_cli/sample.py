"""``mpmrf sample``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mpmrf._base.arrays import whole_number
from mpmrf._cli import terminal
from mpmrf._cli.arguments import add_dialect, dialect
from mpmrf._cli.sample_events import check_events_path, write_events
from mpmrf._core.sampling import as_seed, parts
from mpmrf._files.reading import readings
from mpmrf._loading import read_either, read_model
from mpmrf._sources.model import MPMRF
from mpmrf._storage.atomic import check_output
from mpmrf._storage.samples import check_sample_path, write_sample

SUMMARY = "Draw periods, as rows of counts or as a table of events, and stream them to a file."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model",
        type=Path,
        metavar="MODEL",
        help="a .json, .csv, .tsv or .xlsx model; with --events, also a portfolio or a saved table",
    )
    parser.add_argument(
        "--events", action="store_true", help="write a row for each loss, with its period and event"
    )
    parser.add_argument("-n", "--rows", type=int, required=True, help="how many periods to draw")
    parser.add_argument(
        "--seed", type=int, metavar="S", help="an integer (default: a new one, which is shown)"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .csv or .tsv file; or .npy for counts, and .parquet for events",
    )
    add_dialect(parser)


def run(arguments: Namespace) -> None:
    rows, seed = whole_number(arguments.rows, "-n", 0), as_seed(arguments.seed)
    (check_events_path if arguments.events else check_sample_path)(arguments.output)
    check_output(arguments.output, arguments.model)
    read = read_either if arguments.events else read_model
    with readings() as found:
        model = read(arguments.model, dialect(arguments))
    for reading in found:  # The sample itself may go to standard output.
        terminal.tell("note", ". ".join(reading.lines()))
    if arguments.seed is None:
        terminal.tell("note", f"to draw these rows again, pass --seed {seed}")
    with terminal.progress():
        if isinstance(model, MPMRF) and not arguments.events:
            write_sample(
                arguments.output, model.tree.vertices, rows, parts(model._core, rows, seed, 0)
            )
        else:
            write_events(arguments.output, model.total(), rows, seed)
