"""Several models with their losses, over one set of sites."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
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
    from numpy.typing import DTypeLike, NDArray

    from mpmrf._base.evidence import Evidence
    from mpmrf._core.sampling import Seed, Size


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
        Maps a name to ``(model, severity)``. The model has no `mixing` of its own, and the severity
        is as in `MPMRF.total`.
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
        self, parts: Mapping[Any, tuple[MPMRF, Severities]], *, mixing: float = 0.0
    ) -> None:
        if not isinstance(parts, Mapping):
            kind = type(parts).__name__
            raise TypeError(f"parts is a {kind}; it must map each name to (model, severity)")
        self._parts = {plain(name): _checked(name, part) for name, part in parts.items()}
        self._evidence = None
        places: dict[Label, int] = {}
        cores = []
        for model, severity in self._parts.values():
            sites = [places.setdefault(label, len(places)) for label in model.tree.vertices]
            cores.append((model._core, core_of(severity), np.array(sites, np.int32)))
        self._labels = Labels(tuple(places))
        self._core = _native.Portfolio(cores, mixing_value(mixing))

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
    def parts(self) -> Mapping[Hashable, Part]:
        """Each name's ``(model, severity)``. Read-only."""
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
        each = zip(self._parts.items(), self._factors(factor), strict=True)
        parts = {name: (model.scaled(own), s) for (name, (model, s)), own in each}
        return Portfolio(parts, mixing=self.mixing)

    def total(self, *, rtol: float = 1e-4) -> Total:
        """The loss of all parts. Its arrays are by site, and its sensitivities by part.

        `rtol` is as in `MPMRF.total`.
        """
        core = self._core.total(rtol := as_number(rtol, "rtol"))
        return Total._with_own_losses(self, core, (_total, (self, rtol)))

    @property
    def _models(self) -> Mapping[Hashable, MPMRF]:
        return {name: part.model for name, part in self._parts.items()}

    def _unmixed(self, *, linked: bool) -> Portfolio:
        parts = {name: (m._unmixed(linked=linked), s) for name, (m, s) in self._parts.items()}
        return Portfolio(parts)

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

    def _rows(self, size: Size, seed: int, start: int, dtype: DTypeLike | None) -> NDArray[Any]:
        if np.dtype(dtype).kind != "f":
            raise TypeError(
                f"dtype is {np.dtype(dtype)}; a portfolio's losses need a floating type"
            )
        return self.rvs(size, seed, start=start).astype(np.dtype(dtype), copy=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a portfolio file (``.json``), from which `mpmrf.load` gives an equal portfolio.

        A severity is saved as its pmf, its sample, or the name and parameters of a distribution of
        ``scipy.stats``; any other raises `TypeError`. If saving fails, an old file of that name is
        left whole. A fitted portfolio keeps its warnings and the observed totals.
        """
        # These imports are too slow for those who never save.
        from pathlib import Path

        from mpmrf._losses.records import to_records
        from mpmrf._storage.portfolio_file import PartRecord, PortfolioRecord, write_portfolio
        from mpmrf._storage.records import ModelRecord

        parts = [
            PartRecord(name, ModelRecord(m.tree, m.lam.tolist(), m.alpha.tolist()), to_records(s))
            for name, (m, s) in self._parts.items()
        ]
        write_portfolio(PortfolioRecord(parts, self.mixing, self._evidence), Path(path))

    def __eq__(self, other: object) -> bool:
        """Equal portfolios have equal names and models in one order, and severities made alike."""
        if not isinstance(other, Portfolio):
            return NotImplemented
        return self._outline() == other._outline() and self._losses() == other._losses()

    def __hash__(self) -> int:
        return hash(self._outline())

    def _outline(self) -> Hashable:
        return self.mixing, tuple(self._models.items())

    def _losses(self) -> list[object]:
        from mpmrf._losses.records import identity

        by_vertex = [
            one
            for model, severity in self._parts.values()
            for one in (
                [severity] * len(model.tree) if isinstance(severity, Severity) else severity
            )
        ]
        known = {place: identity(one) for place, one in {id(s): s for s in by_vertex}.items()}
        return [known[id(one)] for one in by_vertex]

    def __reduce__(self) -> tuple[Any, ...]:
        parts = {name: tuple(part) for name, part in self._parts.items()}
        state = self._evidence and (None, {"_evidence": self._evidence})
        return partial(Portfolio, mixing=self.mixing), (parts,), state

    def _overview(self) -> Iterator[Block]:
        sites, parts = counted(len(self._labels), "site"), list(self._parts.items())
        yield f"Portfolio of {sites} in {counted(len(parts), 'part')}."
        means = np.array([_mean_loss(part) for _, part in parts])
        rows: list[tuple[object, ...]] = [("Part", "Sites", "Mean count", "Mean loss")]
        for k in np.sort(largest(means)):
            name, (model, _) = parts[k]
            rows.append((name, f"{len(model.tree):,}", figure(model.lam.sum()), figure(means[k])))
        yield Table(rows, len(parts))

    def __repr__(self) -> str:
        sites, parts = counted(len(self._labels), "site"), counted(len(self._parts), "part")
        mixing = f", mixing {self.mixing:.6g}" if self.mixing else ""
        return f"<Portfolio of {sites} in {parts}{mixing}>"


def _total(portfolio: Portfolio, rtol: float) -> Total:
    return portfolio.total(rtol=rtol)


def _mean_loss(part: Part) -> float:
    """A vertex with no events adds nothing, even if its severity has no mean."""
    lam, means = part.model.lam, core_of(part.severity).moments(False)
    return float(lam @ np.where(lam > 0, means, 0))


def _checked(name: Hashable, part: Any) -> Part:
    if not isinstance(part, tuple | list) or len(part) != 2 or not isinstance(part[0], MPMRF):
        raise TypeError(f"part {name!r} must be a pair of an MPMRF and its severity")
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
