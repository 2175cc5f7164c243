"""The arguments of `EventTable`, checked and as the core takes them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from mpmrf._base.arrays import (
    VALUES_PER_PART,
    Counts,
    Floats,
    Indices,
    as_floats,
    as_numbers,
    as_plain,
)
from mpmrf._base.containers import as_pandas, keyed
from mpmrf._base.labels import Label, Labels, is_missing, plain
from mpmrf._tables.arrays import EventArrays

_AMOUNT = "finite and at least 0"
_ROUNDING = 1e-12  # An event's losses may add up to this much more than its max_loss.


def checked(
    losses: Any, rates: Any, sites: Iterable[Label] | None, std: Any, max_loss: Any, perils: Any
) -> tuple[EventArrays, Labels, tuple[Hashable, ...], Sequence[Label]]:
    """The arrays, and the labels of the sites, the perils and the events."""
    losses, index = as_pandas(losses), None
    if hasattr(losses, "columns"):
        losses, index, sites = _unframed(losses, sites)
    starts, site, loss, width = _sparse(losses) if hasattr(losses, "tocsr") else _dense(losses)
    labels = Labels.checked(range(width) if sites is None else sites)
    if len(labels) != width:
        raise ValueError(f"sites has {len(labels):,} labels; losses has {width:,} columns")
    events = _Events(len(starts) - 1, index)
    if (k := _first_bad(loss)) is not None:
        event = events.label(int(np.searchsorted(starts, k, "right")) - 1)
        raise ValueError(
            f"the loss of event {event!r} at site {labels.at(site[k])!r} is {loss[k]:g}; it must "
            f"be {_AMOUNT}"
        )
    peril, peril_labels = events.perils(perils)
    arrays = EventArrays(
        starts,
        site,
        loss,
        events.amounts(rates, "rates", "rate"),
        width,
        np.empty(0) if std is None else events.amounts(std, "std", "std"),
        np.empty(0) if max_loss is None else events.amounts(max_loss, "max_loss", "max_loss"),
        peril,
    )
    if std is None and max_loss is not None:
        sizes = arrays.sizes()
        for e in np.flatnonzero(sizes > arrays.max_loss * (1 + _ROUNDING))[:1]:
            raise ValueError(
                f"event {events.label(e)!r} costs {sizes[e]:g}, above its max_loss of "
                f"{arrays.max_loss[e]:g}. That only bounds the law that std gives; to cap each "
                "event, use a Layer"
            )
    return arrays, labels, peril_labels, events.labels


class _Events:
    """What is given by event: by label if both it and the losses have labels, else by position."""

    def __init__(self, count: int, index: Any) -> None:
        self.index, self.labels = index, range(count) if index is None else index

    def label(self, event: int) -> Label:
        label = self.labels[event]
        return label.item() if isinstance(label, np.generic) else label

    def amounts(self, given: Any, name: str, noun: str) -> Floats:
        values, count = as_floats(self._in_order(given, name), name), len(self.labels)
        if values.ndim == 0:
            values = np.full(count, values)
        if values.shape != (count,):
            raise ValueError(
                f"{name} has shape {values.shape}; it needs ({count},), one value for each event"
            )
        finite = name != "max_loss"
        if (e := _first_bad(values, finite)) is not None:
            rule = _AMOUNT if finite else "at least 0"
            raise ValueError(
                f"the {noun} of event {self.label(e)!r} is {values[e]:g}; it must be {rule}"
            )
        return values

    def perils(self, given: Any) -> tuple[Indices, tuple[Hashable, ...]]:
        if given is None:
            return np.empty(0, np.int32), (None,)
        given = self._in_order(given, "perils")
        single = isinstance(given, str) or not isinstance(given, Iterable)
        labels = [given] * len(self.labels) if single else list(given)
        if len(labels) != len(self.labels):
            raise ValueError(
                f"perils has {len(labels):,} labels; it needs {len(self.labels):,}, one for each "
                "event"
            )
        places: dict[Hashable, int] = {}
        peril = np.array([places.setdefault(each, len(places)) for each in labels], np.int32)
        for label, k in places.items():
            if is_missing(label):
                event = self.label(int(np.argmax(peril == k)))
                raise ValueError(f"the peril of event {event!r} is {label}; it must be a label")
        return peril, tuple(map(plain, places)) or (None,)

    def _in_order(self, given: Any, name: str) -> Any:
        given = as_pandas(given)
        if hasattr(given, "iloc") and (self.index is None or given.index.equals(self.index)):
            return given.to_numpy()
        if (pairs := keyed(given)) is None:
            return given
        values = dict(zip(*pairs, strict=True))
        if len(values) < len(pairs[0]):
            raise ValueError(f"{name} repeats an event's label; give an array, by position")
        for label in self.labels:
            if label not in values:
                raise ValueError(f"{name} has no value for event {label!r}; every event needs one")
        if len(values) > len(known := set(self.labels)):
            extra = next(label for label in values if label not in known)
            raise ValueError(f"{name} has a value for event {extra!r}, which losses does not have")
        return [values[label] for label in self.labels]


def _unframed(frame: Any, sites: Iterable[Label] | None) -> tuple[Any, Any, Iterable[Label]]:
    """Its numbers, its index and its sites. `sites` puts named columns in its own order."""
    columns = list(frame.columns)
    if sites is None:
        sites = columns
    elif columns != list(range(len(columns))):
        sites = Labels.checked(sites).all()
        if set(sites) != set(columns):
            odd = next(v for v in (*sites, *columns) if (v in sites) != (v in columns))
            raise ValueError(f"{odd!r} is in only one of sites and the columns of losses")
        frame = frame[list(sites)]
    if not hasattr(frame, "iloc"):
        return frame.to_numpy(), None, sites
    for label, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf":
            as_numbers(frame[label].to_numpy(), f"the column {label!r} of losses")
    if columns and all(getattr(dtype, "fill_value", None) == 0 for dtype in frame.dtypes):
        return frame.sparse.to_coo(), frame.index, sites
    return frame.to_numpy(np.float64, na_value=np.nan), frame.index, sites


def _width(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(
            f"losses has shape {shape}; it needs a row for each event and a column for each site"
        )
    return shape[1]


def _sparse(matrix: Any) -> tuple[Counts, Indices, Floats, int]:
    width, rows = _width(matrix.shape), matrix.tocsr()
    if not (rows.has_canonical_format and rows.data.all()):
        rows = rows.copy()
        rows.sum_duplicates()
        rows.eliminate_zeros()
    starts, site = as_plain(rows.indptr, np.int64), as_plain(rows.indices, np.int32)
    return starts, site, as_floats(rows.data, "losses"), width


def _dense(given: Any) -> tuple[Counts, Indices, Floats, int]:
    """It takes a few rows at a time, so that only the result needs much memory."""
    array = as_numbers(given, "losses")
    width = _width(array.shape)
    step = max(1, VALUES_PER_PART // width)
    parts = [array[first : first + step] for first in range(0, len(array), step)]
    counts = [np.count_nonzero(part, axis=1) for part in parts]
    starts = np.concatenate([[0], *counts], dtype=np.int64).cumsum()
    site, loss = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    for first, part in zip(starts[::step], parts, strict=False):
        hit = np.nonzero(part)
        site[first : first + len(hit[1])], loss[first : first + len(hit[1])] = hit[1], part[hit]
    return starts, site, loss, width


def _first_bad(values: Floats, finite: bool = True) -> int | None:
    """The place of the first value that is negative or NaN, or infinite where it must not be."""
    if not len(values) or (values.min() >= 0 and not (finite and values.max() == np.inf)):
        return None
    return int(np.argmax(~(values >= 0) | (finite & np.isinf(values))))
