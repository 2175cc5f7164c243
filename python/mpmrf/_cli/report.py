"""``mpmrf report``."""

import math
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from mpmrf._base.errors import note
from mpmrf._cli import layers, losses, terminal
from mpmrf._cli.arguments import add_dialect, check_output, dialect
from mpmrf._cli.report_text import print_report
from mpmrf._files.atomic import replacing
from mpmrf._files.grid import Dialect
from mpmrf._files.reading import readings
from mpmrf._files.table import write_table
from mpmrf._report import cautions
from mpmrf._report.cover_export import ept_rows
from mpmrf._report.data import Report, Source, make_report
from mpmrf._report.export import report_document, report_rows
from mpmrf._report.request import Request
from mpmrf._sources.loading import example_model, read_either

SUMMARY = "Report the total's VaR and TVaR, and each site's share."

_LEVELS = (0.9, 0.99)
_LONGEST_RETURN_PERIOD = 1e12  # Beyond it, a level rounds too coarsely to stand for one.


def add_arguments(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "model",
        nargs="?",
        type=Path,
        metavar="MODEL",
        help="a portfolio, or a .json, .csv, .tsv or .xlsx model",
    )
    source.add_argument("--example", action="store_true", help="use the paper's 50-vertex model")
    parser.add_argument(
        "--level",
        action="append",
        metavar="P",
        help="a level of VaR and TVaR; repeat it for more (default: 0.9 and 0.99)",
    )
    parser.add_argument(
        "--return-period",
        action="append",
        metavar="T",
        help="a level as 1 in T periods, such as 200; repeat it for more",
    )
    parser.add_argument(
        "--exposure",
        type=float,
        default=1.0,
        metavar="X",
        help="the exposure of the period to report on, which multiplies every mean (default: 1)",
    )
    parser.add_argument(
        "--rtol",
        type=float,
        default=Request.rtol,
        metavar="X",
        help="the relative error allowed with no step; a larger one is faster (default: 1e-4)",
    )
    parser.add_argument(
        "--top", type=int, default=10, metavar="N", help="the rows in each list (default: 10)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every vertex")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write every vertex's shares")
    parser.add_argument(
        "--html", type=Path, metavar="FILE", help="write a page with pictures (needs Matplotlib)"
    )
    parser.add_argument(
        "--ept", type=Path, metavar="FILE", help="write the OEP and AEP as an Oasis EPT table"
    )
    group = parser.add_argument_group("names", "These change no figure.")
    group.add_argument("--title", metavar="TEXT", help="the heading (default: the file's name)")
    group.add_argument("--unit", metavar="TEXT", help="what amounts are in, such as USD")
    group.add_argument("--period", metavar="NAME", help="what a period is called, such as year")
    layers.add_arguments(parser)
    losses.add_arguments(parser)
    add_dialect(parser)


def run(arguments: Namespace) -> None:
    request = _request(arguments)
    if arguments.top < 1:
        raise ValueError(f"--top is {arguments.top}; it must be at least 1")
    _check_outputs(arguments)
    render = _page_renderer() if arguments.html else None
    example = example_model() if arguments.example else None
    faster = f"--rtol {10 * request.rtol:g} may be ten times as fast, for losses with no step"
    with readings() as read, terminal.progress(faster if request.rtol <= 1e-3 else ""):
        model = example or _model(arguments)
        money = losses.from_arguments(arguments, model, read)
        report = make_report(replace(request, readings=read), model, money)
        ept = ept_rows(report) if arguments.ept else None
        if render:
            page = render(report, arguments.top)
            with replacing(arguments.html) as file:
                file.write(page.encode())
    if report.sensitivities[report.highest] is None:
        note(f"the mean loss is infinite, so the {report.gross}TVaR has no shares; see --limit")
    if ept:
        write_table(arguments.ept, ept)
    if arguments.csv:
        write_table(arguments.csv, report_rows(report))
    if arguments.json:
        terminal.print_json(report_document(report))
        for warning in cautions.warnings(report, of_reading=False):  # Those have been told.
            terminal.tell("warning", warning)
        if report.cover and report.cover.why_no_net:
            terminal.tell("warning", report.cover.why_no_net)
    else:
        print_report(report, arguments.top)


def _check_outputs(arguments: Namespace) -> None:
    paths = {name: path for name in ("csv", "html", "ept") if (path := getattr(arguments, name))}
    for path in paths.values():
        check_output(path, arguments.model, arguments.losses)
    for one, other in combinations(paths, 2):
        if paths[one].resolve() == paths[other].resolve():
            raise ValueError(f"--{one} and --{other} are both {paths[one]}; give each its own file")


def _request(arguments: Namespace) -> Request:
    if not 0 < arguments.exposure < math.inf:
        raise ValueError(f"--exposure is {arguments.exposure:g}; it must be a positive number")
    levels = [*map(_level, arguments.level or ()), *map(_level_of, arguments.return_period or ())]
    return Request(
        source="The paper's example" if arguments.example else arguments.model.name,
        levels=list(dict.fromkeys(levels)) or _LEVELS,
        title=arguments.title,
        unit=arguments.unit,
        period=arguments.period,
        exposure=arguments.exposure,
        rtol=arguments.rtol,
        layers=list(map(layers.parse_layer, arguments.layer)),
        all_shares=arguments.json or arguments.csv is not None,
        full_curves=arguments.ept is not None,
    )


def _page_renderer() -> Callable[[Report, int], str]:
    try:
        from mpmrf._report.page import report_page
    except ImportError as error:
        raise ValueError(f"--html: {error}") from None
    return report_page


def _model(arguments: Namespace) -> Source:
    """Beside a file of losses, flags such as --decimal apply to the model only if it needs them."""
    if arguments.losses:
        with suppress(ValueError):
            return read_either(arguments.model, Dialect())
    return read_either(arguments.model, dialect(arguments))


def _level(text: str) -> float:
    """Takes 0.995, 0,995 and 99.5%."""
    try:
        level = float(text.replace(",", ".").replace("%", "e-2"))
    except ValueError:
        raise ValueError(f"--level is {text!r}; it must be a number such as 0.99") from None
    if not 0 <= level < 1:
        advice = f"; for {level:g}%, write {level / 100:g}" if 1 < level < 100 else ""
        raise ValueError(f"--level is {text}; it must be at least 0 and below 1{advice}")
    return level


def _level_of(return_period: str) -> float:
    """Takes 200, 1,000 and "1 in 200"."""
    text = re.sub(r"^1 ?(-?in-?|:|/) ?|(?<=\d),(?=\d{3}\b)", "", return_period.strip())
    try:
        periods = float(text)
    except ValueError:
        periods = math.nan
    if not 1 < periods <= _LONGEST_RETURN_PERIOD:
        raise ValueError(
            f"--return-period is {return_period!r}; it must be a number of periods above 1 and at "
            f"most {_LONGEST_RETURN_PERIOD:.0e}, such as 200"
        )
    return (periods - 1) / periods
