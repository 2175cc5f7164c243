"""The labels of a tree's vertices. The core knows a vertex only by its index."""

from collections.abc import Hashable, Iterable
from itertools import chain
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Indices
from mpmrf._base.errors import VertexError

# Any hashable value. As `Hashable`, callers would have to narrow every label that they get back.
Label: TypeAlias = Any
Source: TypeAlias = range | NDArray[np.integer[Any]] | tuple[Label, ...]

_LABELS_PER_PART = 2**16


def is_integer_array(values: object) -> TypeGuard[NDArray[np.integer[Any]]]:
    return isinstance(values, np.ndarray) and values.dtype.kind in "iu"


def is_missing(label: Label) -> bool:
    """Whether it is None, or unequal to itself, as NaN, NaT and pandas' NA are."""
    try:
        return label is None or bool(label != label)
    except TypeError:
        return True


def label_array(given: Any) -> NDArray[Any]:
    """An array of labels, from any kind of array."""
    if hasattr(given, "__dask_graph__"):
        given = given.compute()
    if hasattr(given, "filled") and np.ma.is_masked(given):
        raise ValueError("a label is masked; a missing value cannot name a vertex")
    return np.asarray(given)


def as_objects(labels: NDArray[Any]) -> Any:
    """As nested lists of Python's values. It has no times in nanoseconds, so those stay NumPy's."""
    values = labels.tolist()
    if labels.dtype.kind in "mM" and any(type(each) is int for each in labels.astype(object).flat):
        return list(labels)
    return values


def plain(label: Label) -> Label:
    """The label, with NumPy's integers and strings as Python's own."""
    if type(label) is str or type(label) is int:
        return label
    if isinstance(label, np.timedelta64):  # NumPy counts it as an integer.
        label = label if type(label.item()) is int else label.item()
    elif isinstance(label, np.integer | np.str_):
        return label.item()
    try:
        hash(label)
    except TypeError:
        raise TypeError(f"the label {label!r} is not hashable") from None
    if is_missing(label):
        raise ValueError(f"a label is {label}; a missing value cannot name a vertex")
    return label


def _listed(labels: object) -> Iterable[Label]:
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise TypeError(f"vertices is {labels!r}; it must be a sequence of labels")
    if hasattr(labels, "to_pylist"):  # Arrow's own scalars equal nothing else.
        return list(labels.to_pylist())
    if hasattr(labels, "filled") or hasattr(labels, "__dask_graph__"):
        labels = label_array(labels)
    if isinstance(labels, np.ndarray) and labels.ndim != 1:
        raise ValueError(f"vertices has shape {labels.shape}; it must have one dimension")
    return labels


def _python_integers(labels: range | NDArray[np.integer[Any]]) -> Iterable[int]:
    """In parts, between which Python looks for Ctrl-C."""
    parts = (labels[i : i + _LABELS_PER_PART] for i in range(0, len(labels), _LABELS_PER_PART))
    return chain.from_iterable(p if isinstance(p, range) else p.tolist() for p in parts)


def _unknown(label: Label) -> ValueError:
    return ValueError(f"unknown vertex {plain(label)!r}: it is not one of the tree's vertices")


def _repeated(label: Label) -> ValueError:
    return ValueError(f"vertex {plain(label)!r} is repeated; each label can stand only once")


class Labels:
    """Distinct labels in order.

    Integers stay a range from 0 or an array until someone asks for them one by one, so that a tree
    of a million vertices costs no Python objects. Two threads may both fill a cache, to one effect.
    """

    __slots__ = ("_positions", "_tuple", "source")

    def __init__(self, source: Source) -> None:
        self.source = source
        self._tuple: tuple[Label, ...] | None = None
        self._positions: dict[Hashable, int] | None = None

    @classmethod
    def checked(cls, labels: Iterable[Label]) -> "Labels":
        """From the user's list, which may repeat a label."""
        labels = _listed(labels)
        if isinstance(labels, range):
            return cls(labels if labels == range(len(labels)) else tuple(labels))
        if is_integer_array(labels):
            ascending = np.sort(labels)
            for label in ascending[1:][ascending[1:] == ascending[:-1]]:
                raise _repeated(label)
            return cls(np.array(labels))
        self = cls(tuple(map(plain, labels)))
        positions = self._lookup()
        if len(positions) < len(self):
            raise _repeated(next(v for i, v in enumerate(self.all()) if positions[v] != i))
        return self

    def __len__(self) -> int:
        return len(self.source)

    def all(self) -> tuple[Label, ...]:
        if self._tuple is None:
            source = self.source
            self._tuple = source if isinstance(source, tuple) else tuple(_python_integers(source))
        return self._tuple

    def at(self, index: int) -> Label:
        return plain(self.source[index])

    def take(self, indices: Indices) -> tuple[Label, ...]:
        if isinstance(self.source, tuple):
            return tuple(map(self.source.__getitem__, _python_integers(indices)))
        return tuple(
            _python_integers(indices if isinstance(self.source, range) else self.source[indices])
        )

    def index(self, label: Label) -> int:
        label = plain(label)
        if isinstance(self.source, range) and type(label) is int:
            found = label if label in self.source else None
        else:
            found = self._lookup().get(label)
        if found is None:
            raise _unknown(label)
        return found

    def indices(self, labels: Iterable[Label] | None) -> Indices:
        """The index of each label; of every vertex, for None."""
        if labels is None:
            return np.arange(len(self), dtype=np.int32)
        labels = _listed(labels)
        if is_integer_array(labels) and not isinstance(self.source, tuple):
            return self._search(labels)
        return np.fromiter(map(self.index, labels), np.int32)

    def permutation(self, labels: Iterable[Label], name: str) -> Indices:
        """For each vertex, where it stands in `labels`, which must list every vertex once."""
        try:
            indices = self.indices(labels)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        times = np.bincount(indices, minlength=len(self))
        if times.max() > 1:
            raise ValueError(f"{name}: {_repeated(self.at(int(times.argmax())))}")
        if times.min() == 0:
            missing = self.at(int(times.argmin()))
            raise ValueError(f"{name} has no value for vertex {missing!r}; every vertex needs one")
        return np.argsort(indices).astype(np.int32)

    def explain(self, error: VertexError) -> ValueError:
        return ValueError(error.pattern.format(*(repr(self.at(v)) for v in error.vertices)))

    def _lookup(self) -> dict[Hashable, int]:
        if self._positions is None:
            self._positions = dict(zip(self.all(), range(len(self)), strict=True))
        return self._positions

    def _search(self, labels: NDArray[np.integer[Any]]) -> Indices:
        if isinstance(self.source, range):
            found, wrong = labels, (labels < 0) | (labels >= len(self))
        else:
            known = np.asarray(self.source)
            sorter = np.argsort(known)
            # A cast that wraps finds a wrong place, which the comparison below then shows.
            places = np.searchsorted(known[sorter], labels.astype(known.dtype))
            found = sorter[np.minimum(places, len(self) - 1)]
            wrong = known[found] != labels
        if wrong.any():
            raise _unknown(labels[wrong.argmax()])
        return found.astype(np.int32)
