"""What the rest of the library may ask of anything that has a total."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mpmrf._base.arrays import as_number
from mpmrf._base.containers import keyed
from mpmrf._base.display import Block, to_html
from mpmrf._totals.parts import by_peril, weights

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterator, Mapping

    from numpy.typing import DTypeLike, NDArray

    from mpmrf._base.arrays import Floats
    from mpmrf._base.evidence import Evidence
    from mpmrf._base.labels import Labels
    from mpmrf._core.sampling import Seed, Size
    from mpmrf._sources.model import MPMRF
    from mpmrf._tables.event_table import EventTable
    from mpmrf._totals.total import Sensitivities, Total


class Source(ABC):
    """Named parts over one set of sites. A lone model is one part, whose name is None.

    Code that takes a source asks it these questions, rather than which kind it is.
    """

    __slots__ = ("_evidence", "_labels")

    _evidence: Evidence | None  # Of the fit that made it. It is no part of the law.
    _labels: Labels  # Of the sites.

    @property
    @abstractmethod
    def mixing(self) -> float: ...

    @abstractmethod
    def scaled(self, factor: float) -> Self: ...

    @abstractmethod
    def total(self, *, rtol: float = 1e-4) -> Total: ...

    @abstractmethod
    def rvs(self, size: Size = None, rng: Seed = None, *, start: int = 0) -> NDArray[Any]: ...

    @property
    @abstractmethod
    def _models(self) -> Mapping[Hashable, MPMRF]:
        """The model of each part that has a tree. The `mixing` that counts is the source's."""

    @property
    def _tables(self) -> Mapping[Hashable, EventTable]:
        """Each part that is a table of events. A source with one has no links to vary."""
        return {}

    @property
    def _perils(self) -> tuple[Hashable, ...]:
        """The label of each of the core's perils, in its order. Several may have the same."""
        return tuple(self._models)

    def _factors(self, factor: Any) -> Floats:
        """For each of `_perils`, from one number or a mapping. A peril that it leaves out has 1."""
        if keyed(factor) is None:
            if not 0 <= (number := as_number(factor, "factor")) < np.inf:
                raise ValueError(f"factor is {number:g}; it must be finite and at least 0")
            return np.full(len(self._perils), number)
        return np.array(by_peril(self._perils, weights(factor, "peril") or {}, 1.0))

    @property
    def _has_losses(self) -> bool:
        """Whether its events come with their losses, so that `total` takes no severity."""
        return True

    @abstractmethod
    def _unmixed(self, *, linked: bool) -> Self:
        """With the same means and no shared factor. Unless `linked`, the sites are independent."""

    @abstractmethod
    def _by_part(self, whole: Sensitivities) -> Mapping[Hashable, Sensitivities]:
        """The core's derivatives, split among `_models`."""

    def _rows(self, size: Size, seed: int, start: int, dtype: DTypeLike | None) -> NDArray[Any]:
        """What `rvs` gives, in its own type unless there is a `dtype`."""
        if (kind := np.dtype(dtype)).kind != "f":
            raise TypeError(f"dtype is {kind}; losses need a floating type")
        return self.rvs(size, seed, start=start).astype(kind, copy=False)

    @abstractmethod
    def _overview(self) -> Iterator[Block]:
        """What a notebook shows. It takes only the parameters, so it is quick and cannot fail."""

    def _repr_html_(self) -> str:
        mixing = [f"Mixing is {self.mixing:.6g}."] if self.mixing else []
        warnings = self._evidence.warnings if self._evidence else ()
        return to_html([*self._overview(), *mixing, *(f"Warning: {text}" for text in warnings)])

    def _mean_counts(self) -> Floats:
        """How many events hit each site in a period, on average."""
        counts = np.zeros(len(self._labels))
        for model in self._models.values():
            counts[self._labels.indices(model.tree.vertices)] += model.lam
        for table in self._tables.values():
            counts[self._labels.indices(table.sites)] += table._mean_counts()
        return counts
