"""The flags that give each event a loss, and the severities that they describe."""

import math
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mpmrf._cli.arguments import dialect
from mpmrf._cli.loss_sources import Named, Observed, Source, Terms, default_step
from mpmrf._cli.reporting.data import Losses
from mpmrf._errors import StepWarning, note
from mpmrf._files.labels import as_text
from mpmrf._files.loss_table import parse_losses
from mpmrf._files.models import naming
from mpmrf._files.table import read_table
from mpmrf._model import MPMRF
from mpmrf._severity import Severity
from mpmrf._text import counted, exact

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
        "--step", type=float, metavar="X", help="the lattice's step (default: chosen, and stated)"
    )


def from_arguments(arguments: Namespace, model: MPMRF, level: float) -> Losses | None:
    """None for a report of counts. `level` is the highest that the lattice must reach."""
    _check_flags(arguments)
    if arguments.losses is None and arguments.severity is None:
        return None
    terms = Terms(arguments.deductible or 0.0, arguments.limit)
    sources = _sources(arguments, model)
    rates: dict[Source, float] = {}
    for source, lam in zip(sources, model.lam.tolist(), strict=True):
        if source is not None:
            rates[source] = rates.get(source, 0.0) + lam
    step = arguments.step or default_step(rates, terms, model, level)

    with warnings.catch_warnings(action="default", category=StepWarning):
        severities = {source: source.severity(step, terms) for source in rates}
    nothing = Severity([1.0], step)
    return Losses(
        [nothing if source is None else severities[source] for source in sources],
        _describe(arguments, list(rates), step),
    )


def _check_flags(arguments: Namespace) -> None:
    for name in "amount", "pool":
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
    labels, settled = as_text(model.tree.vertices), dialect(arguments)
    with naming(arguments.losses):
        observed = read_table(
            arguments.losses,
            settled,
            lambda grid: parse_losses(grid, labels, arguments.amount, arguments.pool),
        )
        if not observed:
            raise ValueError("there are no losses")
    if arguments.pool or None in observed:
        return [Observed(np.concatenate(list(observed.values())))] * len(labels)

    lacking = [label for v, label in enumerate(labels) if v not in observed and model.lam[v] > 0]
    if lacking and named is None:
        more = f", nor for {counted(len(lacking) - 1, 'other')}" if lacking[1:] else ""
        raise ValueError(
            f"{arguments.losses} has no loss for vertex {lacking[0]!r}{more}; pass --severity for "
            "such vertices, or --pool to give every vertex all the losses"
        )
    if few := [v for v, losses in observed.items() if v is not None and len(losses) < _FEW_LOSSES]:
        note(
            f"fewer than {_FEW_LOSSES} losses were observed at "
            f"{counted(len(few), 'vertex', 'vertices')}, such as {labels[few[0]]!r}; see --pool"
        )
    return [Observed(observed[v]) if v in observed else named for v in range(len(labels))]


def _describe(arguments: Namespace, sources: list[Source], step: float) -> str:
    origins = [source.name for source in sources if isinstance(source, Named)]
    if observed := sum(len(source.losses) for source in sources if isinstance(source, Observed)):
        origins.insert(0, f"{observed:,} observed in {arguments.losses.name}")
    parts = [", otherwise ".join(origins)]
    parts += [f"{k} {exact(v)}" for k in ("deductible", "limit") if (v := getattr(arguments, k))]
    parts.append(f"step {exact(step)}" + ("" if arguments.step else " (set it with --step)"))
    return "; ".join(parts)
