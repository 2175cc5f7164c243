"""The flags that give each event a loss, and the severities that they describe."""

import math
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import StepWarning, note
from mpmrf._base.text import counted, exact
from mpmrf._cli.arguments import add_table, dialect
from mpmrf._cli.loss_sources import Named, Observed, Source, Terms
from mpmrf._files.labels import as_text
from mpmrf._files.losses.loss_columns import Choices
from mpmrf._files.losses.loss_table import parse_losses
from mpmrf._files.reading import Reading
from mpmrf._files.table import read_data
from mpmrf._losses.severity import Severity
from mpmrf._report.data import Losses
from mpmrf._sources.model import MPMRF
from mpmrf._sources.portfolio import Portfolio

_FEW_LOSSES = 10


def add_arguments(parser: ArgumentParser) -> None:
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
        default=[],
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


def from_arguments(
    arguments: Namespace, model: MPMRF | Portfolio, read: Sequence[Reading]
) -> Losses | None:
    """None for a report of counts. `read` tells of the model's table, if it came from one."""
    if isinstance(model, Portfolio):
        for name in "losses", "severity", "deductible", "limit", "step":
            if getattr(arguments, name) is not None:
                raise ValueError(f"--{name} is for a model of counts; a portfolio has its losses")
    _check_flags(arguments)
    if isinstance(model, Portfolio) or (arguments.losses is None and arguments.severity is None):
        return None
    table = Reading() if arguments.no_site_terms or not read else read[0]
    offered = table.on_offer
    for message in table.for_money:
        table.doubt(message)
    terms = Terms(*(_term(arguments, name, offered) for name in Terms._fields))
    sources = _sources(arguments, model)
    with warnings.catch_warnings(action="default", category=StepWarning):
        severities = _severities(sources, terms, arguments.step)
    used = [source for source in dict.fromkeys(sources) if source is not None]
    seen = [float(source.losses.max()) for source in used if isinstance(source, Observed)]
    largest = max(seen, default=None) if len(seen) == len(used) else None
    return Losses(severities, _describe(arguments, used, offered), largest)


def _term(
    arguments: Namespace, name: str, offered: Mapping[str, Callable[[], Floats]]
) -> float | Floats:
    """Each site's deductible or limit: from its row of the model table, or else from the flag."""
    flag = getattr(arguments, name)
    otherwise = flag or {"deductible": 0.0, "limit": math.inf}[name]
    if name not in offered:
        return otherwise
    try:
        values = offered[name]()
    except ValueError as error:
        raise ValueError(f"{arguments.model}: {error} (see --no-site-terms)") from None
    if flag is not None and not np.isnan(values).any():
        raise ValueError(
            f"{arguments.model} gives every site a {name}, and so does --{name}; leave out the "
            "flag, or pass --no-site-terms"
        )
    return np.where(np.isnan(values), otherwise, values)


def _severities(
    sources: Sequence[Source | None], terms: Terms, step: float | None
) -> Severity | list[Severity]:
    """One object if the sites share their source, as it then serves them all at once."""
    if sources[0] is not None and len(set(sources)) == 1:
        return sources[0].severity(step, terms)
    nothing = Severity.from_sample([0.0], step)

    @cache
    def severity(source: Source | None, deductible: float, limit: float) -> Severity:
        return nothing if source is None else source.severity(step, Terms(deductible, limit))

    columns = (np.broadcast_to(term, len(sources)).tolist() for term in terms)
    return list(map(severity, sources, *columns))


def _check_flags(arguments: Namespace) -> None:
    for name in "amount", "pool", "weight", "apply":
        if getattr(arguments, name) and arguments.losses is None:
            raise ValueError(f"--{name} needs --losses")
    if arguments.pool and arguments.severity:
        raise ValueError("--pool leaves no vertex for --severity; pass one of the two")
    for name in "deductible", "limit", "step":
        if (value := getattr(arguments, name)) is None:
            continue
        if arguments.losses is None and arguments.severity is None:
            raise ValueError(f"--{name} needs --losses or --severity")
        if not (0 < value < math.inf or (value == 0 and name == "deductible")):
            raise ValueError(f"--{name} is {value:g}; it must be a positive amount")


def _sources(arguments: Namespace, model: MPMRF) -> Sequence[Source | None]:
    """One per vertex. A vertex with no events needs none."""
    named = None if arguments.severity is None else Named(arguments.severity)
    if arguments.losses is None:
        return [named] * len(model.tree)
    labels = as_text(model.tree.vertices)
    choices = Choices(arguments.amount, arguments.pool, arguments.weight, arguments.apply)
    observed = read_data(
        arguments.losses, dialect(arguments), lambda grid: parse_losses(grid, labels, choices)
    )
    if not observed:
        raise ValueError(f"{arguments.losses}: there are no losses")
    if None in observed:
        return [Observed(observed[None])] * len(labels)

    lacking = [label for v, label in enumerate(labels) if v not in observed and model.lam[v] > 0]
    if lacking and named is None:
        more = f", nor for {counted(len(lacking) - 1, 'other')}" if lacking[1:] else ""
        raise ValueError(
            f"{arguments.losses} has no loss for vertex {lacking[0]!r}{more}; pass --severity for "
            "such vertices, or --pool to give every vertex all the losses"
        )
    if few := [
        v for v, (losses, _) in observed.items() if v is not None and len(losses) < _FEW_LOSSES
    ]:
        note(
            f"fewer than {_FEW_LOSSES} losses were observed at "
            f"{counted(len(few), 'vertex', 'vertices')}, such as {labels[few[0]]!r}; see --pool"
        )
    return [Observed(observed[v]) if v in observed else named for v in range(len(labels))]


def _describe(arguments: Namespace, sources: list[Source], offered: Collection[str]) -> str:
    origins = [source.name for source in sources if isinstance(source, Named)]
    if observed := sum(len(source.losses) for source in sources if isinstance(source, Observed)):
        origins.insert(0, f"{observed:,} observed in {arguments.losses.name}")
    parts = [", otherwise ".join(origins)]
    for name in "deductible", "limit":
        values = ["by site"] * (name in offered) + [
            exact(x) for x in [getattr(arguments, name)] if x
        ]
        parts += [f"{name} {', otherwise '.join(values)}"] if values else []
    parts += [f"step {exact(arguments.step)}"] if arguments.step else []
    return "; ".join(parts)
