"""Events as they are: each recurs at its own rate, with its own losses."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, final

import numpy as np

from mpmrf._base.arrays import Floats, as_floats, as_number, as_plain
from mpmrf._base.labels import Label, Labels, plain
from mpmrf._base.text import counted
from mpmrf._core import _native, sampling
from mpmrf._sources.model import MPMRF, mixing_value
from mpmrf._sources.source import Source
from mpmrf._tables.arrays import EventArrays
from mpmrf._totals.total import Sensitivities, Total

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

    from mpmrf._base.display import Block
    from mpmrf._core.sampling import Seed, Size


@final
class EventTable(Source):
    """Events that each recur at their own rate, with their own losses at the sites. Immutable.

    Parameters
    ----------
    losses
        A row for each event and a column for each site.
    rates
        How often each event comes in a period, on average.
    sites
        The columns' labels.
    std, max_loss
        By event. With `std`, an event's total has that standard deviation, and is split over its
        sites in proportion. It is then beta up to `max_loss`, or gamma if there is none.
    perils
        Each event's label.
    mixing
        The coefficient of variation of a gamma factor that multiplies all of a period's rates.

    Examples
    --------
    >>> EventTable([[10, 0], [30, 60]], [0.5, 0.1]).total().mean_contributions().round(6)
    array([8., 6.])
    """

    __module__ = "mpmrf"
    __slots__ = ("_core", "_peril_labels")

    def __init__(
        self,
        losses: Any,
        rates: ArrayLike,
        *,
        sites: Iterable[Label] | None = None,
        std: ArrayLike | None = None,
        max_loss: ArrayLike | None = None,
        perils: Iterable[Label] | None = None,
        mixing: float = 0.0,
    ) -> None:
        if hasattr(losses, "tocsr"):
            rows = losses.tocsr()
            width, starts, site, loss = rows.shape[1], rows.indptr, rows.indices, rows.data
        else:
            dense = as_floats(losses, "losses")
            width, site, loss = dense.shape[1], np.nonzero(dense)[1], dense[dense != 0]
            starts = np.r_[0, np.cumsum(np.count_nonzero(dense, axis=1))]
        places: dict[Label, int] = {}
        peril = [
            places.setdefault(plain(p), len(places)) for p in (() if perils is None else perils)
        ]
        arrays = EventArrays(
            as_plain(starts, np.int64),
            as_plain(site, np.int32),
            as_floats(loss, "losses"),
            as_floats(rates, "rates"),
            width,
            as_floats(() if std is None else std, "std"),
            as_floats(() if max_loss is None else max_loss, "max_loss"),
            np.array(peril, np.int32),
        )
        self._core = _native.EventTable.create(*arrays, mixing_value(mixing))
        self._labels = Labels.checked(range(width) if sites is None else sites)
        self._peril_labels: tuple[Hashable, ...] = tuple(places) or (None,)
        self._evidence = None

    def _with_core(self, core: _native.EventTable) -> EventTable:
        """Other events, at the same sites and of the same perils."""
        other = EventTable.__new__(EventTable)
        other._core, other._labels, other._peril_labels = core, self._labels, self._peril_labels
        other._evidence = None
        return other

    @property
    def _arrays(self) -> EventArrays:
        return EventArrays(*self._core.arrays())

    @property
    def sites(self) -> tuple[Label, ...]:
        """The labels of the columns."""
        return self._labels.all()

    @property
    def rates(self) -> Floats:
        """How often each event comes in a period, on average. Read-only."""
        return self._arrays.rate

    @property
    def mixing(self) -> float:
        """The coefficient of variation of the factor that all the rates of a period share."""
        return self._core.mixing()

    def __len__(self) -> int:
        return len(self.rates)

    def scaled(self, factor: float) -> EventTable:
        """With every rate times `factor`, and the same `mixing`."""
        return self._with_core(self._core.scaled(as_number(factor, "factor")))

    def total(self, *, rtol: float = 1e-4) -> Total:
        """The loss of all events, with arrays by site. `rtol` is as in `MPMRF.total`."""
        core = self._core.total(rtol := as_number(rtol, "rtol"))
        return Total._with_own_losses(self, core, (_total, (self, rtol)))

    def rvs(
        self, size: Size = None, rng: Seed = None, *, start: int = 0, random_state: Seed = None
    ) -> Floats:
        """Each period's loss at each site, of shape ``(*size, sites)``; see `MPMRF.rvs`."""
        seed = sampling.as_seed(rng, random_state)
        return sampling.losses(self._core, len(self._labels), size, seed, start)

    @property
    def _models(self) -> Mapping[Hashable, MPMRF]:
        return {}

    @property
    def _perils(self) -> tuple[Hashable, ...]:
        return self._peril_labels

    def _unmixed(self, *, linked: bool) -> EventTable:
        if not linked:
            raise ValueError("a table of events has no links to take away")
        return self._with_core(self._core.mixed(0.0))

    def _by_part(self, whole: Sensitivities) -> Mapping[Hashable, Sensitivities]:
        return {}

    def _rows(self, size: Size, seed: int, start: int, dtype: DTypeLike | None) -> NDArray[Any]:
        return self.rvs(size, seed, start=start).astype(np.dtype(dtype), copy=False)

    def _overview(self) -> Iterator[Block]:
        yield f"Table of {counted(len(self), 'event')} at {counted(len(self._labels), 'site')}."

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (tuple(self._arrays), self.mixing, self._labels.source, self._peril_labels)

    def __repr__(self) -> str:
        mixing = f", mixing {self.mixing:.6g}" if self.mixing else ""
        sites = counted(len(self._labels), "site")
        return f"<EventTable of {counted(len(self), 'event')} at {sites}{mixing}>"


def _restore(arrays: Any, mixing: float, sites: Any, perils: tuple[Hashable, ...]) -> EventTable:
    table = EventTable.__new__(EventTable)
    table._core = _native.EventTable.create(*EventArrays(*arrays), mixing)
    table._labels, table._peril_labels, table._evidence = Labels(sites), perils, None
    return table


def _total(table: EventTable, rtol: float) -> Total:
    return table.total(rtol=rtol)
