"""Users' seeds, sizes and types, around the core's samplers."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mpmrf._base.arrays import VALUES_PER_PART, Counts, Floats, as_plain, shaped, whole_number
from mpmrf._base.errors import Cancelled
from mpmrf._base.labels import Labels
from mpmrf._base.options import CURRENT, options
from mpmrf._core import _native

if TYPE_CHECKING:
    from numpy.random import BitGenerator, Generator, RandomState, SeedSequence
    from numpy.typing import DTypeLike, NDArray

    Seed: TypeAlias = (
        int | np.integer[Any] | Generator | RandomState | BitGenerator | SeedSequence | None
    )
    CountModel: TypeAlias = _native.Model | _native.Given
    Size: TypeAlias = int | np.integer[Any] | Iterable[int] | None


def as_seed(rng: Seed, random_state: Seed = None) -> int:
    """The 64 bits that key the core's generator. A NumPy generator advances."""
    if random_state is not None:
        if rng is not None:
            raise TypeError("rng and random_state are two names for one argument; pass only one")
        rng = random_state
    if rng is None:
        return int.from_bytes(os.urandom(8))
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool):
        if rng < 0:
            raise ValueError(f"the seed is {rng}; it must be at least 0")
        if int(rng) < 2**64:
            return int(rng)
        rng = np.random.SeedSequence(int(rng))
    if isinstance(rng, np.random.SeedSequence):
        return int(rng.generate_state(1, np.uint64)[0])
    if isinstance(rng, np.random.BitGenerator):
        rng = np.random.Generator(rng)
    if isinstance(rng, np.random.Generator | np.random.RandomState):
        return int.from_bytes(rng.bytes(8))
    raise TypeError(f"rng is {rng!r}; it must be an integer seed or a NumPy Generator")


def as_shape(size: Size) -> tuple[int, ...]:
    if size is None:
        return ()
    lengths: Iterable[Any] = size if np.iterable(size) else [size]
    return tuple(whole_number(length, "size", 0) for length in lengths)


def _within_memory(shape: tuple[int, ...], itemsize: int) -> tuple[int, ...]:
    size = math.prod(map(float, shape)) * itemsize
    _native.require_memory(size, "the sample", "draw it in parts, with `start`")
    return shape


def totals(total: _native.Total, size: Size, seed: int, start: int, dtype: DTypeLike) -> Any:
    shape = _within_memory(as_shape(size), 8)
    values = total.rvs(math.prod(shape), seed, whole_number(start, "start", 0))
    return shaped(as_plain(values, dtype), shape)


def losses(
    source: _native.Portfolio | _native.EventTable, sites: int, size: Size, seed: int, start: int
) -> Floats:
    lengths = as_shape(size)
    shape = _within_memory((*lengths, sites), 8)
    return source.rvs(math.prod(lengths), seed, whole_number(start, "start", 0)).reshape(shape)


def rows(
    model: CountModel, labels: Labels, size: Size, seed: int, start: int, dtype: DTypeLike
) -> NDArray[Any]:
    kind = np.dtype(dtype)
    if kind.kind not in "iuf":
        raise TypeError(f"dtype is {kind}; it must be an integer or floating type")
    start = whole_number(start, "start", 0)
    sample = np.empty(_within_memory((*as_shape(size), len(labels)), kind.itemsize), kind)
    if kind == np.int64:
        model.rvs_into(sample.reshape(-1), seed, start)
        return sample
    rest = sample.reshape(-1, len(labels))
    for part in parts(model, len(rest), seed, start):
        rest[: len(part)] = _narrowed(part, kind, labels)
        rest = rest[len(part) :]
    return sample


def parts(model: CountModel, count: int, seed: int, start: int) -> Iterator[Counts]:
    """So many rows in all, in bounded memory. Each part overwrites the one before."""
    d = model.size()
    step = max(1, VALUES_PER_PART // d)
    buffer = np.empty((min(step, count), d), np.int64)
    report = CURRENT.get().progress or (lambda _stage, _fraction: None)
    for done in range(0, count, step):
        part = buffer[: count - done]

        def of_whole(stage: str, fraction: float, done: int = done) -> object:
            return report(stage, (done + fraction * min(step, count - done)) / count)

        if done > 0 and of_whole("sampling", 0) is False:
            raise Cancelled("the call was cancelled")
        with options(progress=of_whole):
            model.rvs_into(part.reshape(-1), seed, start + done)
        yield part


def _narrowed(counts: Counts, dtype: np.dtype[Any], labels: Labels) -> NDArray[Any]:
    largest = 2 ** (np.finfo(dtype).nmant + 1) if dtype.kind == "f" else np.iinfo(dtype).max
    if int(counts.max()) > largest:
        vertex = labels.at(int(counts.argmax()) % len(labels))
        raise ValueError(
            f"vertex {vertex!r} drew the count {counts.max()}; the dtype {dtype} holds counts only "
            f"up to {largest}"
        )
    return counts.astype(dtype, copy=False)
