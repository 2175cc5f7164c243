"""``mpmrf report``. A flag whose name is a keyword of `mpmrf.report` is passed on as it is."""

from argparse import ArgumentParser, Namespace
from importlib import import_module
from itertools import combinations
from pathlib import Path

from mpmrf._cli import terminal
from mpmrf._cli.arguments import MIXING, add_dialect, add_list, add_table, columns, dialect
from mpmrf._files.sources import naming
from mpmrf._reinsurance.terms import HOW_TO_WRITE
from mpmrf._report.blocks import Alert, Note, among
from mpmrf._report.report import Report, report
from mpmrf._report.request import KEYWORDS, Request
from mpmrf._report.tables import Table
from mpmrf._report.text import print_report
from mpmrf._storage.atomic import check_output
from mpmrf._storage.sheets import write_table

SUMMARY = "Report the total's VaR and TVaR, and each site's share."

_OUTPUTS = {
    "csv": "write every vertex's shares",
    "html": "write a page with pictures (needs Matplotlib)",
    "xlsx": "write a workbook with a sheet for each table",
    "ept": "write the OEP and AEP as an Oasis EPT table",
}
_TABLES = {"csv": "contributions", "ept": "ept"}  # The outputs that are one of the report's tables.


def add_arguments(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "source",
        nargs="?",
        type=Path,
        metavar="MODEL",
        help="a portfolio, a .json, .csv, .tsv or .xlsx model, or with --events a list of events",
    )
    source.add_argument("--example", action="store_true", help="use the paper's 50-vertex model")
    parser.add_argument(
        "--level",
        dest="levels",
        action="append",
        metavar="P",
        help="a level of VaR and TVaR; repeat it for more (default: 0.9 and 0.99)",
    )
    parser.add_argument(
        "--return-period",
        dest="return_periods",
        action="append",
        metavar="T",
        help="a level as 1 in T periods, such as 200; repeat it for more",
    )
    parser.add_argument(
        "--exposure",
        type=float,
        metavar="X",
        help="the exposure of the period to report on, which multiplies every mean (default: 1)",
    )
    parser.add_argument(
        "--rtol",
        type=float,
        metavar="X",
        help="the relative error allowed with no step; a larger one is faster (default: 1e-4, "
        "and a net that would be slow is sampled)",
    )
    parser.add_argument(
        "--groups",
        type=Path,
        metavar="FILE",
        help="a table of site and group, for the capital by group",
    )
    parser.add_argument("--top", type=int, metavar="N", help="the rows in each list (default: 10)")
    parser.add_argument("--json", action="store_true", help="print JSON, with every vertex")
    for name, text in _OUTPUTS.items():
        parser.add_argument(f"--{name}", type=Path, metavar="FILE", help=text)
    group = parser.add_argument_group("names", "These change no figure.")
    group.add_argument("--title", metavar="TEXT", help="the heading (default: the file's name)")
    group.add_argument("--unit", metavar="TEXT", help="what amounts are in, such as USD")
    group.add_argument("--period", metavar="NAME", help="what a period is called, such as year")
    group = parser.add_argument_group("reinsurance", HOW_TO_WRITE)
    group.add_argument(
        "--programme",
        type=Path,
        action="append",
        metavar="FILE",
        help="a table of layers, with their stage, name, terms and premium; repeat it to compare",
    )
    group.add_argument(
        "--layer",
        dest="layers",
        action="append",
        metavar="TERMS",
        help='such as "5bn xs 2bn, 1 reinstatement at 100%%"; repeat it for a tower',
    )
    _add_events(parser)
    _add_losses(parser)
    add_dialect(parser)


def _add_events(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "a list of events", "Dates are grouped by --period: year, quarter, month or week."
    )
    group.add_argument(
        "--events", action="store_true", help="take the file's claims or events as they are"
    )
    add_list(group)
    group.add_argument(
        "--mixing",
        nargs="?",
        const="yes",
        choices=MIXING,
        help="a factor for good and bad periods (default: auto, if it lowers the AIC)",
    )
    group.add_argument(
        "--index",
        metavar="FILE|RATE",
        help="bring losses to the last year's level, by a file of an index or a rate such as 4%%",
    )
    group.add_argument(
        "--tail",
        metavar="auto|none|THRESHOLD",
        help="a fitted tail, so that larger events can come (default: auto, for a real record)",
    )
    group.add_argument(
        "--max-loss",
        metavar="X",
        help="the most that one event can cost (default: ten times the largest seen)",
    )


def _add_losses(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("losses", "Report money in place of counts.")
    group.add_argument(
        "--losses",
        type=Path,
        metavar="FILE",
        help="observed losses: a vertex and an amount per row",
    )
    group.add_argument("--amount", metavar="COLUMN", help="that file's column of amounts")
    group.add_argument("--weight", metavar="COLUMN", help="its column of rates or weights")
    group.add_argument(
        "--apply",
        action="append",
        metavar="COLUMN",
        help="apply its column of deductibles, limits or shares to the amounts",
    )
    add_table(group)
    group.add_argument(
        "--pool", action="store_true", help="give every vertex all of that file's losses"
    )
    group.add_argument(
        "--severity",
        metavar="DIST",
        help="a SciPy distribution, such as lognorm:s=1,scale=10, for each vertex that has no "
        "observed losses",
    )
    group.add_argument("--deductible", type=float, metavar="X", help="taken off each loss")
    group.add_argument("--limit", type=float, metavar="X", help="the most that a loss then costs")
    group.add_argument(
        "--no-site-terms",
        action="store_true",
        help="leave out the model table's columns of deductibles and limits",
    )
    group.add_argument(
        "--step", type=float, metavar="X", help="put the losses on a lattice with this step"
    )


def run(arguments: Namespace) -> None:
    given = vars(arguments)
    outputs = {name: given[name] for name in _OUTPUTS if given[name]}
    inputs = [x for name, x in given.items() if isinstance(x, Path) and name not in outputs]
    inputs += [Path(x) for x in (arguments.index, *(arguments.programme or ())) if x]
    _check(outputs, inputs)
    keywords = {name: value for name, value in given.items() if name in KEYWORDS}
    keywords |= {"ept": "ept" in outputs, "delimiter": dialect(arguments).delimiter}
    keywords |= {"columns": columns(arguments) or None, "mixing": MIXING.get(arguments.mixing)}
    rtol = arguments.rtol or Request.rtol
    faster = f"--rtol {10 * rtol:g} may be ten times as fast, for losses with no step"
    with terminal.progress(faster if rtol <= 1e-3 else ""):
        made = report(**keywords, _command_line=True)
        for name, path in outputs.items():
            _write(made, name, path)
    for note in among(made._blocks, Note):
        terminal.tell("note", note.text)
    if not arguments.json:
        print_report(terminal.console(), made._subject, made._blocks)
        return
    terminal.print_json(document := made.to_dict())
    warnings = [alert.text for alert in among(made._blocks, Alert) if not alert.told]
    for warning in filter(None, [*warnings, document["why_no_net"]]):
        terminal.tell("warning", warning)


def _check(outputs: dict[str, Path], inputs: list[Path]) -> None:
    for path in outputs.values():
        check_output(path, *inputs)
    for (one, path), (other, second) in combinations(outputs.items(), 2):
        if path.resolve() == second.resolve():
            raise ValueError(f"--{one} and --{other} are both {path}; give each its own file")
    if "html" in outputs:
        try:
            import_module("mpmrf.plot")
        except ImportError as error:
            raise ValueError(f"--html: {error}") from None


def _write(made: Report, output: str, path: Path) -> None:
    if output not in _TABLES:
        made._write(path, f".{output}")
        return
    [table] = [table for table in among(made._blocks, Table) if table.name == _TABLES[output]]
    with naming(path):
        write_table(path, table.rows())
