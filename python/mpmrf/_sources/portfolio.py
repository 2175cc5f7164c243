"""Several models with their losses, and tables of events, over one set of sites."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, final

import numpy as np

from mpmrf._base.arrays import Floats, as_number
from mpmrf._base.display import Block, Table, largest
from mpmrf._base.labels import Label, Labels, plain
from mpmrf._base.text import counted, figure
from mpmrf._core import _native, sampling
from mpmrf._losses.by_vertex import Severities, core_of, in_vertex_order
from mpmrf._losses.severity import Severity
from mpmrf._sources.model import MPMRF, mixing_value
from mpmrf._sources.source import Source
from mpmrf._totals.total import Sensitivities, Total

if TYPE_CHECKING:
    from mpmrf._base.evidence import Evidence
    from mpmrf._core.sampling import Seed, Size
    from mpmrf._tables.event_table import EventTable


class Part(NamedTuple):
    """`severity` is one for all vertices, or a tuple in the order of ``model.tree.vertices``."""

    model: MPMRF
    severity: Severity | tuple[Severity, ...]


class SensitivitiesByPart(Mapping[Hashable, Sensitivities]):
    """Each part's sensitivities, by its name."""

    def __init__(self, parts: dict[Hashable, Sensitivities], mixing: float) -> None:
        self._parts, self.mixing = parts, mixing
        self.lam = {name: each.lam for name, each in parts.items()}
        self.alpha = {name: each.alpha for name, each in parts.items()}

    def __getitem__(self, name: Hashable) -> Sensitivities:
        return self._parts[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return repr(self._parts)


@final
class Portfolio(Source):
    """Parts, such as perils or classes of size, that are independent given one factor. Immutable.

    Equal labels in different parts are one site. Arrays have the sites on their last axis, in the
    order of `sites`. `mpmrf.fit_events` makes a portfolio from a list of events.

    Parameters
    ----------
    parts
        Maps a name to ``(model, severity)`` or to an `EventTable`. The severity is as in
        `MPMRF.total`. A model has no `mixing` of its own; a table has none, or the portfolio's.
    mixing
        The coefficient of variation of a gamma factor that multiplies all of a period's rates.

    Examples
    --------
    >>> wind = MPMRF([("Miami", "Tampa")], lam=0.3, alpha=0.6), Severity.from_sample([50, 150])
    >>> flood = MPMRF([("Tampa", "Mobile")], lam=0.1, alpha=0.2), Severity.from_sample([200])
    >>> Portfolio({"wind": wind, "flood": flood}).total().mean_contributions().round(6)
    array([30., 50., 20.])
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_parts")

    def __init__(
        self, parts: Mapping[Any, tuple[MPMRF, Severities] | EventTable], *, mixing: float = 0.0
    ) -> None:
        if not isinstance(parts, Mapping):
            kind = type(parts).__name__
            raise TypeError(f"parts is a {kind}; it must map each name to (model, severity)")
        mixing = mixing_value(mixing)
        self._parts = {plain(name): _checked(name, part, mixing) for name, part in parts.items()}
        self._evidence = None
        places: dict[Label, int] = {}
        models, tables = [], []
        for part in self._parts.values():
            labels = part.model.tree.vertices if isinstance(part, Part) else part.sites
            sites = np.array([places.setdefault(label, len(places)) for label in labels], np.int32)
            if isinstance(part, Part):
                models.append((part.model._core, core_of(part.severity), sites))
            else:
                tables.append((part._core.mixed(0.0), sites))
        self._labels = Labels(tuple(places))
        self._core = _native.Portfolio(models, mixing, tables)

    def _with_evidence(self, evidence: Evidence | None) -> Portfolio:
        other = Portfolio.__new__(Portfolio)
        other._core, other._labels, other._parts = self._core, self._labels, self._parts
        other._evidence = evidence
        return other

    @property
    def sites(self) -> tuple[Label, ...]:
        """The labels of all parts, in order of first appearance."""
        return self._labels.all()

    @property
    def parts(self) -> Mapping[Hashable, Any]:
        """Each name's ``(model, severity)``, or its `EventTable`. Read-only."""
        return MappingProxyType(self._parts)

    @property
    def mixing(self) -> float:
        """The coefficient of variation of the factor that all the rates of a period share."""
        return self._core.mixing()

    def scaled(self, factor: float | Mapping[Any, float]) -> Portfolio:
        """With every rate times `factor`: twelve months, say, or a busier climate.

        A mapping gives some perils their own factors, and leaves the others as they are.
        `mixing` stays, so the longer period still has one draw of the shared factor.
        """
        factors = iter(self._factors(factor))
        own: dict[Hashable, Any] = {name: next(factors) for name in self._models}
        for name, table in self._tables.items():
            by_peril = {peril: next(factors) for peril in table._perils}
            own[name] = by_peril.get(None, by_peril)
        return self._changed(lambda name, source: source.scaled(own[name]), self.mixing)

    def total(self, *, rtol: float = 1e-4) -> Total:
        """The loss of all parts. Its arrays are by site, and its sensitivities by part.

        `rtol` is as in `MPMRF.total`.
        """
        core = self._core.total(rtol := as_number(rtol, "rtol"))
        return Total._with_own_losses(self, core, (_total, (self, rtol)))

    @property
    def _models(self) -> Mapping[Hashable, MPMRF]:
        return {name: part.model for name, part in self._parts.items() if isinstance(part, Part)}

    @property
    def _tables(self) -> Mapping[Hashable, EventTable]:
        return {name: part for name, part in self._parts.items() if not isinstance(part, Part)}

    @property
    def _perils(self) -> tuple[Hashable, ...]:
        tables = self._tables.items()
        own = (name if each is None else each for name, table in tables for each in table._perils)
        return (*map(_peril_of, self._models), *own)

    def _changed(self, change: Callable[[Hashable, Any], Any], mixing: float) -> Portfolio:
        """`change` takes each name with its model or table, and gives another."""
        parts = {
            name: (change(name, part.model), part.severity)
            if isinstance(part, Part)
            else change(name, part)
            for name, part in self._parts.items()
        }
        return Portfolio(parts, mixing=mixing)

    def _unmixed(self, *, linked: bool) -> Portfolio:
        return self._changed(lambda _, source: source._unmixed(linked=linked), 0.0)

    def _by_part(self, whole: Sensitivities) -> SensitivitiesByPart:
        pairs = self._core.by_part(whole.lam, whole.alpha)
        each = (Sensitivities(lam, alpha, whole.mixing) for lam, alpha in pairs)
        return SensitivitiesByPart(dict(zip(self._parts, each, strict=True)), whole.mixing)

    def rvs(
        self, size: Size = None, rng: Seed = None, *, start: int = 0, random_state: Seed = None
    ) -> Floats:
        """Each period's loss at each site, of shape ``(*size, sites)``; see `MPMRF.rvs`."""
        seed = sampling.as_seed(rng, random_state)
        return sampling.losses(self._core, len(self._labels), size, seed, start)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a portfolio file (``.json``), from which `mpmrf.load` gives an equal portfolio.

        A severity is saved as its pmf, its sample, or the name and parameters of a distribution of
        ``scipy.stats``; any other raises `TypeError`. If saving fails, an old file of that name is
        left whole. A fitted portfolio keeps its warnings and the observed totals.
        """
        # These imports are too slow for those who never save.
        from pathlib import Path

        from mpmrf._losses.records import to_records
        from mpmrf._storage.portfolio_file import (
            PartRecord,
            PortfolioRecord,
            TableRecord,
            write_portfolio,
        )
        from mpmrf._storage.records import ModelRecord

        parts: list[PartRecord | TableRecord] = []
        for name, part in self._parts.items():
            if isinstance(part, Part):
                model, severity = part
                record = ModelRecord(model.tree, model.lam.tolist(), model.alpha.tolist())
                parts.append(PartRecord(name, record, to_records(severity)))
            else:
                parts.append(TableRecord(name, part.__getstate__()))
        write_portfolio(PortfolioRecord(parts, self.mixing, self._evidence), Path(path))

    def __eq__(self, other: object) -> bool:
        """Equal portfolios have equal names and models in one order, and severities made alike."""
        if not isinstance(other, Portfolio):
            return NotImplemented
        return self._outline() == other._outline() and self._losses() == other._losses()

    def __hash__(self) -> int:
        return hash(self._outline())

    def _outline(self) -> Hashable:
        return self.mixing, tuple({**self._parts, **self._models}.items())

    def _losses(self) -> list[object]:
        from mpmrf._losses.records import identity

        by_vertex = [
            one
            for model, severity in (part for part in self._parts.values() if isinstance(part, Part))
            for one in (
                [severity] * len(model.tree) if isinstance(severity, Severity) else severity
            )
        ]
        known = {place: identity(one) for place, one in {id(s): s for s in by_vertex}.items()}
        return [known[id(one)] for one in by_vertex]

    def __reduce__(self) -> tuple[Any, ...]:
        parts = {name: tuple(p) if isinstance(p, Part) else p for name, p in self._parts.items()}
        state = self._evidence and (None, {"_evidence": self._evidence})
        return partial(Portfolio, mixing=self.mixing), (parts,), state

    def _overview(self) -> Iterator[Block]:
        sites, parts = counted(len(self._labels), "site"), list(self._parts.items())
        yield f"Portfolio of {sites} in {counted(len(parts), 'part')}."
        means = np.array([_mean_loss(part) for _, part in parts])
        rows: list[tuple[object, ...]] = [("Part", "Sites", "Mean count", "Mean loss")]
        for k in np.sort(largest(means)):
            name, part = parts[k]
            counts = part.model.lam if isinstance(part, Part) else part._mean_counts()
            rows.append((name, f"{len(counts):,}", figure(counts.sum()), figure(means[k])))
        yield Table(rows, len(parts))

    def __repr__(self) -> str:
        sites, parts = counted(len(self._labels), "site"), counted(len(self._parts), "part")
        mixing = f", mixing {self.mixing:.6g}" if self.mixing else ""
        return f"<Portfolio of {sites} in {parts}{mixing}>"


def _peril_of(name: Hashable) -> Hashable:
    """A fit names the classes of a peril as "wind, class 1", and its file keeps only the names."""
    peril, _, number = str(name).rpartition(", class ")
    return peril if peril and number.isdecimal() else name


def _total(source: Source, rtol: float) -> Total:
    """Stored pickles of the totals of portfolios and of tables name this function."""
    return source.total(rtol=rtol)


def _mean_loss(part: Part | EventTable) -> float:
    """A vertex with no events adds nothing, even if its severity has no mean."""
    if not isinstance(part, Part):
        return part.total().mean()
    lam, means = part.model.lam, core_of(part.severity).moments(False)
    return float(lam @ np.where(lam > 0, means, 0))


def _checked(name: Hashable, part: Any, mixing: float) -> Part | EventTable:
    if isinstance(part, Source) and (table := part._tables.get(None)) is not None:
        if table.mixing not in (0, mixing):
            raise ValueError(
                f"part {name!r} has the mixing {table.mixing:g}; parts share one factor, so give "
                "the portfolio mixing=table.mixing, or read the table with mixing=False"
            )
        return table
    if not isinstance(part, tuple | list) or len(part) != 2 or not isinstance(part[0], MPMRF):
        raise TypeError(f"part {name!r} must be a pair of an MPMRF and its severity, or a table")
    model, severity = part
    if model.mixing:
        raise ValueError(
            f"part {name!r} has the mixing {model.mixing:g}; parts share one factor, so give it to "
            "the portfolio"
        )
    try:
        return Part(model, in_vertex_order(model.tree._labels, severity))
    except (TypeError, ValueError) as error:
        error.args = (f"part {name!r}: {error}",)
        raise
