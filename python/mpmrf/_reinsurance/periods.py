"""Sampled periods themselves: as a table of events, and those in which some sites lose much."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mpmrf._base.arrays import as_number, whole_number
from mpmrf._base.frames import pandas_for
from mpmrf._core import _native
from mpmrf._core.sampling import as_seed
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._reinsurance.scope import SourcePlaces, as_sites

if TYPE_CHECKING:
    from mpmrf._base.labels import Label
    from mpmrf._core.sampling import Seed
    from mpmrf._totals.total import Total


def events(total: Total, size: int, rng: Seed = None, *, start: int = 0) -> Any:
    """A year-event table of `size` sampled periods, as a pandas DataFrame.

    It has a row for each ``loss``, with its ``period``, ``event`` and ``site``, and its ``peril``
    if there are several. Periods are numbered from ``start + 1``, and each one's events from 1. A
    period with no loss has no row. With one seed, a period is the same whatever `size` and `start`.
    """
    pandas = pandas_for("events")
    period, event, site, peril, loss = _native.period_events(
        total._core, whole_number(size, "size", 0), as_seed(rng), whole_number(start, "start", 0)
    )
    columns = {"period": period + 1, "event": event + 1}
    columns["site"] = pandas.Index(total._labels.all(), tupleize_cols=False).take(site)
    if len(set(perils := total._model._perils)) > 1:
        columns["peril"] = pandas.Index(perils, tupleize_cols=False).take(peril)
    return pandas.DataFrame(columns | {"loss": loss})


def given(
    total: Total, sites: Iterable[Label] | Mapping[Label, float], above: float, *, rng: Seed = 0
) -> Estimate:
    """The total in the periods in which those sites together lose more than `above`.

    It raises `LimitError` if fewer than 1 in 100,000 periods do.
    """
    return _given(total, as_sites(sites), as_number(above, "above"), as_seed(rng))


def _given(total: Total, sites: Iterable[Label], above: float, seed: int) -> Estimate:
    if not sites:
        raise ValueError("sites is empty; the condition needs at least one")
    core = _native.total_given(total._core, SourcePlaces(total._model).shares(sites), above, seed)
    return Estimate._of(core, total._labels, (_given, (total, sites, above, seed)))
