"""The loss of each event of a model of counts, from a report's options."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import note
from mpmrf._base.text import counted, exact
from mpmrf._files.losses.loss_table import Choices, mean_loss, parse_losses
from mpmrf._files.reading import Reading
from mpmrf._files.sources import read_table
from mpmrf._losses.by_vertex import Severities
from mpmrf._losses.severity import Severity
from mpmrf._report.loss_sources import Named, Observed, Origin, Terms
from mpmrf._report.request import Request
from mpmrf._sources.source import Source
from mpmrf._storage.labels import as_text

_FEW_LOSSES = 10  # A site with fewer gets a note, as they say little about its large ones.
_TERMS = "deductible", "limit", "step"


class Losses(NamedTuple):
    """The sites' severities, and where they come from, in words."""

    severities: Severities
    description: str
    largest: float | None = None  # If they all are observed losses.


def read_losses(request: Request, source: Source, read: Sequence[Reading]) -> Losses | None:
    """None if the source is taken as it is. `read` tells of its table, if it came from one."""
    _check_options(request, source)
    if request.losses is None and request.severity is None:
        return None
    table = Reading() if request.no_site_terms or not read else read[0]
    offered = table.on_offer
    for message in table.for_money:
        table.doubt(message)
    if not isinstance(request.severity, str | None):
        return _ready_made(request, offered)
    terms = Terms(*(_term(request, name, offered) for name in Terms._fields))
    origins = _origins(request, source)
    severities = _severities(origins, terms, request.step)
    used = [origin for origin in dict.fromkeys(origins) if origin is not None]
    seen = [float(origin.losses.max()) for origin in used if isinstance(origin, Observed)]
    largest = max(seen, default=None) if len(seen) == len(used) else None
    return Losses(severities, _describe(request, used, offered), largest)


def _check_options(request: Request, source: Source) -> None:
    option = request.option
    given = [name for name in ("losses", "severity", *_TERMS) if getattr(request, name) is not None]
    if given and source._has_losses:
        kind = "a table of events" if source._tables else "a portfolio"
        raise ValueError(f"{option(given[0])} is for a model of counts; {kind} has its losses")
    for name in "amount", "pool", "weight", "apply":
        if getattr(request, name) and "losses" not in given:
            raise ValueError(f"{option(name)} needs {option('losses')}")
    if request.pool and "severity" in given:
        raise ValueError(
            f"{option('pool')} leaves no vertex for {option('severity')}; pass one of the two"
        )
    if given and given[0] in _TERMS:
        raise ValueError(f"{option(given[0])} needs {option('losses')} or {option('severity')}")


def _ready_made(request: Request, offered: Collection[str]) -> Losses:
    for name in "losses", *_TERMS:
        if getattr(request, name) is not None:
            raise ValueError(
                f"{name} needs a severity in text, such as 'lognorm:s=1,scale=10'; any other is "
                "taken as it is, so give its terms to Severity.from_distribution or from_sample"
            )
        if name in offered:
            raise ValueError(
                f"{request.source} gives sites a {name}, which needs a severity in text; to leave "
                "it out, pass no_site_terms=True"
            )
    return Losses(request.severity, "The severity that was given")


def _term(
    request: Request, name: str, offered: Mapping[str, Callable[[], Floats]]
) -> float | Floats:
    """Each site's deductible or limit: from its row of the model table, or else from the flag."""
    flag = getattr(request, name)
    otherwise = flag or {"deductible": 0.0, "limit": math.inf}[name]
    switch = request.option("no_site_terms")
    if name not in offered:
        return otherwise
    try:
        values = offered[name]()
    except ValueError as error:
        raise ValueError(f"{request.source}: {error} (see {switch})") from None
    if flag is not None and not np.isnan(values).any():
        raise ValueError(
            f"{request.source} gives every site a {name}, and so does {request.option(name)}; "
            f"leave that out, or pass {switch}"
        )
    return np.where(np.isnan(values), otherwise, values)


def _severities(
    origins: Sequence[Origin | None], terms: Terms, step: float | None
) -> Severity | list[Severity]:
    """One object if the sites share their origin, as it then serves them all at once."""
    if origins[0] is not None and len(set(origins)) == 1:
        return origins[0].severity(step, terms)
    nothing = Severity.from_sample([0.0], step)

    @cache
    def severity(origin: Origin | None, deductible: float, limit: float) -> Severity:
        return nothing if origin is None else origin.severity(step, Terms(deductible, limit))

    columns = (np.broadcast_to(term, len(origins)).tolist() for term in terms)
    return list(map(severity, origins, *columns))


def _origins(request: Request, model: Source) -> Sequence[Origin | None]:
    """One per vertex. A vertex with no events needs none."""
    try:
        named = None if request.severity is None else Named(request.severity)
    except ValueError as error:
        raise ValueError(f"{request.option('severity')}: {error}") from None
    if request.losses is None:
        return [named] * len(model._labels)
    labels = as_text(model._labels.all())
    choices = Choices(request.amount, request.pool, request.weight, request.apply)
    observed = read_table(
        request.losses,
        request.dialect,
        lambda grid, given: parse_losses(grid, labels, given),
        choices,
        mean=mean_loss,
    )
    if not observed:
        raise ValueError(f"{request.losses}: there are no losses")
    if None in observed:
        return [Observed(observed[None])] * len(labels)

    means, pool = model._mean_counts(), request.option("pool")
    lacking = [label for v, label in enumerate(labels) if v not in observed and means[v] > 0]
    if lacking and named is None:
        more = f", nor for {counted(len(lacking) - 1, 'other')}" if lacking[1:] else ""
        raise ValueError(
            f"{request.losses} has no loss for vertex {lacking[0]!r}{more}; pass "
            f"{request.option('severity')} for such vertices, or {pool} to give every vertex "
            "all the losses"
        )
    if few := [
        v for v, (losses, _) in observed.items() if v is not None and len(losses) < _FEW_LOSSES
    ]:
        note(
            f"fewer than {_FEW_LOSSES} losses were observed at "
            f"{counted(len(few), 'vertex', 'vertices')}, such as {labels[few[0]]!r}; see {pool}"
        )
    return [Observed(observed[v]) if v in observed else named for v in range(len(labels))]


def _describe(request: Request, origins: list[Origin], offered: Collection[str]) -> str:
    names = [origin.name for origin in origins if isinstance(origin, Named)]
    observed = sum(len(origin.losses) for origin in origins if isinstance(origin, Observed))
    if request.losses:
        names.insert(0, f"{observed:,} observed in {request.losses.name}")
    parts = [", otherwise ".join(names)]
    for name in "deductible", "limit":
        values = ["by site"] * (name in offered) + [exact(x) for x in [getattr(request, name)] if x]
        parts += [f"{name} {', otherwise '.join(values)}"] if values else []
    parts += [f"step {exact(request.step)}"] if request.step else []
    return "; ".join(parts)
